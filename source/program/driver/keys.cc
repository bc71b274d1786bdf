#include "app/keys.h"

#include "app/domain.h"
#include "app/solver_settings.h"
#include "app/study.h"
#include "input/cell_data.h"
#include "pde/registry.h"

namespace robindd::internal {
namespace {
void declare_general(Parameters &parameters) {
  parameters.declare("Dimension", "2", "2 or 3.");
  parameters.declare("Degree", "auto",
                     "The element's degree. The default is its lowest: 0 for Raviart-Thomas, 1 for "
                     "Poisson, 2 for the Stokes velocity.");
  parameters.declare("Threads", "0",
                     "The threads of each rank; 0 takes the rank's share of the cores.");
  parameters.declare("Plugins", "",
                     "Shared libraries with more PDEs. They are code, and run when loaded.");
}

void declare_problems(Parameters &parameters) {
  std::vector<std::string> names;
  for (const RegisteredPde &pde : registered_pdes())
    names.push_back(pde.name);
  parameters.declare_choice("Problem/Name", names, "The PDE.");
  for (const RegisteredPde &pde : registered_pdes()) {
    const std::string section = "Problem/" + pde.name + "/";
    for (const Key &key : pde.keys)
      parameters.declare(section + key.name, key.default_value, key.documentation);
    parameters.declare(section + "Exact solution", "",
                       "u. If it is given, the errors are reported.");
  }
}

void declare_output(Parameters &parameters) {
  parameters.declare("Output/Directory", "output",
                     "Where results go, relative to the working directory.");
  parameters.declare_choice("Output/Format", {"vtu", "none"}, "The format of the solution.");
  parameters.declare("Output/Spectrum", "false",
                     "Whether to write the eigenvalues of the iteration operator without "
                     "relaxation. Its size may be up to 6000.");
}
} // namespace

Parameters make_parameters(const std::vector<Assignment> &from_file,
                           const std::vector<Assignment> &overrides, const Warn &warn) {
  Parameters parameters;
  declare_general(parameters);
  for (const std::vector<Assignment> *assignments : {&from_file, &overrides})
    for (const Assignment &assignment : *assignments)
      if (parameters.find(assignment.key) == "Plugins")
        parameters.set(assignment);
  for (const std::string &name : parameters.list("Plugins"))
    load_plugin(parameters.path("Plugins", name), parameters.label("Plugins"));

  Domain::declare_parameters(parameters);
  CellData::declare_parameters(parameters);
  declare_problems(parameters);
  SolverSettings::declare_parameters(parameters);
  declare_output(parameters);
  declare_study_parameters(parameters);
  parameters.set_all(from_file, warn);
  for (const Assignment &assignment : overrides)
    parameters.set(assignment);
  return parameters;
}

std::string print_used(Parameters parameters) {
  for (const char *key : {"Plugins", "Mesh/File name", "Cell data/File name"}) {
    std::vector<std::string> names = parameters.list(key);
    if (key == std::string("Mesh/File name") && !names.empty())
      names = {parameters.text(key)};
    for (std::string &name : names)
      if (!name.empty())
        name = std::filesystem::absolute(parameters.path(key, name)).lexically_normal();
    parameters.set({key, join(names, ", "), "", {}});
  }
  return parameters.print(false);
}
} // namespace robindd::internal
