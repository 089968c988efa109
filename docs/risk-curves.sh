#!/usr/bin/env bash
# Redraws risk-curves.svg, the README's picture: the charts of the section "Over time" in the
# report of the demo, with their legend and the report's own styles.
#
#   docs/risk-curves.sh [PROGRAM]    PROGRAM is build/gfmi unless it is given

set -euo pipefail
docs=$(dirname "$0")
program=${1:-$docs/../build/gfmi}

picture=$("$program" run "$docs/../examples/data/cohort.toml" --report - -o /dev/null | awk '
  # The text of `s` between the first `from` and the next `to`.
  function between(s, from, to) {
    s = substr(s, index(s, from) + length(from))
    return substr(s, 1, index(s, to) - 1)
  }

  /^(text|\.(grid|frame|band|line|mark|s[0-9]))[{.,]/ { style = style $0 "\n" }
  /<section id="curves">/ { inside = 1 }
  /<\/section>/ { inside = 0 }

  inside && /<figure>/ {
    x = 16 + 446 * charts++
    body = body "<text class=\"title\" x=\"" x "\" y=\"28\">" \
      (charts == 1 ? "Risk of stroke" : between($0, "<figcaption>", "<")) "</text>\n" \
      "<g transform=\"translate(" x ",38)\">" \
      between(between($0, "</figcaption>", "<ul"), ">", "</svg>") "</g>\n"
    if (charts > 1) next
    count = split($0, items, "<li>")
    for (k = 2; k <= count; k++)
      body = body "<g transform=\"translate(" 56 + 140 * (k - 2) ",318)\">" \
        between(items[k], ">", "</svg>") \
        "<text class=\"key\" x=\"42\" y=\"10\">" between(items[k], "<span>", "<") "</text></g>\n"
  }

  END {
    if (charts != 2 || style == "") {
      print "risk-curves.sh: the report does not have the two charts of risk" >"/dev/stderr"
      exit 1
    }
    print "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 908 346\" width=\"908\"" \
      " height=\"346\" font-family=\"system-ui,Helvetica,Arial,sans-serif\">"
    print "<style>\n" style "text{font-size:12px}.title,.key{text-anchor:start;fill:#1a1a1a}"
    print ".title{font-size:15px;font-weight:600}.key{font-size:14px}\n</style>"
    # A white card, so that the picture can be read on a dark page too.
    print "<rect width=\"908\" height=\"346\" rx=\"8\" fill=\"#fff\"/>"
    print body "</svg>"
  }')
printf '%s\n' "$picture" >"$docs/risk-curves.svg"
