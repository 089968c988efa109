#pragma once

#include <optional>
#include <string>
#include <vector>

#include "gfmi/study/msm_family.hpp"
#include "gfmi/study/rule.hpp"
#include "gfmi/study/study_options.hpp"

// What a study can ask for besides its regimes' means and risks. Each request brings the function
// that adds its rows, so the estimands need not know of every kind.

namespace gfmi::detail {

class Estimands;

struct MediationSpec {
  struct Exposure {
    std::string name;
    Rule reference;
    std::optional<Rule> active;
  };
  struct Mediator {
    std::string name;
    std::optional<Rule> control;
  };
  std::vector<Exposure> exposures;
  std::vector<Mediator> mediators;
  void (*add_rows)(const MediationSpec&, Estimands&) = nullptr;
};

struct MsmSpec {
  std::string formula;
  MsmFamily family = MsmFamily::normal;
  std::vector<std::string> regimes;
  void (*add_rows)(const MsmSpec&, Estimands&) = nullptr;
};

struct HazardRatioSpec {
  std::string regime;
  std::string reference;
  void (*add_rows)(const HazardRatioSpec&, Estimands&) = nullptr;
};

/// The key that errors in a `ShiftSpec` name.
inline constexpr const char* shift_key = "missing.shift";

/// The people who have one level of a variable.
struct ArmSpec {
  std::string variable;
  std::string level;
};

/// It adds no rows of its own: the methods repeat all the others under each of its values.
struct ShiftSpec {
  std::vector<std::string> variables;
  std::string where;
  std::vector<double> values;
  ArmSpec arm;
  std::vector<double> arm_values;  ///< empty unless `arm` has shifts of its own
};

/// The key that errors in a `ReferenceSpec` name.
inline constexpr const char* reference_key = "missing.reference";

struct ReferenceSpec {
  ReferenceStrategy strategy = ReferenceStrategy::jump;
  ArmSpec arm;
  ReferenceVariance variance = ReferenceVariance::anchored;
  std::string where;
};

struct TrialsSpec {
  std::string eligible;
  int length = 1;
};

/// The base of `Mediation`, `Msm`, `HazardRatio`, `Shift` and `Reference`.
template <class Spec>
class Request {
 public:
  friend const Spec& spec_of(const Request& request) { return request.spec_; }

 protected:
  Request() = default;

  Spec spec_;
};

}  // namespace gfmi::detail
