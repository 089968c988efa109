#include "gfmi/data/stacked.hpp"
#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace table_test {

using namespace gfmi;
using namespace gfmi::test;
using Labels = std::vector<std::string>;

TEST_CASE("A column of numbers is binary only if they are all 0 or 1", "[column]") {
  CHECK(Column("a", {0, 1, missing}).type() == ColumnType::binary);
  CHECK(Column("a", {0, 1, 2}).type() == ColumnType::continuous);
  CHECK(Column::continuous("a", {0, 1}).type() == ColumnType::continuous);
  CHECK(Column("a", {0, 1, missing}).count_missing() == 1);
}

TEST_CASE("A column copies an Eigen vector, even one with a stride", "[column]") {
  Eigen::MatrixXd values(2, 2);
  values << 1, 2, 3, 4;
  const Column row("r", values.row(1));
  const Table table(values, {"a", "b"});
  values.setZero();
  CHECK(row.values() == Numbers{3, 4});
  CHECK(table["b"].values() == Numbers{2, 4});
  CHECK_THAT(error_of([&] { Table(values, {"a"}); }), Contains("2 columns but 1 name"));
}

TEST_CASE("Labels sort as text and codes as numbers", "[column]") {
  const Column words = Column::categorical("g", {"b", "", "a", "b"});
  CHECK(words.levels() == Labels{"a", "b"});
  CHECK(difference(words.values(), {1, missing, 0, 1}) == 0);
  CHECK(words.level_numbers().empty());
  CHECK(words.text(1) == "NA");
  const Column codes = Column("c", {10, 2, missing, -0.5}).as_categorical();
  CHECK(codes.levels() == Labels{"-0.5", "2", "10"});
  CHECK(difference(codes.values(), {2, 1, missing, 0}) == 0);
  CHECK(codes.find_level("1e1").value_or(-1) == 2);
  CHECK_FALSE(codes.find_level("1").has_value());
}

TEST_CASE("An ordinal column keeps the declared order", "[column]") {
  const Column words = Column::ordinal("o", {"high", "low", ""}, {"low", "middle", "high"});
  CHECK(difference(words.values(), {2, 0, missing}) == 0);
  const Column falling = Column("o", {1, 3}).as_ordinal({"3", "2", "1"});
  CHECK(falling.values() == Numbers{2, 0});
  CHECK(falling.level_numbers() == Numbers{3, 2, 1});
  const Column labelled =
      Column::coded("o", ColumnType::categorical, {0, 1}, {"good", "poor"}, {5, 9});
  CHECK(labelled.as_ordinal({"poor", "5"}).level_numbers() == Numbers{9, 5});
}

TEST_CASE("A column refuses values that it cannot hold", "[column]") {
  const Column x("x", {1, 2});
  const Column g = x.as_categorical();
  CHECK_THAT(error_of([] { Column("x", {1, detail::infinity}); }), Contains("'x': row 2 is inf"));
  CHECK_THAT(error_of([&] { (void)x.with_values({-detail::infinity}); }), Contains("infinite"));
  for (const double code : {-1.0, 0.5, 2.0}) {
    CHECK_THAT(error_of([&] { (void)g.with_values({code}); }), Contains("one of its 2 levels"));
  }
  CHECK_THAT(error_of([&] { (void)x.as_ordinal({"1", "3"}); }), Contains("'2' is not among"));
  CHECK_THAT(error_of([&] { (void)x.as_ordinal({"1", "2", "1.0"}); }), Contains("listed twice"));
  CHECK_THAT(error_of([] {
               Column::coded("b", ColumnType::binary, {0}, {"a", "b", "c"});
             }),
             Contains("two if binary"));
}

Table small_table() {
  return Table({Column("age", {30, 40, 50}), Column::categorical("sex", {"m", "f", "m"})});
}

TEST_CASE("A table's columns can be added, replaced and removed", "[table]") {
  const Table original = small_table();
  Table table = original;
  table.add("y", {1, 2, 3}).remove("age").replace(Column("y", {4, 5, 6}));
  CHECK(table.names() == Labels{"sex", "y"});
  CHECK(table["y"].values() == Numbers{4, 5, 6});
  CHECK(original.names() == Labels{"age", "sex"});
  CHECK_THAT(error_of([&] { table.add("y", {1, 2, 3}); }), Contains("two columns are named 'y'"));
  CHECK_THAT(error_of([&] { table.add("z", {1, 2}); }), Contains("2 rows but the table has 3"));
  CHECK_THAT(error_of([&] { table["sx"]; }), Contains("did you mean 'sex'?"));
  CHECK_FALSE(table.has("z"));
}

TEST_CASE("Selected rows keep their levels and their place in the file", "[table]") {
  Table table = small_table();
  CHECK(table.place(1) == "row 2");
  table.set_source("people.csv", {2, 3, 7});
  const Table men = table.select_rows({2, 2, 0});
  CHECK(men["age"].values() == Numbers{50, 50, 30});
  CHECK(men["sex"].levels() == Labels{"f", "m"});
  CHECK(men.place(1) == "line 7 of people.csv");
  CHECK_THAT(error_of([&] { (void)table.select_rows({3}); }), Contains("no row of index 3"));
}

TEST_CASE("The long form splits into its completed data sets", "[table]") {
  const Table numbered = with_imputation_number(small_table(), 1);
  CHECK(numbered.names() == Labels{".imp", ".id", "age", "sex"});
  CHECK(numbered[".id"].values() == Numbers{1, 2, 3});
  Table stacked({Column(".imp", {10, 0, 2, 10, 2}), Column(".id", {1, 1, 1, 2, 2}),
                 Column("x", {5, missing, 6, 7, 8})});
  for (const Column& number :
       {stacked[".imp"], Column::categorical(".imp", {"10", "0", "2", "10", "2"})}) {
    const std::vector<Table> sets = split_imputations(stacked.replace(number));
    REQUIRE(sets.size() == 2);
    CHECK(sets[0].names() == Labels{"x"});
    CHECK(sets[0]["x"].values() == Numbers{6, 8});
    CHECK(sets[1]["x"].values() == Numbers{5, 7});
  }
  stacked.replace(Column(".imp", {1, missing, 1, 2, 2}));
  CHECK_THAT(error_of([&] { split_imputations(stacked); }), Contains("row 2: '.imp'"));
}

}  // namespace table_test
