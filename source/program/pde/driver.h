#pragma once

#include "input/parameters.h"

#include <robindd/pde.h>

namespace robindd::internal {
using ParallelVector = dealii::LinearAlgebra::distributed::Vector<double>;

struct LocalSystem {
  dealii::FullMatrix<double> matrix;
  dealii::Vector<double> load;
  /// Without the boundary's part.
  dealii::Vector<double> body_load;
};

/// What a built-in PDE that solves more than once may ask of the program. All calls are collective.
template <int dim>
class Driver {
public:
  using Take = std::function<void(const typename Pde<dim>::Cell &, const LocalSystem &)>;

  virtual ~Driver() = default;

  virtual const Solver<dim> &solver() const = 0;

  /// Constrains and assembles again. The solver keeps its analysis, unless `anew`: then other
  /// unknowns may be constrained.
  virtual void set_up(bool anew) = 0;

  /// Passes each locally owned cell's system to `take`, from one thread at a time.
  virtual void assemble(const Take &take) = 0;

  /// The constraints as the PDE gives them now. The solver keeps those of its set-up.
  virtual void constrain(dealii::AffineConstraints<double> &constraints) = 0;
};

/// A PDE that goes on in time. Its state is the pressure in the solution, and the results.
template <int dim>
class Transient {
public:
  virtual ~Transient() = default;

  virtual void set_initial_state(SolveContext<dim> &context) = 0;

  /// One step from the time t.
  virtual void advance(SolveContext<dim> &context, double t) = 0;
};

/// The length of a time step, or 0 for a steady problem.
inline double time_step(const Parameters &parameters) {
  return parameters.number("Time/End") > 0
             ? parameters.number("Time/End") / parameters.number("Time/Steps")
             : 0;
}
} // namespace robindd::internal
