#include "fuzz.h"

#include "input/parameters.h"
#include "input/text_file.h"

namespace {
using namespace robindd::internal;

/// Leaving the directory takes an include and a slash. An escape can spell either.
bool could_name_another_place(const std::string &bytes) {
  const std::string text = fold(normalize_text(bytes));
  const auto has = [&](const char *part) { return text.find(part) != std::string::npos; };
  const bool is_xml = text.rfind('<', 0) == 0; // which has no includes
  return !is_xml && (has("include") || has("\\") || has("_")) && (has("/") || has("\\u"));
}

void declare_keys(dealii::ParameterHandler &handler) {
  namespace Patterns = dealii::Patterns;
  handler.declare_entry("Degree", "0", Patterns::Integer(0, 9));
  handler.declare_entry("Verbose", "false", Patterns::Bool());
  const Subsection mesh(handler, {"Mesh"});
  handler.declare_entry("Cells", "32", Patterns::List(Patterns::Integer(1)));
  handler.declare_entry("Extent", "1", Patterns::List(Patterns::Double(0)));
  handler.declare_entry("Points", "");
  handler.declare_entry("Source", "box", Patterns::Selection("box|file"));
}

void read_values(const ParameterFile &file, const std::string &source) {
  Parameters parameters(declare_keys);
  parameters.read(file, ignore);
  may_refuse(source, [&] { require(parameters.count("Degree") <= 9, "a count is in range"); });
  may_refuse(source, [&] {
    require(parameters.counts("Mesh/Cells", 2).at(1) >= 1, "counts are in range");
  });
  may_refuse(source, [&] {
    require(parameters.lengths("Mesh/Extent", 3).at(2) > 0, "lengths are positive");
  });
  may_refuse(source, [&] {
    const std::string choice = parameters.text("Mesh/Source");
    require(choice == "box" || choice == "file", "a choice is declared");
  });
  may_refuse(source, [&] { parameters.flag("Verbose"); });
  may_refuse(source, [&] { parameters.points("Mesh/Points", 2); });
  require(!parameters.print(true).empty(), "the keys are printed");
}
} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size) {
  static const Scratch scratch({{"a.prm", "set Degree = 1\ninclude b.json\n"},
                                {"b.json", R"({"Mesh": {"Cells": [2, 3]}})"},
                                {"loop.prm", "include loop.prm\n"}});
  const std::string bytes(data, data + size);
  if (could_name_another_place(bytes))
    return 0;
  may_refuse("--set", [&] { parse_override(bytes); });
  may_refuse(scratch.root, [&] {
    const ParameterFile file = parse_parameter_file(bytes, scratch.directory / "case.prm");
    for (const Assignment &assignment : file.assignments) {
      require(!assignment.key.empty(), "a key has a name");
      require(assignment.directory == scratch.directory, "includes stay in the scratch");
    }
    read_values(file, scratch.root);
  });
  return 0;
}
