#include "driver/plugins.h"

#include "output/result_directory.h"

#include <dlfcn.h>

namespace robindd::internal {
void load_plugins(const Parameters &parameters) {
  for (const std::string &name : parameters.list("Plugins")) {
    const std::filesystem::path file = parameters.path("Plugins", name);
    // An absolute path keeps the loader from searching elsewhere.
    if (dlopen(std::filesystem::absolute(file).c_str(), RTLD_NOW) == nullptr)
      parameters.refuse("Plugins", dlerror());
    std::set<std::string> names;
    for (const RegisteredPde &pde : registered_pdes())
      if (!names.insert(fold(pde.name)).second)
        parameters.refuse("Plugins", file.string() + " registers the name " + quote(pde.name) +
                                         ", which is taken");
    for (const RegisteredPde &pde : registered_pdes())
      for (const ResultTable &table : pde.tables)
        if (!ResultDirectory::is_free_table_name(table.name))
          parameters.refuse("Plugins",
                            file.string() + " names a table " + quote(table.name) +
                                "; that is taken, or has more than letters, digits and _");
  }
}

const RegisteredPde &chosen_pde(const Parameters &parameters) {
  return *std::find_if(registered_pdes().begin(), registered_pdes().end(),
                       [name = parameters.text("Problem/Name")](const RegisteredPde &pde) {
                         return pde.name == name;
                       });
}

void declare_problems(dealii::ParameterHandler &handler) {
  const Subsection problem(handler, {"Problem"});
  std::vector<std::string> names;
  for (const RegisteredPde &pde : registered_pdes())
    names.push_back(pde.name);
  handler.declare_entry("Name", names[0], dealii::Patterns::Selection(join(names, "|")),
                        "The PDE. Choices: " + join(names, ", ") + ".");

  const dealii::Patterns::Anything anything;
  for (const RegisteredPde &pde : registered_pdes()) {
    std::vector<Key> keys = pde.keys;
    if (pde.has_mass && !pde.is_transient)
      keys.push_back({"Initial values", "0", "u at t = 0."});
    keys.push_back(
        {"Exact solution", "", "u, or its real part. If it is given, the errors are reported."});
    for (const Key &key : keys) {
      std::vector<std::string> sections = split(pde.name + "/" + key.name, '/');
      const std::string name = sections.back();
      sections.pop_back();
      const Subsection section(handler, sections);
      handler.declare_entry(name, key.default_value, key.pattern ? *key.pattern : anything,
                            key.documentation);
    }
  }
}
} // namespace robindd::internal
