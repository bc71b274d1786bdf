#pragma once

// All that differs between the releases of deal.II.

#include <deal.II/base/config.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/grid/reference_cell.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/affine_constraints.h>

namespace robindd::internal {
/// A template from 9.8 on.
template <int dim>
using ReferenceCell = std::decay_t<decltype(dealii::ReferenceCells::get_simplex<dim>())>;

template <int dim>
MPI_Comm comm_of(const dealii::Triangulation<dim> &triangulation) {
#if DEAL_II_VERSION_GTE(9, 7, 0)
  return triangulation.get_mpi_communicator();
#else
  return triangulation.get_communicator();
#endif
}

template <int dim>
MPI_Comm comm_of(const dealii::DoFHandler<dim> &dof_handler) {
  return comm_of(dof_handler.get_triangulation());
}

/// Empties the constraints, for lines on the relevant unknowns.
inline void reinit(dealii::AffineConstraints<double> &constraints,
                   [[maybe_unused]] const dealii::IndexSet &owned,
                   const dealii::IndexSet &relevant) {
  constraints.clear();
#if DEAL_II_VERSION_GTE(9, 6, 0)
  constraints.reinit(owned, relevant);
#else
  constraints.reinit(relevant);
#endif
}

/// Whether a cell sees an edge against its own direction.
template <typename Cell>
bool has_turned_line(const Cell &cell, const unsigned int line) {
#if DEAL_II_VERSION_GTE(9, 7, 0)
  return cell->line_orientation(line) != dealii::numbers::default_geometric_orientation;
#else
  return !cell->line_orientation(line);
#endif
}

/// Whether a cell sees a face mirrored or rotated.
template <typename Cell>
bool has_turned_face(const Cell &cell, const unsigned int face) {
#if DEAL_II_VERSION_GTE(9, 7, 0)
  return cell->combined_face_orientation(face) != dealii::numbers::default_geometric_orientation;
#else
  return !cell->face_orientation(face) || cell->face_flip(face) || cell->face_rotation(face);
#endif
}
} // namespace robindd::internal
