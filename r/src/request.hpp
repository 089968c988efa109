#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <utility>

#include "frame_from_r.hpp"
#include "frontend/arguments.hpp"
#include "frontend/call.hpp"
#include "frontend/progress_lines.hpp"
#include "gfmi/detail/io/csv/files.hpp"
#include "r_objects.hpp"
#include "settings_from_r.hpp"

// An analysis as R asks for it.

namespace gfmi::r {

/// The list in which the package's R code says how to run a task. Any entry may be absent.
class Control {
 public:
  explicit Control(SEXP list) : list_(list) {}

  [[nodiscard]] SEXP object(const std::string& name) const { return element(list_, name); }

  [[nodiscard]] std::optional<double> number(const std::string& name) const {
    SEXP value = object(name);
    return Rf_xlength(value) == 0 ? std::nullopt : std::optional(numbers_of(value)[0]);
  }

  [[nodiscard]] int whole(const std::string& name) const {
    return static_cast<int>(number(name).value_or(0));
  }

  [[nodiscard]] std::string text(const std::string& name) const {
    SEXP value = object(name);
    return Rf_xlength(value) == 0 ? "" : text_at(value, 0);
  }

 private:
  SEXP list_;
};

/// The library calls this on R's own thread alone. An interrupt or an error in R leaves it as an
/// exception, which the library keeps until its other threads have stopped.
inline Progress progress_in_r(SEXP show) {
  using namespace std::chrono_literals;
  return frontend::progress_lines({0ms, 100ms}, [show](const std::string& line) {
    cpp11::check_user_interrupt();
    if (show == R_NilValue) return;
    const cpp11::sexp call = cpp11::safe[Rf_lang2](show, new_strings({line}));
    cpp11::safe[Rf_eval](call, R_GlobalEnv);
  });
}

/// `settings` is a list of arguments, or the path of an analysis file. `data` is a list of data
/// frames, which is empty if the file's own data are meant. R's objects must outlive the result.
inline frontend::Call call_from_r(SEXP settings, SEXP data, const Control& control) {
  frontend::CallInputs inputs;
  inputs.data_name = control.text("data_name");
  for (R_xlen_t k = 0; k < Rf_xlength(data); ++k)
    inputs.frames.push_back(frame_from_r(VECTOR_ELT(data, k), inputs.data_name));
  if (control.object("target") != R_NilValue)
    inputs.target = frame_from_r(control.object("target"), "target");
  if (const std::optional<double> seed = control.number("seed"))
    inputs.seed = static_cast<std::uint64_t>(*seed);
  inputs.execution.threads = control.whole("threads");
  inputs.execution.progress = progress_in_r(control.object("progress"));
  if (TYPEOF(settings) != STRSXP) {
    return {frontend::analysis_from_arguments(settings_from_r(settings), frontend::Syntax::r),
            std::move(inputs)};
  }
  const std::string path = cpp11::safe[Rf_translateChar](STRING_ELT(settings, 0));
  inputs.folder = std::filesystem::path(path).parent_path();
  return {frontend::analysis_from_file(detail::file_bytes(path), text_at(settings, 0)),
          std::move(inputs)};
}

}  // namespace gfmi::r
