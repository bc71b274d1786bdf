#pragma once

#include <robindd/pde.h>

namespace robindd::internal {
/// u.n = 0 at the nodes of some boundaries. A node's normal is the flux of its shape functions, so
/// that nothing leaks through a curved wall. Faces that meet in a sharp edge hold each for itself.
template <int dim>
class SlipWalls {
public:
  /// Collective.
  SlipWalls(const dealii::DoFHandler<dim> &dof_handler, const BoundarySet &walls,
            const Input<dim> &input);

  /// Whether a wall bends, short of a sharp edge.
  bool are_curved = false;

  /// Leaves alone the nodes that are constrained already.
  void constrain(dealii::AffineConstraints<double> &constraints) const;

private:
  using Dof = dealii::types::global_dof_index;
  using Normal = dealii::Tensor<1, dim>;
  struct Node {
    std::array<Dof, dim> dofs;
    /// The first unknown of the node that stands for it and its periodic images.
    Dof key;
  };
  /// Those of this rank's cells and their neighbours, by their first unknown.
  std::map<Dof, Node> nodes;
  /// By key: the sum of the fluxes of each smooth part of the wall.
  std::map<Dof, std::vector<Normal>> normals;

  /// What a hanging node passes on may point inward.
  void add_flux(Dof key, const Normal &flux, bool is_passed_on);
};
} // namespace robindd::internal
