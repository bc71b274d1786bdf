#pragma once

#include "decomposition/ties.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>

#include <unordered_map>

namespace robindd::internal {
/// The core's global indices, in which each rank owns one range. They are deal.II's own, unless a
/// renumbering by components has cut the ranks' ranges up.
class DofNumbering {
public:
  /// Collective.
  template <int dim>
  DofNumbering(const dealii::DoFHandler<dim> &dof_handler,
               const dealii::AffineConstraints<double> &constraints);

  const MPI_Comm comm;
  const dealii::IndexSet owned;
  const Offsets offsets;
  const unsigned int first, n_owned;

  unsigned int operator()(const unsigned int dof) const {
    if (is_identity)
      return dof;
    return owned.is_element(dof) ? first + owned.index_within_set(dof) : ghosts.at(dof);
  }

  /// The constraints on the owned unknowns.
  std::vector<Tie> ties(const dealii::AffineConstraints<double> &constraints) const;

private:
  const bool is_identity;
  std::unordered_map<unsigned int, unsigned int> ghosts;
};
} // namespace robindd::internal
