#pragma once

#include <robindd/export.h>

#include <cstdint>
#include <functional>
#include <string>

namespace dealii {
class ParameterHandler;
}

namespace robindd {
/// The iteration on the Robin data, or one sparse factorization of the assembled matrix.
enum class Method { gmres, minres, relaxation, direct };
/// The neighbour's stiffness on the interface, or gamma times the interface mass matrix.
enum class RobinOperator { schur, scalar };
/// What the two sides of an interface agree on in every step.
enum class Constraints { adaptive, averages, none };
/// How they are made to agree. Both forms give the same iterates.
enum class ConstraintForm { basis, multipliers };
/// What eliminates a subdomain's interior: nested dissection in dense fronts, or Amesos' KLU.
enum class LocalSolver { automatic, dense, amesos };

/// The choices within the solver. The defaults need no tuning.
struct ROBINDD_EXPORT Options {
  Method method = Method::gmres;
  RobinOperator robin_operator = RobinOperator::schur;
  Constraints constraints = Constraints::adaptive;
  ConstraintForm constraint_form = ConstraintForm::basis;
  LocalSolver local_solver = LocalSolver::automatic;

  /// 0 chooses; 2 solves the coarse problem directly; more decompose it again.
  unsigned int levels = 0;
  /// The local eigenvalue above which a mode becomes a constraint. 0 chooses.
  double adaptive_threshold = 0;

  /// Functions of the mean side lengths of an interface's faces (h) and of the interfaces (H).
  std::function<double(double, double)> gamma = [](double h, double) { return h; };
  std::function<double(double, double)> theta = [](double, double) { return 2. / 3; };

  /// Told the name of each phase of the set-up as it starts, also if a solve has to factor anew.
  std::function<void(const std::string &)> progress;
  /// Told, on all ranks, if rounding limits a solution's accuracy. If empty, that goes to standard
  /// error, and an error that may exceed 1% is a failure to converge.
  std::function<void(const std::string &)> warn = {};

  /// If not 0, these are set in a Solver's SolverControl. For an ElementSolver, 0 is 1e-8 and 1000.
  double tolerance = 0;
  unsigned int max_steps = 0;

  /// Where a constant is free, the share of the load that may fail to balance. It is taken for an
  /// error of quadrature, and spread evenly.
  double imbalance_tolerance = 1e-3;

  /// A solve starts from what its solution vector holds. One that applies the inverse never does.
  bool use_initial_guess = false;
  /// The tolerance bounds the Euclidean norm of the assembled residual, as in deal.II's solvers.
  bool absolute = false;

  /// Where edge elements leave gradients free, the share of the load that may be one. It is
  /// removed, with a warning above 1%.
  double gradient_tolerance = 0.2;

  /// The keys of the program's `Solver` section, in the handler's current section.
  static void declare_parameters(dealii::ParameterHandler &handler);
  void parse_parameters(const dealii::ParameterHandler &handler);
};

/// The sizes of a solver that is set up, over all ranks.
struct Statistics {
  std::uint64_t subdomains = 0;
  /// The number of the finest level's constraints.
  std::uint64_t coarse_unknowns = 0;
  unsigned int levels = 1;
  /// All that a solve reads, on all levels, except factors held by Trilinos.
  std::uint64_t factor_bytes = 0;
  /// The part of that which every step reads.
  std::uint64_t step_bytes = 0;
  /// The floating-point operations of the dense factorizations.
  double setup_flops = 0;
  /// The most neighbours of any rank, and the most bytes that one sends in a swap of Robin data.
  unsigned int neighbor_ranks = 0;
  std::uint64_t exchange_bytes = 0;

  /// The unknowns of the last level's problem, which is solved directly.
  std::uint64_t largest_direct = 0;
  /// The rigid motions that nothing holds, other than the constant of one component.
  unsigned int free_motions = 0;
};

/// What a solve has attained, over all ranks.
struct Report {
  /// The relative error that rounding in the matrix may cause, whatever the tolerance.
  double rounding = 0;
  /// The largest share of a floating piece's load that did not balance.
  double removed = 0;
  /// For a mixed problem: the largest imbalance of a cell over the total inflow, and u^T A u.
  double imbalance = 0;
  double flow_energy = 0;

  unsigned int steps = 0;
  /// What was held against the tolerance at the end.
  double residual = 0;

  /// Where edge elements leave gradients free: the share of the load that was one, in L2, about.
  double gradient = 0;
};
} // namespace robindd
