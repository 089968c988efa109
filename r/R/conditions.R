# The errors and warnings that the package signals.

raise_error <- function(kind, message, key = NA_character_, variable = NA_character_,
                        regime = NA_character_) {
  stop(errorCondition(
    message,
    key = key, variable = variable, regime = regime,
    class = c(paste0("gfmi_", kind, "_error"), "gfmi_error")
  ))
}

# `place` is an argument or a part of one, such as "regimes$never". It leads the message.
refuse <- function(place, ...) {
  raise_error("input", paste0("`", place, "` ", ...), key = sub("[$[].*", "", place))
}

warn_of_notices <- function(notices) {
  for (i in seq_len(NROW(notices))) {
    warning(warningCondition(
      notices$message[i],
      code = notices$code[i], variables = as.character(notices$variables[[i]]),
      class = c(paste0("gfmi_", notices$code[i]), "gfmi_notice")
    ))
  }
}
