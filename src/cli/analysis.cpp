#include "cli/analysis.hpp"

#include <filesystem>

#include "cli/data_file.hpp"
#include "cli/sas_file.hpp"
#include "cli/standard_input.hpp"
#include "cli/system.hpp"

namespace gfmi::cli {
namespace {

/// The data file that the analysis file `file` names as `name`, from the working directory.
std::string data_path(const std::string& file, const std::string& name) {
  const std::string path = (os::path_of(file).parent_path() / os::path_of(name)).string();
  return is_standard_stream(path) ? "./" + path : path;
}

}  // namespace

void Analysis::use_data(const std::string& path) {
  if (is_standard_stream(path) && is_standard_stream(file))
    throw InputError("the analysis and the data cannot both come from standard input");
  data = path;
  inputs.push_back(path);
  for (const std::string& catalog : sas_catalogs_for(path)) inputs.push_back(catalog);
}

Analysis read_analysis(const std::string& path) {
  Analysis analysis{frontend::analysis_from_file(input_bytes(path), input_name(path))};
  analysis.file = path;
  analysis.inputs = {path};
  if (analysis.data_key) analysis.use_data(data_path(path, *analysis.data_key));
  if (analysis.target_key) analysis.inputs.push_back(data_path(path, *analysis.target_key));
  return analysis;
}

frontend::AnalysisData load_data(Analysis& analysis) {
  if (analysis.data.empty())
    throw InputError(input_name(analysis.file) + " names no data file; add `data`, or give --data");
  const DataFile file(analysis.data);
  analysis.has_labels = file.has_labels();
  const Table table = file.read(frontend::settings_for_analysis(analysis));
  if (analysis.target_key)
    analysis.study.target(read_data(data_path(analysis.file, *analysis.target_key),
                                    frontend::settings_for_target(analysis)));
  return frontend::analysis_data({table}, input_name(analysis.data), analysis);
}

}  // namespace gfmi::cli
