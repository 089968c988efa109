// The module gfmi._native, which the package's Python code calls. gfmi/_native.pyi gives its types.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <chrono>
#include <cstdint>
#include <exception>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "fields_to_python.hpp"
#include "frontend/arguments.hpp"
#include "frontend/call.hpp"
#include "frontend/progress_lines.hpp"
#include "frontend/toml_file.hpp"
#include "gfmi/core/version.hpp"
#include "gfmi/detail/io/csv/files.hpp"
#include "notebook_display.hpp"
#include "panels.hpp"
#include "panels_to_python.hpp"
#include "settings_from_python.hpp"

namespace nb = nanobind;

gfmi::frontend::Value gfmi::frontend::parse_toml(const std::string& text, const std::string& name) {
  const nb::module_ toml = nb::module_::import_("tomllib");
  try {
    return python::SettingsReader(name).read(nb::cast<nb::dict>(toml.attr("loads")(text)));
  } catch (const nb::python_error& error) {
    if (!error.matches(toml.attr("TOMLDecodeError"))) throw;
    throw InputError(
        detail::concat({name, " is not valid TOML: ", nb::str(error.value()).c_str()}));
  }
}

namespace gfmi::python {
namespace {

using frontend::Call;
using frontend::FrameColumn;
using ShowLine = std::function<void(const std::string&)>;

/// What `work` returns. Python's other threads run meanwhile.
template <class Work>
auto without_lock(const Work& work) {
  const nb::gil_scoped_release released;
  return work();
}

Call open_call(const nb::dict& arguments, const std::optional<std::filesystem::path>& file,
               std::vector<frontend::Frame> frames, std::optional<frontend::Frame> target,
               std::optional<std::uint64_t> seed, int threads, ShowLine show) {
  using namespace std::chrono_literals;
  frontend::CallInputs inputs;
  inputs.frames = std::move(frames);
  inputs.target = std::move(target);
  inputs.data_name = "data";
  inputs.seed = seed;
  inputs.may_order_unasked = true;
  inputs.execution.threads = threads;
  // `show` takes the lock for itself. What it raises stops the work, and is then raised again.
  inputs.execution.progress = frontend::progress_lines({250ms, 100ms}, std::move(show));
  frontend::Analysis analysis;
  if (file) {
    inputs.folder = file->parent_path();
    analysis = frontend::analysis_from_file(detail::file_bytes(file->string()), file->string());
  } else {
    analysis = frontend::analysis_from_arguments(SettingsReader().read(arguments),
                                                 frontend::Syntax::python);
  }
  return without_lock([&] { return Call(std::move(analysis), std::move(inputs)); });
}

/// What a check and a fit both store.
nb::dict contents_of(const frontend::Value& all_fields) {
  const nb::object fields = fields_to_python(all_fields);
  nb::dict contents;
  contents["text"] = fields.attr("pop")("text");
  contents["fields"] = fields;
  contents["column_types"] = column_types(all_fields);
  return contents;
}

nb::dict estimate(const Call& call, const std::string& call_text) {
  const Result result = without_lock([&] { return call.estimate(); });
  nb::dict contents = contents_of(without_lock([&] { return call.fit_fields(result, call_text); }));
  const nb::object take = contents["fields"].attr("pop");
  take("time");
  contents["report"] = take("html");
  contents["csv_columns"] = take("csv_columns");
  contents["overview"] = text_to_python(frontend::text_of(static_cast<const Overview&>(result)));
  contents["display"] = text_to_python(notebook_display(result));
  nb::list panels;
  for (const Panel& panel : PanelMaker(result).make()) panels.append(panel_to_python(panel));
  contents["panels"] = panels;
  return contents;
}

nb::dict check(const Call& call) {
  return contents_of(without_lock([&] { return call.check(); }));
}

nb::dict simulate(const Call& call, bool is_paired) {
  const frontend::SimulatedRows simulated = without_lock([&] {
    return call.simulate(call.imputations_asked(), is_paired ? Draws::paired : Draws::independent);
  });
  auto fields = nb::cast<nb::dict>(fields_to_python(simulated.fields));
  fields["rows"] = simulated.rows.columns();
  return fields;
}

nb::dict impute(const Call& call, int imputations) {
  const frontend::CompletedSets completed = without_lock([&] { return call.impute(imputations); });
  auto fields = nb::cast<nb::dict>(fields_to_python(completed.fields));
  nb::list sets;
  for (const Table& set : completed.sets) sets.append(set.columns());
  fields["sets"] = sets;
  fields["prepared"] = nb::none();
  if (completed.prepared) fields["prepared"] = completed.prepared->table.columns();
  return fields;
}

std::vector<std::string> notice_codes() {
  std::vector<std::string> codes;
  for (int code = 0; *to_string(static_cast<NoticeCode>(code)) != '\0'; ++code)
    codes.emplace_back(to_string(static_cast<NoticeCode>(code)));
  return codes;
}

void raise_as(const char* python_class, const Error& error) {
  const nb::object type = nb::module_::import_("gfmi._errors").attr(python_class);
  const nb::object raised = type(text_to_python(error.what()), text_to_python(error.key()),
                                 text_to_python(error.variable()), text_to_python(error.regime()));
  PyErr_SetObject(type.ptr(), raised.ptr());
}

void bind_columns(nb::module_& module) {
  using Numbers = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
  using Labels = std::vector<std::string>;
  nb::enum_<FrameColumn::Kind>(module, "Kind")
      .value("numbers", FrameColumn::Kind::numbers)
      .value("dates", FrameColumn::Kind::dates)
      .value("text", FrameColumn::Kind::text)
      .value("factor", FrameColumn::Kind::factor)
      .value("ordered_factor", FrameColumn::Kind::ordered_factor);
  nb::class_<FrameColumn>(module, "FrameColumn")
      .def("__init__", [](FrameColumn* column, FrameColumn::Kind kind, const Numbers& values,
                          Labels labels, Labels digits, std::string time_zone) {
        new (column) FrameColumn{kind,
                                 {values.data(), values.data() + values.size()},
                                 std::move(labels),
                                 {},
                                 std::move(digits),
                                 std::move(time_zone)};
      });
  nb::class_<frontend::Frame>(module, "Frame")
      .def(nb::init<Labels, std::function<FrameColumn(std::size_t)>>());
  nb::class_<Column>(module, "Column")
      .def_prop_ro("name", &Column::name)
      .def_prop_ro("levels", &Column::levels)
      .def_prop_ro("level_numbers", &Column::level_numbers)
      .def_prop_ro("is_dates", &Column::is_dates)
      .def_prop_ro("values", [](const Column& column) {
        return nb::ndarray<nb::numpy, const double, nb::ndim<1>>(column.values().data(),
                                                                 {column.size()});
      });
}

}  // namespace
}  // namespace gfmi::python

NB_MODULE(_native, module) {
  using namespace gfmi::python;
  nb::register_exception_translator([](const std::exception_ptr& thrown, auto* /*payload*/) {
    try {
      std::rethrow_exception(thrown);
    } catch (const gfmi::InputError& error) {
      raise_as("InputError", error);
    } catch (const gfmi::EstimationError& error) {
      raise_as("EstimationError", error);
    }
  });
  module.attr("version") = gfmi::version;
  module.attr("notice_codes") = notice_codes();
  bind_columns(module);
  nb::class_<Call>(module, "Call")
      .def("estimate", &estimate)
      .def("check", &check)
      .def("simulate", &simulate)
      .def("impute", &impute);
  module.def("check_argument_name", &gfmi::frontend::check_argument_name);
  module.def("open_call", &open_call, nb::arg("arguments"), nb::arg("file").none(),
             nb::arg("frames"), nb::arg("target").none(), nb::arg("seed").none(),
             nb::arg("threads"), nb::arg("show"));
}
