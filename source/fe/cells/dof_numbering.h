#pragma once

#include <robindd/element_solver.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>

#include <unordered_map>

namespace robindd::internal {
/// The ElementSolver's indices, in which each rank owns one range. They are deal.II's own, unless a
/// renumbering by components has cut the ranks' ranges up.
class DofNumbering {
public:
  using Index = ElementSolver::Index;

  /// Collective.
  template <int dim>
  DofNumbering(const dealii::DoFHandler<dim> &dof_handler,
               const dealii::AffineConstraints<double> &constraints);

  const MPI_Comm comm;
  const dealii::IndexSet owned;
  const ElementSolver::Range range;

  Index operator()(const dealii::types::global_dof_index dof) const {
    if (is_identity)
      return dof;
    return owned.is_element(dof) ? range.begin + owned.index_within_set(dof) : ghosts.at(dof);
  }

private:
  const bool is_identity;
  std::unordered_map<Index, Index> ghosts;
};
} // namespace robindd::internal
