#include "flow/well_index.h"

#include "flow/flow_pde.h"
#include "mesh/box.h"
#include "mesh/triangulation.h"

namespace robindd::internal {
using namespace dealii;

Isotropy::Isotropy(const Triad &tensor, const Triad &frame) {
  Triad k = {};
  for (unsigned int i = 0; i < 3; ++i)
    k[i] = frame * (tensor * frame[i]);
  permeability = std::sqrt(k[0][0] * k[1][1] - k[0][1] * k[1][0]);
  // The root of a 2 by 2 matrix of determinant 1 is itself plus I, over the root of its trace
  // plus 2.
  const double root = std::sqrt((k[0][0] + k[1][1]) / permeability + 2);
  map[0][0] = (k[1][1] / permeability + 1) / root;
  map[1][1] = (k[0][0] / permeability + 1) / root;
  map[0][1] = map[1][0] = -k[0][1] / permeability / root;
  map[2][2] = std::sqrt(permeability / k[2][2]);
  bore_factor = root / 2;
}

template <int dim>
std::vector<double> equivalent_radii(const MeshData &patch, const std::vector<double> &lengths,
                                     const std::vector<double> &permeabilities,
                                     const unsigned int degree) {
  const auto triangulation = make_refined_triangulation<dim>(patch, 0, false, MPI_COMM_SELF);
  const auto fe = FlowPde<dim>::make_element(patch.simplex, degree);
  DoFHandler<dim> dof_handler(*triangulation);
  dof_handler.distribute_dofs(*fe);
  FluxValues<dim> values(*fe, gauss_rule<dim>(patch.simplex, degree + 2));
  FEFaceValues<dim> face(linear_mapping(*fe), *fe, gauss_rule<dim - 1>(patch.simplex, degree + 3),
                         update_values | update_quadrature_points | update_normal_vectors |
                             update_JxW_values);
  const unsigned int n = fe->n_dofs_per_cell(), per_face = fe->n_dofs_per_face();
  std::vector<types::global_dof_index> dofs(n);

  // The flow is level, so the top and the bottom are closed.
  AffineConstraints<double> constraints;
  std::vector<Vector<double>> loads(patch.n_cells(), Vector<double>(n));
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    Vector<double> &load = loads[cell->index()];
    load(values.n_dofs) = -2 * M_PI * lengths[cell->index()] * permeabilities[cell->index()];
    cell->get_dof_indices(dofs);
    for (const unsigned int f : cell->face_indices()) {
      if (!cell->at_boundary(f))
        continue;
      face.reinit(cell, f);
      for (unsigned int i = f * per_face; i < (f + 1) * per_face; ++i)
        if (dim == 3 && std::abs(face.normal_vector(0)[dim - 1]) > 1 - 1e-6)
          constraints.add_line(dofs[i]);
        else
          for (const unsigned int q : face.quadrature_point_indices())
            load(i) +=
                std::log(std::hypot(face.quadrature_point(q)[0], face.quadrature_point(q)[1])) *
                (face[FEValuesExtractors::Vector(0)].value(i, q) * face.normal_vector(q)) *
                face.JxW(q);
    }
  }
  constraints.close();

  SolverControl control(1000, 1e-8, false, false);
  Solver<dim> solver(dof_handler, constraints, control);
  const Field<dim> one = uniform_field<dim>(1), zero = uniform_field<dim>(0);
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    FullMatrix<double> matrix(n, n);
    values.reinit(cell);
    values.integrate_resistance(one, zero, matrix, loads[cell->index()]);
    matrix /= permeabilities[cell->index()];
    FlowPde<dim>::add_divergence(values, matrix);
    solver.add_cell(cell, matrix, loads[cell->index()]);
  }
  solver.setup();
  Vector<double> solution(dof_handler.n_dofs());
  solver.solve(solution);

  std::vector<double> radii;
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    cell->get_dof_indices(dofs);
    radii.push_back(std::exp(-solution(dofs[values.n_dofs])));
  }
  return radii;
}

namespace {
double equivalent_radius(Tensor<1, 2> a, Tensor<1, 2> b, const unsigned int degree) {
  // Beyond this aspect ratio the radius is a fixed part of the longer edge.
  constexpr double longest = 50, reach = 6;
  if (a.norm() < b.norm())
    std::swap(a, b);
  b *= std::max(1., a.norm() / (longest * b.norm())) * std::copysign(1., a[0] * b[1] - a[1] * b[0]);
  const std::uint64_t nx = 2 * reach + 1, ny = 2 * std::lround(reach * a.norm() / b.norm()) + 1;
  MeshData lattice = Box{2, false, {nx, ny, 1}, {1. * nx, 1. * ny, 1}}.part(0, 1);
  for (Coordinates &vertex : lattice.vertices) {
    const Tensor<1, 2> point = (vertex[0] - 0.5 * nx) * a + (vertex[1] - 0.5 * ny) * b;
    vertex = {point[0], point[1], 0};
  }
  std::vector<double> lengths(nx * ny);
  lengths[nx * ny / 2] = 1;
  return equivalent_radii<2>(lattice, lengths, std::vector<double>(nx * ny, 1),
                             degree)[nx * ny / 2];
}
} // namespace

double LatticeRadii::operator()(const Coordinates &a, const Coordinates &b) {
  constexpr double by_ratio = 10, by_angle = 50, longest = 4;
  const std::pair shape(
      std::lround(by_ratio * std::min(std::abs(std::log(length(b) / length(a))), longest)),
      std::lround(by_angle * std::abs(dot(unit(a), unit(b)))));
  const auto [entry, is_new] = known.try_emplace(shape);
  if (is_new) {
    const double ratio = std::exp(-shape.first / by_ratio),
                 angle = std::acos(std::min(shape.second / by_angle, 0.998));
    entry->second = equivalent_radius(Point<2>(1, 0),
                                      ratio * Point<2>(std::cos(angle), std::sin(angle)), degree) /
                    peaceman_radius(1, ratio);
  }
  return entry->second * peaceman_radius(length(a), length(b));
}

template std::vector<double> equivalent_radii<2>(const MeshData &, const std::vector<double> &,
                                                 const std::vector<double> &, unsigned int);
template std::vector<double> equivalent_radii<3>(const MeshData &, const std::vector<double> &,
                                                 const std::vector<double> &, unsigned int);
} // namespace robindd::internal
