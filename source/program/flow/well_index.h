#pragma once

#include "mesh/mesh_data.h"

#include <deal.II/base/tensor.h>

namespace robindd::internal {
/// A cell that holds a line source has the pressure of some radius around the line. That radius
/// depends on the element and on the cells nearby, so it is found by solving on them, with the
/// exact radial pressure all round. The rock is isotropic, and the line vertical through the
/// origin.

/// For a patch of simplices, of which cell c holds the length `lengths[c]` of the line. Its
/// permeabilities vary with the height alone.
template <int dim>
std::vector<double> equivalent_radii(const MeshData &patch, const std::vector<double> &lengths,
                                     const std::vector<double> &permeabilities,
                                     unsigned int degree);

/// For one of a lattice of parallelograms with these edges.
double equivalent_radius(dealii::Tensor<1, 2> a, dealii::Tensor<1, 2> b, unsigned int degree);
} // namespace robindd::internal
