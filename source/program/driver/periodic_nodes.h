#pragma once

#include "driver/domain.h"

namespace robindd::internal {
/// Joins the periodic sides for a nodal or an H(curl) element. The unknowns of a node, an edge or a
/// face are tied to those of one of its images, so that their traces agree.
template <int dim>
class PeriodicNodes {
public:
  using Dof = dealii::types::global_dof_index;

  /// Gives the faces that it joins the id `joined_boundary_id`. Collective.
  PeriodicNodes(const Domain &domain, const dealii::DoFHandler<dim> &dof_handler);

  /// The unknowns that this rank's may be joined to.
  std::vector<Dof> far_dofs() const;
  /// The same for all the images of a nodal unknown.
  Dof image(Dof dof) const;

  /// Writes the PDE's constraints with those of the sides. Of the images of a node, one that the
  /// PDE constrains leads the others. Collective.
  void constrain(const dealii::AffineConstraints<double> &of_pde,
                 dealii::AffineConstraints<double> &target) const;

private:
  /// A nodal unknown, or the unknowns of an edge or a face.
  struct Item {
    /// Moved to the lower sides, and how far from there an image may seem to be.
    Coordinates place;
    double reach;
    unsigned int component;
    std::vector<Dof> dofs;
    /// Of each unknown in turn, at points that all images have in the same order.
    std::vector<double> traces;

    template <typename Archive>
    void serialize(Archive &archive, unsigned int) {
      archive &place &reach &component &dofs &traces;
    }
  };
  using Cell = typename Solver<dim>::Cell;

  const Domain &domain;
  const dealii::DoFHandler<dim> &dof_handler;
  /// The sets of images of which this rank knows an unknown.
  std::vector<std::vector<Item>> families;
  std::map<Dof, Dof> images;

  Coordinates wrapped(const dealii::Point<dim> &point, double reach) const;
  /// Returns the owned faces that have a partner, with their axes.
  std::vector<std::tuple<Cell, unsigned int, unsigned int>> match_faces() const;
  void list_nodes(const Cell &cell, unsigned int face, std::vector<Item> &items) const;
  void gather(const std::vector<Item> &own);

  class EdgeTraces;
};
} // namespace robindd::internal
