#pragma once

#include "mesh/mesh_data.h"

#include <robindd/input.h>

#include <deal.II/base/mpi.h>
#include <deal.II/grid/tria.h>

#include <memory>

namespace robindd::internal {
/// A boundary id is the face's patch plus one. That leaves 0 for the rim of a rank's ghost layer.
inline unsigned int patch_of(const dealii::types::boundary_id id) {
  return id - 1;
}

template <int dim>
Coordinates coordinates_of(const dealii::Point<dim> &point) {
  Coordinates x = {};
  std::copy_n(&point[0], dim, x.begin());
  return x;
}

static_assert(joined_boundary_id == glued_patch + 1);

/// From a whole mesh, which every rank holds, refined uniformly: on p4est if there are several
/// ranks or `on_p4est`, which takes hypercubes. `reorder` first makes the cells' orientations
/// agree.
template <int dim>
std::unique_ptr<dealii::Triangulation<dim>>
make_refined_triangulation(const MeshData &mesh, unsigned int refinements, bool reorder,
                           MPI_Comm comm, bool on_p4est = false);

/// From each rank's part of a mesh.
template <int dim>
std::unique_ptr<dealii::Triangulation<dim>> make_distributed_triangulation(const MeshData &part,
                                                                           MPI_Comm comm);
} // namespace robindd::internal
