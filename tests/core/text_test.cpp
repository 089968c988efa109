#include "gfmi/core/text.hpp"

#include "support/catch.hpp"

namespace text_test {

using namespace gfmi::detail;

TEST_CASE("Numbers are written in the shortest form that reads back", "[text]") {
  CHECK(number_text(100000) == "100000");
  CHECK(number_text(-0.0) == "0");
  CHECK(number_text(0.1) == "0.1");
  CHECK(number_text(gfmi::missing) == "NA");
  for (const double x : {1.0 / 3, -1e15, 5e-324, -1.7976931348623157e308}) {
    CHECK(parse_number(number_text(x)).value_or(0) == x);
  }
}

TEST_CASE("Only the whole of a finite number is a number", "[text]") {
  CHECK(parse_number("+1.5e2").value_or(0) == 150);
  for (const std::string text : {"", "+", "+-1", "1 ", "1,5", "0x10", "inf", "nan", "1e999"}) {
    CAPTURE(text);
    CHECK_FALSE(parse_number(text).has_value());
  }
}

TEST_CASE("The nearest name is suggested, whatever its case", "[text]") {
  CHECK(edit_distance("kitten", "sitting") == 3);
  CHECK(suggestion("WEIGT", {"height", "weight", "WHITE"}) == "; did you mean 'weight'?");
  CHECK(suggestion("x", {}).empty());
}

}  // namespace text_test
