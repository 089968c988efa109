#pragma once

// Include this in exactly one source file of a program, and that file holds the compiled library.
// Define GFMI_COMPILED for all the program's files, this one too. The others then see only the
// declarations of the costly functions, and compile quickly.

#if !defined(GFMI_COMPILED) || defined(GFMI_DEFINED_INLINE)
#error \
    "gfmi/implementation.hpp needs GFMI_COMPILED: compile this and every other file with -DGFMI_COMPILED"
#else

// Every .ipp file is listed here. gfmi's own builds compile the parts side by side, each in a file
// that defines GFMI_SOME_PARTS and the macros of its parts. Those macros are private.

// Random numbers, distributions, combining and the runner of replicates.
#if !defined(GFMI_SOME_PARTS) || defined(GFMI_CORE_PART)
#include "gfmi/detail/base/numeric/distributions.ipp"
#include "gfmi/detail/base/numeric/semidefinite.ipp"
#include "gfmi/detail/base/parallel/replicates.ipp"
#include "gfmi/detail/base/simd/random.ipp"
#include "gfmi/detail/inference/combine/vector_combiner.ipp"
#endif

// The families, and the search for terms.
#if !defined(GFMI_SOME_PARTS) || defined(GFMI_MODELS_PART)
#include "gfmi/detail/models/families/level_parameters.ipp"
#include "gfmi/detail/models/families/location_scale.ipp"
#include "gfmi/detail/models/families/logistic.ipp"
#include "gfmi/detail/models/families/mean_matching.ipp"
#include "gfmi/detail/models/families/multinomial.ipp"
#include "gfmi/detail/models/families/negative_binomial.ipp"
#include "gfmi/detail/models/families/normal_linear.ipp"
#include "gfmi/detail/models/families/ordinal.ipp"
#include "gfmi/detail/models/families/poisson.ipp"
#include "gfmi/detail/models/families/probit.ipp"
#include "gfmi/detail/models/families/truncated_normal.ipp"
#include "gfmi/detail/models/families/zero_inflated.ipp"
#include "gfmi/detail/models/search/search_terms.ipp"
#include "gfmi/detail/models/solver/columns.ipp"
#include "gfmi/detail/models/solver/posterior.ipp"
#include "gfmi/detail/models/solver/sample.ipp"
#endif

// Everything that plans, imputes, simulates or estimates.
#if !defined(GFMI_SOME_PARTS) || defined(GFMI_ENGINE_PART)
#include "gfmi/detail/adapt/adapt_models.ipp"
#include "gfmi/detail/engine/estimands/mediation.ipp"
#include "gfmi/detail/engine/estimands/msm.ipp"
#include "gfmi/detail/inference/methods/analyse.ipp"
#include "gfmi/detail/inference/methods/bootstrap.ipp"
#include "gfmi/detail/inference/methods/bootstrap_gformula.ipp"
#include "gfmi/detail/inference/methods/check.ipp"
#include "gfmi/detail/inference/methods/contrast.ipp"
#include "gfmi/detail/inference/methods/ice.ipp"
#include "gfmi/detail/inference/methods/impute.ipp"
#include "gfmi/detail/inference/methods/synthetic.ipp"
#include "gfmi/detail/inference/methods/synthetic_imputer.ipp"
#include "gfmi/detail/inference/methods/tmle.ipp"
#include "gfmi/detail/inference/regression_sample.ipp"
#include "gfmi/detail/study/prepare/prepare.ipp"
#endif

// Reading and writing.
#if !defined(GFMI_SOME_PARTS) || defined(GFMI_IO_PART)
#include "gfmi/detail/io/csv/csv_read.ipp"
#include "gfmi/detail/io/csv/csv_write.ipp"
#include "gfmi/detail/io/csv/result_csv.ipp"
#include "gfmi/detail/io/print/overview_text.ipp"
#include "gfmi/detail/io/print/result_text.ipp"
#include "gfmi/detail/io/report/report.ipp"
#endif

#endif
