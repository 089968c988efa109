# The method written directly on mice, as Bartlett et al. (2025) describe it: add rows for each regime,
# and impute them in one pass with a sequential predictor matrix. Prints the seconds for M imputations.
#   Rscript baseline.R paper|registry DATA.csv M TIMED SWEEPS
# TIMED imputations are run, and the time is scaled to M. SWEEPS is 0 for complete data.
suppressMessages(library(mice))
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[2])
wanted <- as.integer(arguments[3])
timed <- as.integer(arguments[4])
sweeps <- as.integer(arguments[5])

if (arguments[1] == "paper") {
  treatments <- c("a0", "a1", "a2")
  regimes <- 0:1
  outcome <- "y"
} else {
  treatments <- paste0("trt", 1:5)
  regimes <- 0:3
  outcome <- "fev5"
}
for (name in names(data)) {
  if (length(unique(na.omit(data[[name]]))) <= 4) data[[name]] <- factor(data[[name]])
}
methods <- vapply(data, function(x) {
  if (!is.factor(x)) "norm" else if (nlevels(x) == 2) "logreg" else "polyreg"
}, "")

# The contrast of the last regime with the first, and its variance, in each of `m` imputations.
synthesise <- function(complete, m) {
  regime <- rep(regimes, each = nrow(complete))
  added <- complete[rep(NA_integer_, length(regime)), ]
  for (name in treatments) added[[name]] <- factor(regime, levels(complete[[name]]))
  earlier <- 1 * lower.tri(diag(ncol(complete)))
  dimnames(earlier) <- list(names(complete), names(complete))
  imputed <- mice(rbind(complete, added), m = m, maxit = 1, predictorMatrix = earlier,
                  method = replace(methods, treatments, ""), printFlag = FALSE)
  vapply(seq_len(m), function(k) {
    fit <- lm(complete(imputed, k)[-seq_len(nrow(complete)), outcome] ~ factor(regime))
    last <- length(regimes)
    c(coef(fit)[last], vcov(fit)[last, last])
  }, c(0, 0))
}

analyse <- function() {
  if (sweeps == 0) return(synthesise(data, timed))
  incomplete <- vapply(data, anyNA, TRUE)
  imputed <- mice(data, m = timed, maxit = sweeps, method = ifelse(incomplete, methods, ""),
                  printFlag = FALSE)
  vapply(seq_len(timed), function(k) synthesise(complete(imputed, k), 1), c(0, 0))
}

set.seed(1)
seconds <- system.time(suppressWarnings(analyse()))[["elapsed"]]
if (seconds < 3) seconds <- median(replicate(3, system.time(suppressWarnings(analyse()))[["elapsed"]]))
cat(seconds * wanted / timed, "\n")
