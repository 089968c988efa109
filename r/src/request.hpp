#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "data_frame_reader.hpp"
#include "frontend/analysis.hpp"
#include "frontend/analysis_data.hpp"
#include "frontend/tasks.hpp"
#include "gfmi/core/errors.hpp"
#include "gfmi/core/execution.hpp"
#include "gfmi/detail/io/csv/csv_reader.hpp"
#include "gfmi/detail/io/csv/files.hpp"
#include "r_objects.hpp"
#include "settings_from_r.hpp"

namespace gfmi::r {

/// An analysis as R asks for it. Its R objects must outlive it.
class Request {
 public:
  frontend::Analysis analysis;
  Execution execution;

  /// `settings` is a list, or the path of an analysis file. `data` is a list of data frames, which
  /// is empty if the file's own data are meant.
  Request(SEXP settings, SEXP data, SEXP control) : data_(data), control_(control) {
    if (TYPEOF(settings) == STRSXP) {
      file_ = cpp11::safe[Rf_translateChar](STRING_ELT(settings, 0));
      analysis = frontend::analysis_from_file(detail::file_bytes(file_), text_at(settings, 0));
    } else {
      analysis = frontend::analysis_from(settings_from_r(settings), frontend::Syntax::r);
    }
    execution.threads = static_cast<int>(number("threads").value_or(0));
    execution.progress = [callback = element(control, "progress")](int done, int total) {
      report_progress(callback, done, total);
      return true;
    };
    std::optional<std::uint64_t> seed;
    if (const std::optional<double> given = number("seed"))
      seed = static_cast<std::uint64_t>(*given);
    frontend::override_settings(analysis, seed, execution);
  }

  [[nodiscard]] std::optional<double> number(const std::string& name) const {
    SEXP value = element(control_, name);
    return Rf_xlength(value) == 0 ? std::nullopt : std::optional(numbers_of(value)[0]);
  }

  [[nodiscard]] std::string text(const std::string& name) const {
    SEXP value = element(control_, name);
    return Rf_xlength(value) == 0 ? "" : text_at(value, 0);
  }

  /// What messages call the data.
  [[nodiscard]] std::string data_name() const {
    return Rf_xlength(data_) == 0 ? analysis.data_key.value_or("") : text("data_name");
  }

  /// The columns that the analysis needs, with the regimes that depend on them added to it.
  frontend::AnalysisData load_data() {
    const detail::ReadSettings options = frontend::settings_for_analysis(analysis);
    std::vector<Table> tables;
    for (R_xlen_t k = 0; k < Rf_xlength(data_); ++k)
      tables.push_back(DataFrameReader(data_name(), options).read(VECTOR_ELT(data_, k)));
    if (tables.empty() && !analysis.data_key)
      throw InputError("the analysis file names no data; give `data`", detail::about_key("data"));
    if (tables.empty()) tables.push_back(read_named_file(analysis.data_key.value_or(""), options));
    if (analysis.target_key) analysis.study.target(read_target(*analysis.target_key));
    return frontend::analysis_data(std::move(tables), data_name(), analysis);
  }

 private:
  /// The library calls this on R's own thread alone. An interrupt or an error in R leaves it as an
  /// exception, which the library keeps until its other threads have stopped.
  static void report_progress(SEXP callback, int done, int total) {
    cpp11::check_user_interrupt();
    if (callback == R_NilValue) return;
    const cpp11::sexp call =
        cpp11::safe[Rf_lang3](callback, new_numbers({1.0 * done}), new_numbers({1.0 * total}));
    cpp11::safe[Rf_eval](call, R_GlobalEnv);
  }

  Table read_target(const std::string& name) {
    const detail::ReadSettings options = frontend::settings_for_target(analysis);
    SEXP frame = element(control_, "target");
    return frame == R_NilValue ? read_named_file(name, options)
                               : DataFrameReader(name, options).read(frame);
  }

  [[nodiscard]] Table read_named_file(const std::string& name,
                                      const detail::ReadSettings& options) const {
    const std::filesystem::path path =
        std::filesystem::path(file_).parent_path() / std::filesystem::u8path(name);
    const std::string extension = detail::lower_case(path.extension().string());
    for (const char* other : {".gz", ".dta", ".sav", ".zsav", ".sas7bdat", ".xpt", ".rds"}) {
      if (extension != other) continue;
      throw InputError("in R an analysis file's data must be plain CSV; read '" + name +
                           "' yourself, as with haven, and give it as `data`",
                       detail::about_key("data"));
    }
    return detail::read_csv_bytes(detail::file_bytes(path.string()), options,
                                  detail::file_name_of(name));
  }

  SEXP data_;
  SEXP control_;
  std::string file_;  ///< the analysis file's path, if there is one
};

}  // namespace gfmi::r
