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
  /// A face as it travels between ranks.
  struct Side {
    /// Opposite periodic sides have the same, and a partner lies within the reach.
    Coordinates center;
    double reach;
    /// As a box numbers them, or -1.
    int periodic_side;
    std::vector<dealii::types::global_dof_index> dofs;
    /// Of each unknown in turn: its outflow, at points that the partner has in the same order.
    /// Empty if the face is closed.
    std::vector<double> traces;

    template <typename Archive>
    void serialize(Archive &archive, unsigned int) {
      archive &center &reach &periodic_side &dofs &traces;
    }
  };
  const Domain &domain;
  /// The first follows the second, whose traces are negated.
  std::vector<std::pair<Side, Side>> joints;
  std::vector<dealii::types::global_dof_index> closed;

  /// This rank's faces that are to be joined. It gives them the id `joined_boundary_id`.
  std::vector<Side> list_sides(const dealii::DoFHandler<dim> &dof_handler) const;
  void join(const dealii::DoFHandler<dim> &dof_handler);
};
} // namespace robindd::internal
