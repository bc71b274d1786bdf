#include "driver/keys.h"

#include "driver/adaptivity.h"
#include "driver/domain.h"
#include "driver/plugins.h"
#include "driver/simulation.h"
#include "driver/solver_settings.h"
#include "driver/study.h"
#include "driver/time_loop.h"
#include "fields/cell_data.h"

namespace robindd::internal {
namespace {
namespace Patterns = dealii::Patterns;

void declare_general(dealii::ParameterHandler &handler) {
  handler.declare_entry("Dimension", "2", Patterns::Integer(2, 3),
                        "2 or 3. With a deck, the default is 3.");
  handler.declare_entry("Degree", "auto", AutoOr(Patterns::Integer(0, 1000)),
                        "The element's degree. The default is its lowest: 0 for Raviart-Thomas and "
                        "Nedelec, 1 for Lagrange, 2 for a velocity beside a pressure.");
  handler.declare_entry("Threads", "0", AutoOr(Patterns::Integer(0, 1024)),
                        "The threads of each rank; 0 takes the rank's share of the cores.");
  handler.declare_entry("Plugins", "", Patterns::Anything(),
                        "Shared libraries with more PDEs. They are code, and run when loaded.");
}

void declare_all(dealii::ParameterHandler &handler) {
  declare_general(handler);
  Domain::declare_parameters(handler);
  CellData::declare_parameters(handler);
  declare_problems(handler);
  declare_time_parameters(handler);
  declare_adaptivity_parameters(handler);
  SolverSettings::declare_parameters(handler);
  declare_output_parameters(handler);
  declare_study_parameters(handler);
}

/// They are set, so that used.prm repeats them.
void set_defaults_of_a_deck(Parameters &parameters) {
  const auto set = [&](const std::string &key, const std::string &value,
                       const std::string &remark) {
    if (!parameters.is_set(key))
      parameters.set({key, value, "the default for a deck" + remark, {}});
  };
  set("Dimension", "3", "");
  for (const RegisteredPde &pde : registered_pdes())
    for (const Key &key : pde.keys)
      if (key.deck_default)
        set("Problem/" + pde.name + "/" + key.name, key.deck_default->value,
            ", which needs its " + key.deck_default->keyword);
}
} // namespace

Parameters make_parameters(const std::string &file_name, const std::vector<Assignment> &overrides,
                           const Warn &warn) {
  const ParameterFile file = file_name.empty() ? ParameterFile() : read_parameter_file(file_name);
  Parameters general(declare_general);
  general.read(file, {});
  general.read({"", overrides, ""}, {});
  load_plugins(general);

  Parameters parameters(declare_all);
  parameters.read(file, warn);
  const std::vector<std::string> keys = parameters.keys();
  const bool sets_nothing = std::none_of(
      keys.begin(), keys.end(), [&](const std::string &key) { return parameters.is_set(key); });
  const auto sets_problem = [](const Assignment &assignment) {
    return fold(assignment.key).rfind("problem", 0) == 0;
  };
  if (!file_name.empty() && sets_nothing &&
      std::none_of(overrides.begin(), overrides.end(), sets_problem))
    warn(file_name + ": sets nothing, so the default problem is solved");
  for (const Assignment &assignment : overrides)
    parameters.set(assignment);
  if (parameters.assignment("Mesh/Source").value == "grdecl")
    set_defaults_of_a_deck(parameters);
  return parameters;
}

std::string print_used(Parameters parameters) {
  for (const std::string &key : parameters.keys()) {
    const bool is_list = key == "Plugins" || key == "Cell data/File name";
    if (!is_list && key != "Time/Series" && std::filesystem::path(key).filename() != "File name")
      continue;
    std::vector<std::string> names =
        is_list ? parameters.list(key) : std::vector{parameters.text(key)};
    for (std::string &name : names)
      if (!name.empty())
        name = std::filesystem::absolute(parameters.path(key, name)).lexically_normal();
    parameters.set({key, join(names, ", "), parameters.assignment(key).origin, {}});
  }
  return parameters.print(false);
}
} // namespace robindd::internal
