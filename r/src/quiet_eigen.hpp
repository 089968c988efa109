#pragma once
// Read as a system's headers, those of an older Eigen do not fill the screen with warnings. R
// allows no compiler flag for that.
#pragma GCC system_header

#include <Eigen/Cholesky>
#include <Eigen/Core>
