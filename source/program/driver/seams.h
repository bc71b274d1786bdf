#pragma once

#include "driver/domain.h"

namespace robindd::internal {
/// The constraints on an H(div) element that belong to the mesh: they join glued faces and periodic
/// sides, and close faces without area or permeability.
template <int dim>
class Seams {
public:
  /// Refuses an element that they cannot hold.
  static void check(const Parameters &parameters, const Domain &domain,
                    const dealii::FiniteElement<dim> &fe);

  /// Gives the faces that it joins the id `joined_boundary_id`. Collective.
  Seams(const Domain &domain, const dealii::DoFHandler<dim> &dof_handler);

  /// The unknowns that this rank's are joined to.
  std::vector<dealii::types::global_dof_index> far_dofs() const;

  void constrain(dealii::AffineConstraints<double> &constraints) const;

  bool is_closed(const typename Solver<dim>::Cell &cell, unsigned int face) const;

private:
  struct Joint {
    dealii::types::global_dof_index dof, other;
    double weight;
  };
  const Domain &domain;
  std::vector<Joint> joints;
  std::vector<dealii::types::global_dof_index> closed;

  void join(const dealii::DoFHandler<dim> &dof_handler);
};
} // namespace robindd::internal
