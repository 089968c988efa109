#pragma once

#include <fstream>
#include <iostream>

#include "gfmi/gfmi.hpp"

/// What a fragment of the documentation may use without declaring it. docs/cpp-reference.md tells
/// readers the same.
struct Prelude {
  gfmi::Table data = gfmi::read_csv("examples/data/cohort.csv");
  gfmi::Study study = gfmi::Study()
                          .id("id")
                          .time("visit")
                          .baseline({"age", "sex"})
                          .treatments({"treated"})
                          .event({"stroke"})
                          .regime("never", {0})
                          .regime("always", {1});
};
