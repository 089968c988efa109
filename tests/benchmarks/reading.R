# Writes a CSV file of one shape, and prints the seconds that data.table's fread takes to read it on one thread.
#   Rscript reading.R decimals|doubles|text|wide FILE.csv
library(data.table)
arguments <- commandArgs(trailingOnly = TRUE)
setDTthreads(1)
set.seed(1)

columns <- function(count, make) as.data.table(replicate(count, make(), simplify = FALSE))
with_gaps <- function(x) replace(x, runif(length(x)) < 0.1, NA)
visits <- function(rows) {
  data.table(id = rep(seq_len(rows / 10), each = 10), visit = 0:9, treated = rbinom(rows, 1, 0.5),
             columns(5, function() with_gaps(round(rnorm(rows, 100, 20), 2))))
}
words <- c("never", "former", "current smoker", "not known")
data <- switch(arguments[1],
  decimals = visits(5e6),
  doubles = columns(7, function() rnorm(1e6)),
  text = cbind(visits(1e6), person = sprintf("P%06d", rep(seq_len(1e5), each = 10)),
               smoking = sample(words, 1e6, replace = TRUE)),
  wide = columns(500, function() round(rnorm(1e4), 2))
)
is_text <- arguments[1] == "text"
fwrite(data, arguments[2], na = "NA", quote = is_text, eol = if (is_text) "\r\n" else "\n")
rm(data)
cat(median(replicate(5, system.time(fread(arguments[2]))[["elapsed"]])), "\n")
