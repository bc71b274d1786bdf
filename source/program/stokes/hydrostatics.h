#pragma once

#include "stokes/fluid.h"

namespace robindd::internal {
/// The uniform part of a force, and the linear pressure that holds it up. That pressure may be 1e16
/// times a slow flow's stress, and its rounding alone would then stir the fluid. So the flow is
/// solved for without either.
template <int dim>
class Hydrostatics {
public:
  Hydrostatics() = default;
  /// Takes no part if the pressure's space lacks the linear functions. Collective.
  Hydrostatics(const dealii::DoFHandler<dim> &dof_handler, const Fluid<dim> &fluid,
               const Input<dim> &input);

  dealii::Tensor<1, dim> force;
  bool is_zero() const { return force.norm() == 0; }
  double pressure(const dealii::Point<dim> &x) const { return force * (x - origin); }

  /// Adds the pressure to the solution, and gives the results the whole force's work. Collective.
  void restore(const Fluid<dim> &fluid, SolveContext<dim> &context) const;

private:
  /// On the natural boundaries, if there are any: a level surface then gets no load.
  dealii::Point<dim> origin;
};
} // namespace robindd::internal
