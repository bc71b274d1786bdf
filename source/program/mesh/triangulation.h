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
inline dealii::types::boundary_id id_of_patch(const unsigned int patch) {
  return patch + 1;
}

template <int dim>
Coordinates coordinates_of(const dealii::Point<dim> &point) {
  Coordinates x = {};
  std::copy_n(&point[0], dim, x.begin());
  return x;
}

template <int dim>
dealii::Point<dim> point_of(const Coordinates &x) {
  if constexpr (dim == 2)
    return {x[0], x[1]};
  else
    return {x[0], x[1], x[2]};
}

static_assert(joined_boundary_id == glued_patch + 1);

/// From a whole mesh, which every rank holds, refined uniformly. With several ranks, or if it
/// `is_adaptive`, it takes hypercubes. `reorder` first makes the cells' orientations agree.
template <int dim>
std::unique_ptr<dealii::Triangulation<dim>>
make_refined_triangulation(const MeshData &mesh, unsigned int refinements, bool reorder,
                           MPI_Comm comm, bool is_adaptive = false);

/// From each rank's part of a mesh.
template <int dim>
std::unique_ptr<dealii::Triangulation<dim>> make_distributed_triangulation(const MeshData &part,
                                                                           MPI_Comm comm);
} // namespace robindd::internal
