#pragma once

#include <cmath>
#include <ostream>
#include <string>

#include "gfmi/detail/base/definitions.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/io/csv/csv_scanner.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/io/result_csv.hpp"

namespace gfmi {

GFMI_DEFINE void write_csv(std::ostream& out, const Result& result) {
  const auto number = [](double x) {
    if (std::isinf(x)) return std::string(x > 0 ? "Inf" : "-Inf");
    return std::isnan(x) ? std::string() : detail::number_text(x);
  };
  const auto text = [](const std::string& x) { return x.empty() ? x : detail::csv_text_field(x); };
  out << "quantity,contrast,outcome,level,regime,reference,time,term,subgroup,"
         "estimate,std_error,df,conf_low,conf_high,p_value,mcse,shift,e_value,e_value_limit,"
         "limit_mcse,band_low,band_high,probability,reference_based,arm_shift\n";
  for (const Estimate& row : result.estimates) {
    out << to_string(row.quantity) << ','
        << (row.contrast == Contrast::none ? "" : to_string(row.contrast));
    for (const std::string* field : {&row.outcome, &row.level, &row.regime, &row.reference})
      out << ',' << text(*field);
    out << ',' << number(row.time) << ',' << text(row.term) << ',' << text(row.subgroup);
    for (const double x : {row.estimate, row.std_error, row.df, row.conf_low, row.conf_high,
                           row.p_value, row.mcse, row.shift, row.e_value, row.e_value_limit,
                           row.limit_mcse, row.band_low, row.band_high, row.probability})
      out << ',' << number(x);
    out << ',' << (row.reference_based ? to_string(*row.reference_based) : "") << ','
        << number(row.arm_shift) << '\n';
  }
}

}  // namespace gfmi
