#include <robindd/options.h>

#include <robindd/internal/expression.h>
#include <robindd/internal/patterns.h>

namespace robindd {
using namespace internal;
namespace Patterns = dealii::Patterns;

namespace {
const Choices<Method> methods = {{"gmres", Method::gmres},
                                 {"minres", Method::minres},
                                 {"relaxation", Method::relaxation},
                                 {"direct", Method::direct}};
const Choices<RobinOperator> robin_operators = {{"schur", RobinOperator::schur},
                                                {"scalar", RobinOperator::scalar}};
const Choices<Constraints> kinds_of_constraints = {{"adaptive", Constraints::adaptive},
                                                   {"averages", Constraints::averages},
                                                   {"none", Constraints::none}};
const Choices<ConstraintForm> constraint_forms = {{"basis", ConstraintForm::basis},
                                                  {"multipliers", ConstraintForm::multipliers}};
const Choices<LocalSolver> local_solvers = {{"auto", LocalSolver::automatic},
                                            {"dense", LocalSolver::dense},
                                            {"amesos", LocalSolver::amesos}};

std::function<double(double, double)> formula_in_sizes(const dealii::ParameterHandler &handler,
                                                       const std::string &key) {
  const auto expression = std::make_shared<Expression>("Solver/" + key, handler.get(key),
                                                       std::vector<std::string>{"h", "H"});
  if (expression->n_components() != 1)
    throw InputError("Solver/" + key + ": needs one expression, without ';'");
  return [expression](const double h, const double H) {
    expression->variables()[0] = h;
    expression->variables()[1] = H;
    return expression->evaluate(0);
  };
}

/// 0 for "auto".
double number_or_zero(const dealii::ParameterHandler &handler, const std::string &key) {
  return to_number(handler.get(key)).value_or(0);
}
} // namespace

void Options::declare_parameters(dealii::ParameterHandler &handler) {
  methods.declare(handler, "Method",
                  "The iteration on the Robin data, or one sparse factorization.");
  robin_operators.declare(
      handler, "Robin operator",
      "The neighbour's stiffness, or the published Gamma times the mass matrix.");
  handler.declare_entry("Gamma", "h", Patterns::Anything(),
                        "The scalar Robin parameter, in terms of h and H: the mean sides of an "
                        "interface's faces and of the interfaces.");
  handler.declare_entry("Theta", "2/3", Patterns::Anything(),
                        "The relaxation parameter, in terms of h and H.");
  kinds_of_constraints.declare(handler, "Constraints",
                               "What both sides of an interface agree on in every step.");
  handler.declare_entry("Adaptive threshold", "auto", AutoOr(Patterns::Double(0)),
                        "The local eigenvalue above which a mode becomes a constraint. A lower one "
                        "gives fewer steps and a larger coarse problem.");
  constraint_forms.declare(handler, "Constraint form", "How the constraints are imposed.");
  local_solvers.declare(
      handler, "Local solver",
      "What factors the subdomains. auto takes amesos for the scalar Robin operator.");
  handler.declare_entry("Levels", "auto", AutoOr(Patterns::Integer(0, 10)),
                        "2 solves the coarse problem directly; more decompose it again.");
  handler.declare_entry("Tolerance", "0", Patterns::Double(0, 1),
                        "With the default solver, about the relative error in the energy norm. 0 "
                        "keeps the SolverControl's.");
  handler.declare_entry("Maximum iterations", "0", Patterns::Integer(0),
                        "The steps after which the solve has failed. 0 keeps the SolverControl's.");
}

void Options::parse_parameters(const dealii::ParameterHandler &handler) {
  method = methods[handler.get("Method")];
  robin_operator = robin_operators[handler.get("Robin operator")];
  constraints = kinds_of_constraints[handler.get("Constraints")];
  constraint_form = constraints == Constraints::none
                        ? ConstraintForm::basis
                        : constraint_forms[handler.get("Constraint form")];
  local_solver = local_solvers[handler.get("Local solver")];
  levels = number_or_zero(handler, "Levels");
  adaptive_threshold =
      constraints == Constraints::adaptive ? number_or_zero(handler, "Adaptive threshold") : 0;
  tolerance = number_or_zero(handler, "Tolerance");
  max_steps = number_or_zero(handler, "Maximum iterations");
  if (robin_operator == RobinOperator::scalar && method != Method::direct)
    gamma = formula_in_sizes(handler, "Gamma");
  if (method == Method::relaxation)
    theta = formula_in_sizes(handler, "Theta");
}
} // namespace robindd
