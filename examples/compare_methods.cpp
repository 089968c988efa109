// One longitudinal study with missing values, through every method.

#include <chrono>

#include "support/scenarios.hpp"

int main() {
  using Design = designs::CompetingDesign;
  using gfmi::Method;
  const gfmi::Table data = Design::data(gfmi::Random(1), 600, true);
  std::printf("Risk difference of a dynamic regime; the truth is %.3f\n\n%-22s %9s %18s %9s\n",
              Design::truth(), "method", "estimate", "95% interval", "seconds");
  const auto print = [&](const char* name, const gfmi::Study& study, const auto& options) {
    const auto start = std::chrono::steady_clock::now();
    const gfmi::Estimate row = gfmi::estimate(data, study, options).find(Design::query());
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    std::printf("%-22s %9.3f %8.3f to %6.3f %9.3f\n", name, row.estimate, row.conf_low,
                row.conf_high, taken.count());
  };
  print("synthetic", Design::study(), gfmi::SyntheticMi());
  for (const Method method : {Method::bootstrap, Method::mi_boot, Method::mi_boot_pooled,
                              Method::boot_mi, Method::boot_mi_pooled, Method::von_hippel}) {
    print(to_string(method), Design::study(),
          gfmi::Bootstrap(method).samples(100).imputations(method == Method::von_hippel ? 2 : 5));
  }
  print("ice", Design::study(), gfmi::Ice());
  print("tmle", Design::study(), gfmi::Tmle());
}
