#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "gfmi/detail/base/numeric/algebra.hpp"

namespace gfmi::detail {

/// Remembers the part of a linear predictor that a design's first columns give, for as long as
/// their values stay the same. A product that goes on from it has every digit of one that does not.
/// A model may multiply by several sets of coefficients, or a few rows at a time, so it keeps the
/// sums of several products.
class LeadingSums {
 public:
  /// One product, as `Columns::times` is asked for it.
  struct Product {
    const double* beta;
    Index width;
    Index first;
    Index count;
    Index outputs;
  };

  explicit LeadingSums(Index columns = 0) : columns_(columns) {}

  /// How many columns it covers.
  [[nodiscard]] Index columns() const { return columns_; }

  /// Starts again for another design, and keeps only its storage.
  void cover(Index columns) {
    columns_ = columns;
    forget();
  }

  /// To be called when their values have changed.
  void forget() { known_ = 0; }

  /// The sums for `product`, which `compute(out)` writes unless they are known. They are null if
  /// there is no room for more.
  template <class Compute>
  const double* sums_for(const Product& product, const Compute& compute) {
    constexpr std::size_t most_entries = 8;
    for (std::size_t e = 0; e < known_; ++e) {
      if (serves(entries_[e], product)) return entries_[e].sums.data();
    }
    if (known_ == most_entries) return nullptr;
    if (known_ == entries_.size()) entries_.emplace_back();
    Entry& entry = entries_[known_++];
    entry.first = product.first;
    entry.beta.resize(columns_, product.outputs);
    for (Index k = 0; k < product.outputs; ++k)
      std::copy_n(product.beta + k * product.width, columns_, &entry.beta(0, k));
    entry.sums.resize(product.count, product.outputs);
    compute(entry.sums.data());
    return entry.sums.data();
  }

 private:
  struct Entry {
    Index first = 0;
    Matrix beta;  ///< of the leading columns, with a column for each output
    Matrix sums;
  };

  [[nodiscard]] bool serves(const Entry& entry, const Product& product) const {
    bool is_same = entry.first == product.first && entry.sums.rows() == product.count &&
                   entry.sums.cols() == product.outputs;
    for (Index k = 0; is_same && k < product.outputs; ++k) {
      const double* const beta = product.beta + k * product.width;
      is_same = std::equal(beta, beta + columns_, &entry.beta(0, k));
    }
    return is_same;
  }

  Index columns_;
  std::vector<Entry> entries_;
  std::size_t known_ = 0;  ///< the entries that are up to date
};

}  // namespace gfmi::detail
