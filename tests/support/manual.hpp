#pragma once

// Reads the examples of the manual, so that tests can run them.

#include <fstream>
#include <iterator>
#include <string>
#include <vector>

namespace gfmi::test::end_to_end {

/// `path` is from the top of the project.
inline std::string project_file(const std::string& path) {
  std::ifstream file(GFMI_SOURCE_DIR "/" + path);
  return {std::istreambuf_iterator<char>(file), {}};
}

/// The blocks of one language on a page of the manual.
inline std::vector<std::string> blocks_in(const std::string& name, const std::string& language) {
  const std::string page = project_file("docs/" + name);
  const std::string opening = "```" + language + "\n";
  std::vector<std::string> blocks;
  for (std::size_t at = page.find(opening); at != std::string::npos; at = page.find(opening, at)) {
    at += opening.size();
    blocks.push_back(page.substr(at, page.find("```", at) - at));
  }
  return blocks;
}

}  // namespace gfmi::test::end_to_end
