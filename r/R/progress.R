# A progress bar whose total may grow, which that of utils does not allow. It erases itself.

progress_bar <- function(width = 30) {
  shown <- ""
  list(
    update = function(done, total) {
      filled <- floor(width * min(1, done / max(total, 1)))
      line <- sprintf(
        "[%s%s] %.0f of %.0f", strrep("=", filled), strrep(" ", width - filled), done, total
      )
      line <- formatC(line, width = -nchar(shown))
      if (line != shown) cat("\r", line, sep = "", file = stderr())
      shown <<- line
    },
    close = function() {
      if (nzchar(shown)) cat("\r", strrep(" ", nchar(shown)), "\r", sep = "", file = stderr())
    }
  )
}
