#include "app/solver_settings.h"

#include "input/expression.h"

namespace robindd::internal {
namespace {
std::function<double(double, double)> formula_in_sizes(const Parameters &parameters,
                                                       const std::string &key) {
  const auto expression = std::make_shared<Expression>(parameters.label(key), parameters.text(key),
                                                       std::vector<std::string>{"h", "H"});
  if (expression->n_components() != 1)
    parameters.refuse(key, "needs one expression, without ';'");
  return [expression](const double h, const double H) {
    expression->variables()[0] = h;
    expression->variables()[1] = H;
    return expression->evaluate(0);
  };
}
} // namespace

// The choices are in the order of the enumerators.
void SolverSettings::declare_parameters(Parameters &parameters) {
  parameters.declare_choice("Solver/Method", {"gmres", "minres", "relaxation", "direct"},
                            "The iteration on the Robin data, or one sparse factorization.");
  parameters.declare_choice(
      "Solver/Robin operator", {"schur", "scalar"},
      "The neighbour's stiffness, or the published Gamma times the mass matrix.");
  parameters.declare("Solver/Gamma", "h",
                     "The scalar Robin parameter, in terms of h and H: the mean sides of an "
                     "interface's faces and of the interfaces.");
  parameters.declare("Solver/Theta", "2/3", "The relaxation parameter, in terms of h and H.");
  parameters.declare_choice("Solver/Constraints", {"adaptive", "averages", "none"},
                            "What both sides of an interface agree on in every step.");
  parameters.declare("Solver/Adaptive threshold", "auto",
                     "The local eigenvalue above which a mode becomes a constraint. A lower one "
                     "gives fewer steps and a larger coarse problem.");
  parameters.declare_choice("Solver/Constraint form", {"basis", "multipliers"},
                            "How the constraints are imposed.");
  parameters.declare_choice(
      "Solver/Local solver", {"auto", "dense", "amesos"},
      "What factors the subdomains. auto takes amesos for the scalar Robin operator.");
  parameters.declare("Solver/Levels", "auto",
                     "2 solves the coarse problem directly; more decompose it again.");
  parameters.declare("Solver/Tolerance", "1e-8",
                     "With the default solver, about the relative error in the energy norm.");
  parameters.declare("Solver/Maximum iterations", "1000",
                     "The steps after which the solve has failed.");
}

SolverSettings::SolverSettings(const Parameters &parameters) {
  options.method = parameters.choice<Method>("Solver/Method");
  if (options.method == Method::direct)
    return;
  options.robin_operator = parameters.choice<RobinOperator>("Solver/Robin operator");
  options.constraints = parameters.choice<Constraints>("Solver/Constraints");
  if (options.constraints != Constraints::none)
    options.constraint_form = parameters.choice<ConstraintForm>("Solver/Constraint form");
  options.local_solver = parameters.choice<LocalSolver>("Solver/Local solver");
  if (options.robin_operator == RobinOperator::scalar)
    options.gamma = formula_in_sizes(parameters, "Solver/Gamma");
  if (options.method == Method::relaxation)
    options.theta = formula_in_sizes(parameters, "Solver/Theta");
  if (!parameters.is_automatic("Solver/Levels"))
    options.levels = parameters.count("Solver/Levels", 0, 10);
  if (options.constraints == Constraints::adaptive &&
      !parameters.is_automatic("Solver/Adaptive threshold"))
    options.adaptive_threshold = parameters.number("Solver/Adaptive threshold");

  tolerance = parameters.number("Solver/Tolerance");
  if (tolerance <= 0 || tolerance >= 1)
    parameters.refuse("Solver/Tolerance", "must lie between 0 and 1");
  max_steps = parameters.count("Solver/Maximum iterations", 0, 2'000'000'000);
}
} // namespace robindd::internal
