#pragma once

// All of gfmi but the HTML report (gfmi/io/report.hpp) and MPI (gfmi/core/mpi.hpp).

#include "gfmi/core/cluster.hpp"
#include "gfmi/core/version.hpp"
#include "gfmi/data/stacked.hpp"
#include "gfmi/estimate/analyse.hpp"
#include "gfmi/estimate/bootstrap.hpp"
#include "gfmi/estimate/bootstrap_gformula.hpp"
#include "gfmi/estimate/check.hpp"
#include "gfmi/estimate/ice.hpp"
#include "gfmi/estimate/mediation.hpp"
#include "gfmi/estimate/msm.hpp"
#include "gfmi/estimate/regression.hpp"
#include "gfmi/estimate/synthetic.hpp"
#include "gfmi/io/csv.hpp"
#include "gfmi/io/overview_text.hpp"
#include "gfmi/io/result_csv.hpp"
#include "gfmi/models/mean_matching.hpp"
#include "gfmi/models/poisson.hpp"
#include "gfmi/models/truncated_normal.hpp"
#include "gfmi/models/zero_inflated.hpp"
