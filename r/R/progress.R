# Shows the library's lines of progress, each in the place of the last. It erases itself.

progress_bar <- function() {
  shown <- ""
  list(
    update = function(line) {
      line <- formatC(line, width = -nchar(shown))
      if (line != shown) cat("\r", line, sep = "", file = stderr())
      shown <<- line
    },
    close = function() {
      if (nzchar(shown)) cat("\r", strrep(" ", nchar(shown)), "\r", sep = "", file = stderr())
    }
  )
}
