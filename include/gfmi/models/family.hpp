#pragma once

#include <type_traits>

#include "gfmi/core/random.hpp"
#include "gfmi/models/sample.hpp"

namespace gfmi {
namespace detail {

template <class, template <class> class Probe, class T>
struct Detect : std::false_type {};
template <template <class> class Probe, class T>
struct Detect<std::void_t<Probe<T>>, Probe, T> : std::true_type {};
template <template <class> class Probe, class T>
inline constexpr bool has = Detect<void, Probe, T>::value;

template <class T>
const T& some();
template <class M>
using FitOf = decltype(some<M>().fit(some<Sample>()));
template <class M>
using RefitOf = decltype(some<M>().refit(some<Sample>(), some<FitOf<M>>()));
template <class F>
using EstimateOf = decltype(some<F>().estimate());
template <class F>
using DrawOf = decltype(some<F>().draw(std::declval<Random&>()));
template <class P>
using SampleOf = decltype(some<P>().sample(some<Design>(), std::declval<Random&>(),
                                           std::declval<Eigen::Ref<Vector>>()));
template <class P>
using MeanOf = decltype(some<P>().mean(some<Design>(), std::declval<Eigen::Ref<Matrix>>()));
template <class F>
using DescribeOf = decltype(some<F>().describe());
template <class F>
using WarningsOf = decltype(some<F>().warnings());
template <class M>
using NameOf = decltype(M::name);
template <class M>
using UsesWeights = std::enable_if_t<M::uses_weights>;
template <class M>
using GapModelOf = typename M::GapModel;
template <class M>
using KeepsZeros = std::enable_if_t<M::keeps_zeros>;

/// The engine's view of a model's parameters. It costs one indirect call for a block of rows.
class ErasedParameters {
 public:
  virtual ~ErasedParameters() = default;
  virtual void sample(const Design& x, Random& random, double* out) const = 0;
  /// Fills `columns` columns of `x.rows()` values each.
  virtual void mean(const Design& x, Index columns, double* out) const = 0;
};

using AnyParameters = std::unique_ptr<const ErasedParameters>;

class ErasedFit {
 public:
  virtual ~ErasedFit() = default;
  [[nodiscard]] virtual AnyParameters estimate() const = 0;
  [[nodiscard]] virtual AnyParameters draw(Random& random) const = 0;
  [[nodiscard]] virtual std::vector<ParameterEstimate> describe() const = 0;
  [[nodiscard]] virtual std::vector<std::string> warnings() const = 0;
};

class ErasedModel {
 public:
  virtual ~ErasedModel() = default;
  /// `previous`, if not null, came from this model with the same columns.
  [[nodiscard]] virtual std::shared_ptr<const ErasedFit> fit(const Sample& sample,
                                                             const ErasedFit* previous) const = 0;
  std::string name = "custom";
  bool uses_weights = false;
  bool keeps_zeros = false;
  /// What imputes the variable given later ones, if this model is unfit to; else null.
  std::shared_ptr<const ErasedModel> gap_model;
};

template <class P>
class ParametersHolder final : public ErasedParameters {
  static_assert(has<SampleOf, P>,
                "a model's parameters need: void sample(const gfmi::Design&, gfmi::Random&, "
                "Eigen::Ref<Eigen::VectorXd>) const");
  static_assert(has<MeanOf, P>,
                "a model's parameters need: void mean(const gfmi::Design&, "
                "Eigen::Ref<Eigen::MatrixXd>) const");

 public:
  explicit ParametersHolder(P parameters) : parameters_(std::move(parameters)) {}

  void sample(const Design& x, Random& random, double* out) const override {
    Eigen::Map<Vector> values(out, x.rows());
    parameters_.sample(x, random, Eigen::Ref<Vector>(values));
  }

  void mean(const Design& x, Index columns, double* out) const override {
    Eigen::Map<Matrix> values(out, x.rows(), columns);
    parameters_.mean(x, Eigen::Ref<Matrix>(values));
  }

 private:
  P parameters_;
};

template <class F>
class FitHolder final : public ErasedFit {
  static_assert(has<EstimateOf, F>, "a model's fit needs: Parameters estimate() const");
  static_assert(has<DrawOf, F>, "a model's fit needs: Parameters draw(gfmi::Random&) const");

 public:
  explicit FitHolder(F fit) : fit_(std::move(fit)) {}
  [[nodiscard]] const F& fit() const { return fit_; }

  [[nodiscard]] AnyParameters estimate() const override {
    return std::make_unique<ParametersHolder<std::decay_t<EstimateOf<F>>>>(fit_.estimate());
  }

  [[nodiscard]] AnyParameters draw(Random& random) const override {
    return std::make_unique<ParametersHolder<std::decay_t<DrawOf<F>>>>(fit_.draw(random));
  }

  [[nodiscard]] std::vector<ParameterEstimate> describe() const override {
    if constexpr (has<DescribeOf, F>) return fit_.describe();
    return {};
  }

  [[nodiscard]] std::vector<std::string> warnings() const override {
    if constexpr (has<WarningsOf, F>) return fit_.warnings();
    return {};
  }

 private:
  F fit_;
};

template <class M>
class ModelHolder final : public ErasedModel {
  static_assert(has<FitOf, M>, "a model needs: Fit fit(const gfmi::Sample&) const");

 public:
  explicit ModelHolder(M model) : model_(std::move(model)) {
    if constexpr (has<NameOf, M>) name = M::name;
    uses_weights = has<UsesWeights, M>;
    keeps_zeros = has<KeepsZeros, M>;
    if constexpr (has<GapModelOf, M>)
      gap_model = std::make_shared<ModelHolder<GapModelOf<M>>>(GapModelOf<M>());
  }

  [[nodiscard]] std::shared_ptr<const ErasedFit> fit(
      const Sample& sample, [[maybe_unused]] const ErasedFit* previous) const override {
    using Holder = FitHolder<FitOf<M>>;
    if constexpr (has<RefitOf, M>) {
      if (previous != nullptr) {
        return std::make_shared<Holder>(
            model_.refit(sample, static_cast<const Holder*>(previous)->fit()));
      }
    }
    return std::make_shared<Holder>(model_.fit(sample));
  }

 private:
  M model_;
};

}  // namespace detail

/// Any model class, by value: `NormalLinear{}`, `TruncatedNormal{0}`, or one's own. An empty one
/// stands for the default model of the variable's type. docs/models.md gives the requirements.
class Family {
 public:
  Family() = default;

  /// Holds a copy of `model`.
  template <class Model, class = std::enable_if_t<!std::is_same_v<Model, Family>>>
  explicit Family(Model model)
      : model_(std::make_shared<detail::ModelHolder<Model>>(std::move(model))) {}

  /// For the library's own use. Null if empty.
  friend const detail::ErasedModel* model_of(const Family& family) { return family.model_.get(); }

  /// For the library's own use.
  friend Family family_for_gaps(Family family) {
    if (family.model_ && family.model_->gap_model) family.model_ = family.model_->gap_model;
    return family;
  }

 private:
  std::shared_ptr<const detail::ErasedModel> model_;
};

namespace detail {

/// Whether `family` holds this very class. A user's model may have the same `name`.
template <class Model>
bool holds(const Family& family) {
  return dynamic_cast<const ModelHolder<Model>*>(model_of(family)) != nullptr;
}

}  // namespace detail

}  // namespace gfmi
