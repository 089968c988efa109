#include "gfmi/detail/checks/misfit/candidate_reader.hpp"
#include "gfmi/detail/checks/misfit/candidate_terms.hpp"

#include <algorithm>
#include <vector>

#include "gfmi/core/random.hpp"
#include "support/catch.hpp"

namespace candidate_reader_test {

using namespace gfmi::detail;

Vector normals(Index size, gfmi::Random& random) {
  Vector values(size);
  for (Index i = 0; i < size; ++i) values[i] = random.normal();
  return values;
}

/// A variable at many visits, of enough people for a frame to reuse its storage.
struct Visits {
  static constexpr int visits = 12;
  static constexpr int people = 6001;
  gfmi::Random random{1};
  NodeValues values;
  Graph graph;
  ModelRows rows{{}, {}, {}, {0}};
  DesignColumns design{{"1", "x"}, {}, {}};
  DesignColumns curves{{"square", "cube", "floor", "exp", "product"}, {}, {}};
  DesignColumns total{{"cumsum"}, {}, {}};

  Visits() {
    Slot sum = graph.constant(0);
    for (int visit = 0; visit < visits; ++visit) {
      const Vector drawn = normals(people, random);
      values.emplace_back(drawn.data(), drawn.data() + people);
      const Slot x = graph.input(visit);
      const Slot square = graph.times(x, x);
      sum = graph.plus(sum, square);
      design.slots.push_back({graph.constant(1), x});
      curves.slots.push_back({square, graph.times(square, x), graph.unary(Op::floor, x),
                              graph.unary(Op::exp, x), graph.times(sum, x)});
      total.slots.push_back({sum});
      // Some visits have everyone, one has nobody, and the rest have gaps.
      for (int i = 0; i < people && visit != 4; ++i) {
        if (visit % 3 == 0 || random.uniform() < 0.7) rows.people.push_back(i);
      }
      rows.starts.push_back(count_of(rows.people));
    }
    rows.x = whole(design);
  }

  [[nodiscard]] Columns whole(const DesignColumns& columns) const {
    Frame frame(graph, values);
    const ColumnStore store(count_of(rows.people), count_of(columns.names));
    for (int place = 0; place < count_of(columns.slots); ++place) {
      for (int j = 0; j < count_of(columns.names); ++j) {
        for (int row = rows.starts[place]; row < rows.starts[place + 1]; ++row)
          store[j][row] = frame[columns.slots[place][j]][rows.people[row]];
      }
    }
    return store.columns();
  }
};

TEST_CASE("Sums over blocks of rows are those over whole columns") {
  Visits data;
  const Index size = data.rows.x.rows;
  std::vector<ScoreTest> tests;
  tests.emplace_back(data.rows.x, normals(size, data.random), Vector::Ones(size), data.rows.people);
  tests.emplace_back(data.rows.x, normals(size, data.random), normals(size, data.random).cwiseAbs(),
                     data.rows.people);
  Frame frame(data.graph, data.values, BorrowedValues::freed);
  CandidateReader reader(frame, data.rows, DataGaps::none);
  const std::vector<const DesignColumns*> batch{&data.curves, &data.total};
  const std::vector<std::vector<ScoreSums>> sums = reader.sums_of(batch, tests);
  for (std::size_t c = 0; c < batch.size(); ++c) {
    const Columns z = data.whole(*batch[c]);
    const Columns read = reader.values_of(*batch[c]);
    for (Index j = 0; j < z.cols(); ++j) CHECK((read.col(j) == z.col(j)));
    for (std::size_t t = 0; t < tests.size(); ++t) {
      const ScoreSums plain = tests[t].sums_of(z);
      CHECK(sums[c][t].products.isApprox(plain.products, 1e-10));
      CHECK(sums[c][t].gram.isApprox(plain.gram, 1e-10));
      CHECK(sums[c][t].score.isApprox(plain.score, 1e-10));
      CHECK(reader.parts_of(*batch[c], tests[t]).isApprox(tests[t].parts_of(z)));
    }
  }
}

TEST_CASE("Values that a frame was asked for outlast the rounds in which others are borrowed") {
  const Visits data;
  Frame frame(data.graph, data.values, BorrowedValues::freed);
  const double* const kept = frame[data.total.slots[1][0]];
  const std::vector<double> before(kept, kept + Visits::people);
  CandidateReader(frame, data.rows, DataGaps::none).values_of(data.curves);
  CHECK(frame[data.total.slots[1][0]] == kept);
  CHECK(std::equal(before.begin(), before.end(), kept));
}

}  // namespace candidate_reader_test
