#include "stokes/slip.h"

#include "stokes/fluid.h"

#include <robindd/flux_values.h>
#include <robindd/internal/mpi.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// The cosine of 40 degrees. A circle of ten sides is smooth.
constexpr double sharp = 0.766;
/// Of a unit normal.
constexpr double rounding = 1e-13, slight = 1e-6, bend = 1e-4;
} // namespace

template <int dim>
SlipWalls<dim>::SlipWalls(const DoFHandler<dim> &dof_handler, const BoundarySet &walls,
                          const Input<dim> &input) {
  const FiniteElement<dim> &fe = dof_handler.get_fe(), &scalar = fe.base_element(0);
  FEFaceValues<dim> face(linear_mapping(fe), scalar,
                         gauss_rule<dim - 1>(is_simplex(fe), scalar.degree + 1),
                         update_values | update_normal_vectors | update_JxW_values);
  std::vector<Dof> dofs(fe.n_dofs_per_cell());
  const AffineConstraints<double> hanging = hanging_nodes(dof_handler);
  // Whether it is passed on, the node's unknown, and the flux.
  using Record = std::array<double, 2 + dim>;
  std::vector<Record> fluxes;
  const auto record = [&](const bool is_passed_on, const Dof dof, const Normal &flux) {
    fluxes.push_back({double(is_passed_on), double(input.periodic_image(dof))});
    std::copy_n(&flux[0], dim, &fluxes.back()[2]);
  };
  for (const auto &cell : dof_handler.active_cell_iterators())
    for (const unsigned int f : cell->face_indices()) {
      if (cell->is_artificial() || !cell->at_boundary(f) ||
          walls.count(cell->face(f)->boundary_id()) == 0)
        continue;
      cell->get_dof_indices(dofs);
      face.reinit(typename Triangulation<dim>::cell_iterator(cell), f);
      for (const unsigned int i : face.dof_indices()) {
        Normal flux;
        double trace = 0;
        for (const unsigned int q : face.quadrature_point_indices()) {
          trace += std::abs(face.shape_value(i, q));
          // A vertex of P2 has no flux through a triangle, and that is flat.
          flux +=
              (is_simplex(fe) ? 1 : face.shape_value(i, q)) * face.normal_vector(q) * face.JxW(q);
        }
        if (trace < slight)
          continue;
        Node node = {};
        for (unsigned int c = 0; c < dim; ++c)
          node.dofs[c] = dofs[fe.component_to_system_index(c, i)];
        node.key = input.periodic_image(node.dofs[0]);
        nodes.emplace(node.dofs[0], node);
        if (!cell->is_locally_owned())
          continue;
        record(false, node.dofs[0], flux);
        if (const auto *masters = hanging.get_constraint_entries(node.dofs[0]))
          for (const auto &[master, weight] : *masters)
            record(true, master, weight * flux);
      }
    }

  // In one order, so that all ranks find the same normals.
  std::vector<Record> all = from_all_ranks(fluxes, comm_of(dof_handler));
  std::sort(all.begin(), all.end());
  for (const Record &flux : all)
    add_flux(flux[1], Normal(ArrayView<const double>(&flux[2], dim)), flux[0] != 0);
}

template <int dim>
void SlipWalls<dim>::add_flux(const Dof key, const Normal &flux, const bool is_passed_on) {
  std::vector<Normal> &parts = normals[key];
  const Normal direction = flux / flux.norm();
  for (Normal &part : parts)
    if (const double cosine = direction * part / part.norm();
        (is_passed_on ? std::abs(cosine) : cosine) > sharp) {
      are_curved |= 1 - cosine * cosine > bend * bend;
      part += flux;
      return;
    }
  if (!is_passed_on)
    parts.push_back(flux);
}

template <int dim>
void SlipWalls<dim>::constrain(AffineConstraints<double> &constraints) const {
  for (const auto &[first, node] : nodes) {
    if (constraints.is_constrained(first))
      continue;
    // Gauss-Jordan elimination, with the largest component of each normal as its pivot.
    std::vector<std::pair<unsigned int, Normal>> rows;
    for (Normal normal : normals.at(node.key)) {
      normal /= normal.norm();
      for (const auto &[c, row] : rows)
        normal -= normal[c] * row;
      unsigned int pivot = 0;
      for (unsigned int c = 1; c < dim; ++c)
        pivot = std::abs(normal[c]) > 1.001 * std::abs(normal[pivot]) ? c : pivot;
      if (std::abs(normal[pivot]) < slight)
        continue;
      normal /= double(normal[pivot]);
      for (auto &[c, row] : rows)
        row -= row[pivot] * normal;
      rows.emplace_back(pivot, normal);
    }
    for (const auto &[pivot, row] : rows) {
      constraints.add_line(node.dofs[pivot]);
      for (unsigned int c = 0; c < dim; ++c)
        if (c != pivot && std::abs(row[c]) > rounding)
          constraints.add_entry(node.dofs[pivot], node.dofs[c], -row[c]);
    }
  }
}

template class SlipWalls<2>;
template class SlipWalls<3>;
} // namespace robindd::internal
