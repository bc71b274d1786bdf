#pragma once

#include <robindd/element_solver.h>

#include <deal.II/lac/solver_control.h>

namespace robindd::internal {
/// With the solver's own account in place of deal.II's general one.
class Failure : public dealii::SolverControl::NoConvergence {
public:
  explicit Failure(const NotConverged &failure)
      : NoConvergence(failure.steps, failure.residual), cause(failure.cause),
        message(failure.what()) {}

  const std::string cause;

  const char *what() const noexcept override { return message.c_str(); }
  void print_info(std::ostream &out) const override { out << message << std::endl; }

private:
  std::string message;
};

/// A solve that obeys deal.II's control, and fails as deal.II's solvers do.
inline void solve_under(dealii::SolverControl &control, const ElementSolver &solver,
                        const ElementSolver::Task task, double *x, const double *load,
                        const bool is_complex = false) {
  using Verdict = ElementSolver::Control::Verdict;
  const auto *relative = dynamic_cast<const dealii::ReductionControl *>(&control);
  const auto check = [&control](const unsigned int step, const double residual) {
    const dealii::SolverControl::State state = control.check(step, residual);
    if (state == dealii::SolverControl::iterate)
      return Verdict::iterate;
    return state == dealii::SolverControl::success ? Verdict::success : Verdict::failure;
  };
  const ElementSolver::Control own = {control.tolerance(), control.max_steps(), check,
                                      relative != nullptr ? relative->reduction() : 0};
  try {
    is_complex ? solver.solve_complex(task, x, load, own) : solver.solve(task, x, load, own);
  } catch (const NotConverged &failure) {
    throw Failure(failure);
  }
}
} // namespace robindd::internal
