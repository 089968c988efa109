#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/base/simd/kernels.hpp"
#include "gfmi/detail/formula/design_columns.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/models/solver/columns.hpp"
#include "gfmi/detail/models/solver/score_test.hpp"
#include "gfmi/detail/study/plan/model_row_selector.hpp"

namespace gfmi::detail {

/// Evaluates further columns in a model's rows, and sums them for its score tests. It works on a
/// block of rows at a time, so no design is made of them and the work stays in cache.
class CandidateReader {
 public:
  CandidateReader(Frame& frame, const ModelRows& rows, DataGaps gaps)
      : frame_(frame), rows_(rows), gaps_(gaps) {}

  /// The columns in all the rows.
  Columns values_of(const DesignColumns& columns) {
    const ColumnStore store(rows_.x.rows, count_of(columns.names));
    for_each_block({&columns}, [&](const Columns& z, Index first) {
      for (Index j = 0; j < z.cols(); ++j) std::copy_n(z.pointers[j], z.rows, store[j] + first);
    });
    return store.columns();
  }

  /// What `test.parts_of` gives for the columns.
  Matrix parts_of(const DesignColumns& columns, const ScoreTest& test) {
    Matrix parts = Matrix::Zero(test.persons(), count_of(columns.names));
    for_each_block({&columns}, [&](const Columns& z, Index first) {
      for (Index j = 0; j < z.cols(); ++j)
        test.add_by_person(z.pointers[j], first, z.rows, parts.col(j).data());
    });
    return parts;
  }

  /// For each of `batch`, what each test's `sums_of` gives.
  std::vector<std::vector<ScoreSums>> sums_of(const std::vector<const DesignColumns*>& batch,
                                              const std::vector<ScoreTest>& tests) {
    const Index width = width_of(batch);
    std::vector<ScoreSums> totals;
    totals.reserve(tests.size());
    for (const ScoreTest& test : tests) {
      totals.push_back({Matrix::Zero(test.design().cols(), width), Matrix::Zero(width, width),
                        Vector::Zero(width)});
    }
    const ColumnStore weighted(chunk_rows, width);
    for_each_block(batch, [&](const Columns& z, Index first) {
      for (std::size_t t = 0; t < tests.size(); ++t)
        add_block(batch, z, first, tests[t], weighted, totals[t]);
    });
    std::vector<std::vector<ScoreSums>> sums;
    Index start = 0;
    for (const DesignColumns* columns : batch) {
      const Index size = count_of(columns->names);
      sums.emplace_back();
      for (const ScoreSums& total : totals) {
        sums.back().push_back({total.products.middleCols(start, size),
                               total.gram.block(start, start, size, size),
                               total.score.segment(start, size)});
      }
      start += size;
    }
    return sums;
  }

 private:
  static Index width_of(const std::vector<const DesignColumns*>& batch) {
    Index width = 0;
    for (const DesignColumns* columns : batch) width += count_of(columns->names);
    return width;
  }

  /// A column that the model does not read can have gaps. Their neighbours' mean stands in, which
  /// leaves a test valid, since a right model's errors depend on no function of the past.
  static void fill_gaps(double* values, Index count) {
    double sum = 0;
    double known = 0;
    for (Index i = 0; i < count; ++i) {
      sum += std::isnan(values[i]) ? 0 : values[i];
      known += std::isnan(values[i]) ? 0 : 1;
    }
    std::replace_if(
        values, values + count, [](double x) { return std::isnan(x); }, sum / std::max(known, 1.0));
  }

  /// Calls `use` with the values of all the batch's columns in each block, and its first row.
  template <class Use>
  void for_each_block(const std::vector<const DesignColumns*>& batch, const Use& use) {
    const ColumnStore gathered(chunk_rows, width_of(batch));
    Columns z = gathered.columns();
    std::vector<const double*> by_person;
    for (std::size_t place = 0; place + 1 < rows_.starts.size(); ++place) {
      by_person.clear();
      for (const DesignColumns* columns : batch) {
        for (const Slot slot : columns->slots[place]) by_person.push_back(frame_.borrow(slot));
      }
      const Index end = rows_.starts[place + 1];
      for (Index first = rows_.starts[place]; first < end; first += chunk_rows) {
        check_for_cancellation();
        z.rows = std::min(chunk_rows, end - first);
        const int* const people = rows_.people.data() + first;
        const bool is_unbroken =
            gaps_ == DataGaps::none && people[z.rows - 1] - people[0] == z.rows - 1;
        for (Index j = 0; j < z.cols(); ++j) {
          if (!is_unbroken) copy_rows(by_person[j], people, z.rows, gathered[j]);
          if (gaps_ != DataGaps::none) fill_gaps(gathered[j], z.rows);
          z.pointers[j] = is_unbroken ? by_person[j] + people[0] : gathered[j];
        }
        use(z, first);
      }
      frame_.end_round();
    }
  }

  /// Of Z'WZ, only the products within each member of the batch are summed.
  static void add_block(const std::vector<const DesignColumns*>& batch, const Columns& z,
                        Index first, const ScoreTest& test, const ColumnStore& weighted,
                        ScoreSums& total) {
    Columns wz = weighted.columns();
    wz.rows = z.rows;
    const double* const weights = test.weights().data() + first;
    for (Index j = 0; j < z.cols(); ++j)
      apply(Op::multiply, z.pointers[j], weights, weights, z.rows, weighted[j]);
    add_cross_products(test.design().pointers.data(), test.design().cols(), first,
                       wz.pointers.data(), wz.cols(), wz.rows, total.products.data());
    total.score += z.transposed_times(test.residuals().segment(first, z.rows));
    Index start = 0;
    Columns own{z.rows, {}, nullptr, nullptr};
    for (const DesignColumns* columns : batch) {
      const Index size = count_of(columns->names);
      own.pointers.assign(z.pointers.begin() + start, z.pointers.begin() + start + size);
      for (Index j = start; j < start + size; ++j)
        total.gram.col(j).segment(start, size) += own.transposed_times(wz.col(j));
      start += size;
    }
  }

  Frame& frame_;
  const ModelRows& rows_;
  DataGaps gaps_;
};

}  // namespace gfmi::detail
