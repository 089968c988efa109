library(testthat)
library(gfmi)

test_check("gfmi")
