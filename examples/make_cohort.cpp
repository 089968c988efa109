// Writes the simulated data of examples/data to standard output.
//
//   make_cohort        cohort.csv: five visits, a row for each, with strokes and missing values
//   make_cohort wide   wide.csv: three visits, a row for each person, complete
//
// Systolic blood pressure (sbp) is a time-varying confounder. High values lead to treatment and to
// strokes, and treatment lowers the next value.

#include <cmath>
#include <iostream>
#include <string>

#include "gfmi/core/random.hpp"

namespace {

class Person {
 public:
  explicit Person(gfmi::Random random) : random_(random) {
    age = std::round(62 + 8 * random_.normal());
    male = happens(0);
    sbp = std::round(148 + 0.4 * (age - 62) + 3 * male + 14 * random_.normal());
    decide_treatment();
  }

  void next_visit() {
    const double mean = 148 + 0.7 * (sbp - 148) + 0.12 * (age - 62) + male - 8 * treated;
    sbp = std::round(mean + 9 * random_.normal());
    decide_treatment();
  }

  bool has_stroke() {
    return happens(-2.9 + 0.04 * (sbp - 148) + 0.03 * (age - 62) - 0.4 * treated);
  }
  bool misses_measurement() { return happens(-3.2 + 0.03 * (age - 62)); }
  bool drops_out() { return happens(-3.8 + 0.01 * (sbp - 148)); }

  double age = 0;
  bool male = false;
  double sbp = 0;
  bool treated = false;

 private:
  bool happens(double log_odds) { return random_.uniform() * (1 + std::exp(-log_odds)) < 1; }
  void decide_treatment() { treated = happens(-1.1 + 0.07 * (sbp - 148) + 3 * treated); }

  gfmi::Random random_;
};

void write_long(const gfmi::Random& random) {
  std::cout << "id,visit,age,sex,sbp,treated,stroke\n";
  for (int id = 1; id <= 1000; ++id) {
    Person person(random.stream(id));
    for (int visit = 0; visit < 5; ++visit) {
      const bool measured = visit == 0 || !person.misses_measurement();
      const bool stroke = person.has_stroke();
      std::cout << id << ',' << visit << ',' << person.age << ','
                << (person.male ? "male" : "female") << ','
                << (measured ? std::to_string(std::lround(person.sbp)) : "NA") << ','
                << person.treated << ',' << stroke << '\n';
      if (stroke || person.drops_out()) break;
      person.next_visit();
    }
  }
}

void write_wide(const gfmi::Random& random) {
  std::cout << "age,sex,sbp0,treated0,sbp1,treated1,sbp2\n";
  for (int id = 1; id <= 500; ++id) {
    Person person(random.stream(id));
    std::cout << person.age << ',' << (person.male ? "male" : "female") << ',';
    for (int visit = 0; visit < 2; ++visit) {
      std::cout << person.sbp << ',' << person.treated << ',';
      person.next_visit();
    }
    std::cout << person.sbp << '\n';
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (argc > 1 && std::string(argv[1]) == "wide") {
    write_wide(gfmi::Random(2));
  } else {
    write_long(gfmi::Random(1));
  }
}
