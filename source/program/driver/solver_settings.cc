#include "driver/solver_settings.h"

namespace robindd::internal {
void SolverSettings::declare_parameters(dealii::ParameterHandler &handler) {
  const Subsection section(handler, {"Solver"});
  Options::declare_parameters(handler);
  // The program has no SolverControl of its own to keep.
  handler.declare_entry("Tolerance", "1e-8", dealii::Patterns::Double(),
                        "With the default solver, about the relative error in the energy norm.");
  handler.declare_entry("Maximum iterations", "1000", dealii::Patterns::Integer(0),
                        "The steps after which the solve has failed.");
}

void SolverSettings::read_stopping_rule(const Parameters &parameters) {
  tolerance = parameters.number("Solver/Tolerance");
  if (tolerance <= 0 || tolerance >= 1)
    parameters.refuse("Solver/Tolerance", "must lie between 0 and 1");
  max_steps = parameters.count("Solver/Maximum iterations");
}

SolverSettings::SolverSettings(const Parameters &parameters) {
  // Reading a key refuses a value that the handler did not take.
  const bool direct = parameters.text("Solver/Method") == "direct";
  if (!direct) {
    for (const char *key : {"Robin operator", "Local solver", "Levels"})
      parameters.text(concat("Solver/", key));
    if (parameters.text("Solver/Constraints") != "none")
      parameters.text("Solver/Constraint form");
    if (parameters.text("Solver/Constraints") == "adaptive")
      parameters.text("Solver/Adaptive threshold");
    read_stopping_rule(parameters);
  }
  try {
    parameters.read_section("Solver", [&](const dealii::ParameterHandler &handler) {
      options.parse_parameters(handler);
    });
  } catch (const InputError &error) {
    const std::string message = error.what(), key = message.substr(0, message.find(':'));
    throw InputError(parameters.label(key) + message.substr(key.size()));
  }
  options.tolerance = 0;
  options.max_steps = 0;
}
} // namespace robindd::internal
