#include "gfmi/detail/base/date_parser.hpp"
#include "support/notices.hpp"
#include "support/studies.hpp"

namespace dates_test {

using namespace gfmi;
using namespace gfmi::test;
using namespace gfmi::test::studies;

/// The values of an expression in the columns `a` and `b`, with spaces between them.
std::string computed(const std::string& rows, const std::string& expression,
                     DateOrder order = DateOrder::automatic) {
  CsvOptions options;
  options.delimiter = ';';
  options.dates = order;
  const Column column =
      prepare(parse_csv("a;b\n" + rows, options), Study().columns({{"x", expression}}))["x"];
  std::string text;
  for (std::size_t row = 0; row < column.size(); ++row)
    text += (row > 0 ? " " : "") + column.text(row);
  return text;
}

std::string refusal(const std::string& rows, const std::string& expression = "b - a") {
  return error_of<InputError>([&] { computed(rows, expression); });
}

TEST_CASE("Every day from 1900 to 2100 is one more than the day before, and reads back") {
  double expected = -25'567;  // 1 January 1900
  int wrong = 0;
  for (int year = 1900; year <= 2100; ++year) {
    for (int month = 1; month <= 12; ++month) {
      for (int day = 1; detail::calendar_date(year, month, day); ++day, ++expected) {
        wrong += detail::calendar_date(year, month, day) != expected ? 1 : 0;
        wrong += detail::certain_date(detail::iso_text(expected)) != expected ? 1 : 0;
      }
    }
  }
  CHECK(wrong == 0);
  CHECK(expected == 47'847);  // 1 January 2101
}

TEST_CASE("Dates give the same days however they are spelt") {
  const auto [first, second] = GENERATE(table<std::string, std::string>({
      {"2020-01-31", "2020-03-14"},
      {"2020/1/31", "2020/3/14"},
      {"2020-01-31 00:00:00", "2020-03-14T00:00:00.000Z"},
      {"2020-01-31T00:00:00+01:00", "2020-03-14T00:00:00+02:00"},
      {"31/01/2020", "14/03/2020"},
      {"1/31/2020", "3/14/2020 12:00:00 AM"},
      {"31.01.2020", "14. 3. 2020"},
      {"1/31/20", "3/14/20"},
      {"31-Jan-20", "14-Mar-20"},
      {"31jan2020", "14MAR2020:00:00:00"},
      {"January 31st, 2020", "Saturday, 14 March 2020"},
  }));
  const std::string rows = first + ";" + second + "\n";
  CHECK(computed(rows, "b - a") == "43");
  CHECK(computed(rows, "a + 1") == "2020-02-01");
  CHECK(computed(rows, "a < b & b == date('2020-03-14') & a <= '2020-01-31'") == "1");
}

TEST_CASE("Times of day are fractions, and time zones count") {
  CHECK(computed("2020-01-31 6:00 PM;2020-02-01T08:00+02:00\n", "24 * (b - a)") == "12");
}

TEST_CASE("Dates pass through min and ifelse, with their gaps") {
  const std::string rows = "2020-01-01;2020-01-11\n2020-01-01;\n";
  CHECK(computed(rows, "ifelse(missing(b), date(20200201), b) - a") == "10 31");
  CHECK(computed(rows, "min(b, date('2020-01-05'))") == "2020-01-05 NA");
}

TEST_CASE("What a column of dates leaves in doubt is refused, with the cause") {
  const std::string doubtful = "01/02/2020;01/03/2020\n";
  CHECK_THAT(refusal(doubtful), Contains("line 2") && Contains("\"dmy\""));
  CHECK(computed(doubtful, "b - a", DateOrder::dmy) == "29");
  CHECK(computed(doubtful, "b - a", DateOrder::mdy) == "1");
  CHECK_THAT(refusal("13/02/2020;2020-03-01\n02/13/2020;2020-03-01\n"), Contains("day first"));
  CHECK_THAT(refusal("2021-02-29;2021-03-01\n"), Contains("no day of the calendar"));
  CHECK_THAT(refusal("2020-01-01;2020-01-02\n2020-01-01;soon\n"),
             Contains("line 3") && Contains("'soon'"));
  CHECK_THAT(refusal("2020-01-01;5\n", "a > b"), Contains("is a date"));
}

TEST_CASE("Years of two digits lie together, and a notice says which were taken") {
  CHECK(computed("31-Dec-99;1\n1-Jan-00;1\n", "a + 0") == "1999-12-31 2000-01-01");
  CHECK(computed("1-Jan-35;1\n1-Jan-62;1\n", "a + 0") == "1935-01-01 1962-01-01");
  const Study study = linear_study().order({"x"}).outcomes({"x"});
  const Overview overview = check(parse_csv("a\n1-Jan-35\n1-Jan-62\n"),
                                  Study(study).columns({{"x", "date('2020-01-01') - a"}}));
  CHECK_THAT(message_of(overview, NoticeCode::file_guess), Contains("1935 to 1962"));
}

TEST_CASE("Labels that are dates stay labels where they are not needed as dates") {
  CHECK(computed("01/02/2020;1\n01/03/2020;1\n", "a == '01/02/2020'") == "1 0");
  CHECK(computed("01/02/2020;1\n", "a") == "01/02/2020");
}

/// People who enter on days of their own, with their dates as `spell` writes them.
template <class Spell>
Table cohort_with(const Spell& spell) {
  Random random(3);
  std::string csv = "a,days,entry,exit,d\n";
  for (int i = 0; i < 150; ++i) {
    const double entry = 17'500 + static_cast<double>(random.below(700));
    const double days = 1 + static_cast<double>(random.below(400));
    csv += detail::concat({i % 2 == 0 ? "0," : "1,", detail::number_text(days), ",", spell(entry),
                           ",", spell(entry + days), random.uniform() < 0.5 ? ",0\n" : ",1\n"});
  }
  return parse_csv(csv);
}

std::string in_digits(double date) {
  std::string text = detail::iso_text(date);
  text.erase(std::remove(text.begin(), text.end(), '-'), text.end());
  return text;
}

Study survival(const FollowUp& follow_up) {
  return with_never_always(linear_study().baseline({"a"}).order({"d"}).treatments({"a"}))
      .event({"d"})
      .follow_up(FollowUp(follow_up).step(100));
}

std::string numbers_from(const Table& data, const Study& study) {
  return numbers_of(estimate(data, study, SyntheticMi().imputations(5).threads(1)));
}

TEST_CASE("Dates with an origin give the result of their days") {
  const Table data = cohort_with(detail::iso_text);
  const std::string expected = numbers_from(data, survival(FollowUp().end("days")));
  CHECK(numbers_from(data, survival(FollowUp().origin("entry").end("exit"))) == expected);
  CHECK_THAT(error_of<InputError>([&] { check(data, survival(FollowUp().end("exit"))); }),
             Contains("'exit' holds dates") && Contains("`origin`"));
  CHECK_THAT(
      error_of<InputError>([&] { check(data, survival(FollowUp().origin("entry").end("days"))); }),
      Contains("only one of"));

  const Table serials = cohort_with(detail::number_text);
  CHECK(has_notice(check(serials, survival(FollowUp().end("exit"))).notices, NoticeCode::layout,
                   "exit"));
  CHECK(numbers_from(serials, survival(FollowUp().origin("entry").end("exit"))) == expected);
}

TEST_CASE("Numbers such as 20200131 get advice that gives the result of their days") {
  const Table data = cohort_with(in_digits);
  Study study = survival(FollowUp().end("span").until(400)).columns({{"span", "exit - entry"}});
  CHECK_THAT(message_of(check(data, study), NoticeCode::layout), Contains("date(exit)"));
  study.columns({{"span", "date(exit) - date(entry)"}});
  CHECK(message_of(check(data, study), NoticeCode::layout).empty());
  CHECK(numbers_from(data, study) ==
        numbers_from(data, survival(FollowUp().end("days").until(400))));
}

TEST_CASE("Visits may be dates, or ordered labels") {
  const Study study = Study().id("id").time("t");
  const auto times = [](const std::string& rows, const Study& given) {
    return prepare(parse_csv("id,t,start\n" + rows), given)["t"].values();
  };
  const std::string dated = "1,2020-01-08,2020-01-01\n1,2020-01-15,\n2,2020-01-15,2020-01-08\n";
  CHECK(times(dated, study) == std::vector<double>{0, 7, 7});
  CHECK(times(dated, Study(study).follow_up(FollowUp().origin("start"))) ==
        std::vector<double>{7, 14, 7});
  CHECK(times("1,week 2,0\n1,week 10,0\n", Study(study).ordinal("t", {"week 2", "week 10"})) ==
        std::vector<double>{1, 2});
}

}  // namespace dates_test
