// The functions that the package's R code calls.

#include "quiet_eigen.hpp"
// The rest must follow it.
#include <R_ext/Visibility.h>

#include <array>
#include <cpp11/declarations.hpp>
#include <string>

#include "fields_to_r.hpp"
#include "frontend/arguments.hpp"
#include "frontend/call.hpp"
#include "r_objects.hpp"
#include "request.hpp"
#include "table_to_r.hpp"

namespace gfmi::r {
namespace {

cpp11::sexp run_simulate(const frontend::Call& call, const Control& control) {
  const int made = control.whole("made");
  const frontend::SimulatedRows simulated =
      call.simulate(made > 0 ? call.imputations_after(made) : control.whole("count"),
                    control.whole("paired") != 0 ? Draws::paired : Draws::independent);
  return entries_to_r(simulated.fields).add("rows", table_to_r(simulated.rows)).list();
}

cpp11::sexp run_impute(const frontend::Call& call, const Control& control) {
  const frontend::CompletedSets completed = call.impute(control.whole("count"));
  const cpp11::sexp sets = new_vector(VECSXP, completed.sets.size());
  for (std::size_t m = 0; m < completed.sets.size(); ++m)
    SET_VECTOR_ELT(sets, m, table_to_r(completed.sets[m]));
  ListBuilder fields = entries_to_r(completed.fields);
  fields.add("sets", sets);
  if (const auto& prepared = completed.prepared) {
    fields.add("prepared", ListBuilder()
                               .add("table", table_to_r(prepared->table))
                               .add("computed", new_strings(prepared->computed))
                               .list());
  }
  return fields.list();
}

cpp11::sexp run_task(const std::string& task, const frontend::Call& call, const Control& control) {
  if (task == "estimate")
    return fields_to_r(call.fit_fields(call.estimate(), control.text("call")));
  if (task == "check") return fields_to_r(call.check());
  if (task == "simulate") return run_simulate(call, control);
  if (task == "impute") return run_impute(call, control);
  throw InputError("there is no task " + detail::quote(task));
}

/// An error as a list, from which the R code raises a condition.
cpp11::sexp failure(const char* kind, const Error& error) {
  ListBuilder fields;
  fields.add("kind", new_strings({kind})).add("message", new_strings({error.what()}));
  fields.add("key", new_strings({error.key()})).add("variable", new_strings({error.variable()}));
  fields.add("regime", new_strings({error.regime()}));
  return ListBuilder().add("error", fields.list()).list();
}

SEXP run(SEXP task, SEXP settings, SEXP data, SEXP control) {
  BEGIN_CPP11
  try {
    return run_task(text_at(task, 0), call_from_r(settings, data, Control(control)),
                    Control(control));
  } catch (const InputError& error) {
    return failure("input", error);
  } catch (const EstimationError& error) {
    return failure("estimation", error);
  }
  END_CPP11
}

SEXP check_arguments(SEXP names) {
  BEGIN_CPP11
  try {
    for (const std::string& name : texts_of(names)) frontend::check_argument_name(name);
    return R_NilValue;
  } catch (const InputError& error) {
    return failure("input", error);
  }
  END_CPP11
}

}  // namespace
}  // namespace gfmi::r

// NOLINTNEXTLINE(readability-identifier-naming): R looks for this name.
extern "C" attribute_visible void R_init_gfmi(DllInfo* library) {
  static const std::array<R_CallMethodDef, 3> routines{
      {{"run", reinterpret_cast<DL_FUNC>(&gfmi::r::run), 4},
       {"check_arguments", reinterpret_cast<DL_FUNC>(&gfmi::r::check_arguments), 1},
       {nullptr, nullptr, 0}}};
  R_registerRoutines(library, nullptr, routines.data(), nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
}
