#include "cells/cell_translator.h"

#include <robindd/internal/text.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
CellTranslator<dim>::CellTranslator(const CellKinds<dim> &kinds, ConstraintReader &lines,
                                    const DofNumbering &numbering, const Mapping<dim> *mapping)
    : kinds(kinds), lines(lines), numbering(numbering), mapping(mapping), tools(kinds.size()) {}

template <int dim>
const std::vector<ElementSolver::Index> &CellTranslator<dim>::indices_of(const Cell &cell) {
  dofs.resize(cell->get_fe().n_dofs_per_cell());
  indices.resize(dofs.size());
  cell->get_dof_indices(dofs);
  std::transform(dofs.begin(), dofs.end(), indices.begin(), std::cref(numbering));
  return indices;
}

template <int dim>
void CellTranslator<dim>::locate(const Cell &cell) {
  // The middle of the bounding box, so that the simplices of one cube stay together.
  Point<dim> low = cell->vertex(0), high = low;
  for (unsigned int v = 1, n = cell->n_vertices(); v < n; ++v) {
    const Point<dim> &vertex = cell->vertex(v);
    for (unsigned int d = 0; d < dim; ++d) {
      low[d] = std::min(low[d], vertex[d]);
      high[d] = std::max(high[d], vertex[d]);
    }
  }
  std::array<double, 3> &center = details.center.emplace();
  for (unsigned int d = 0; d < dim; ++d) {
    center[d] = (low[d] + high[d]) / 2;
    details.sides[d] = high[d] - low[d];
  }
  if (kinds.usual().space != SpaceKind::nodal && !kinds.usual().is_mixed())
    return;
  // Wedges and pyramids get about their volume.
  const bool is_usual = cell->n_vertices() == dim + 1 || cell->n_vertices() == 1U << dim;
  details.volume = std::max(is_usual ? PlainCell<dim>(cell).volume()
                                     : details.sides[0] * details.sides[1] * details.sides[2] / 2,
                            std::numeric_limits<double>::min());
}

template <int dim>
void CellTranslator<dim>::find_outflows(const Cell &cell) {
  const FiniteElement<dim> &fe = cell->get_fe();
  std::optional<FluxValues<dim>> &values = tools[cell->active_fe_index()].flux_values;
  if (!values)
    values.emplace(fe, gauss_rule<dim>(is_simplex(fe), fe.degree));
  details.outflows.resize(dofs.size());
  values->outflows(cell, details.outflows.data());
}

template <int dim>
double CellTranslator<dim>::find_mass(const Cell &cell, std::vector<double> &matrix) {
  const FiniteElement<dim> &fe = cell->get_fe();
  std::optional<FluxValues<dim>> &values = tools[cell->active_fe_index()].flux_values;
  if (!values)
    values.emplace(fe, gauss_rule<dim>(is_simplex(fe), fe.degree + 1));
  values->reinit(cell);
  mass.reinit(dofs.size(), dofs.size());
  values->integrate_mass(mass);
  std::copy_n(&mass(0, 0), matrix.size(), matrix.begin());
  double volume = 0;
  for (unsigned int q = 0; q < values->n_points; ++q)
    volume += values->JxW(q);
  return volume;
}

template <int dim>
void CellTranslator<dim>::find_positions(const Cell &cell, const ElementKind &kind) {
  const auto node = [&](const unsigned int i) {
    Point<dim> point;
    std::copy_n(kind.nodes[i].begin(), dim, &point[0]);
    return point;
  };
  const unsigned int n_vertices = cell->n_vertices();
  std::vector<double> &shares = tools[cell->active_fe_index()].vertex_shares;
  for (std::size_t k = shares.size(); k < dofs.size() * n_vertices; ++k)
    shares.push_back(
        cell->reference_cell().d_linear_shape_function(node(k / n_vertices), k % n_vertices));

  details.positions.assign(dofs.size(), {});
  for (unsigned int v = 0; mapping == nullptr && v < n_vertices; ++v) {
    const Point<dim> vertex = cell->vertex(v);
    for (unsigned int i = 0; i < dofs.size(); ++i)
      for (unsigned int d = 0; d < dim; ++d)
        details.positions[i][d] += shares[i * n_vertices + v] * vertex[d];
  }
  for (unsigned int i = 0; mapping != nullptr && i < dofs.size(); ++i) {
    const Point<dim> point = mapping->transform_unit_to_real_cell(cell, node(i));
    std::copy_n(&point[0], dim, details.positions[i].begin());
  }
}

template <int dim>
void CellTranslator<dim>::hand_over(const Cell &cell, const unsigned int element,
                                    const bool is_first_round, const FullMatrix<double> &matrix,
                                    const FullMatrix<double> *imaginary, const Vector<double> *load,
                                    ElementSolver &solver) {
  const std::size_t n = indices_of(cell).size();
  if (matrix.m() != n || matrix.n() != n ||
      (imaginary != nullptr && (imaginary->m() != n || imaginary->n() != n)) ||
      (load != nullptr && load->size() != n))
    CellRegister<dim>::refuse(
        cell, concat("has ", n, " unknowns, and its matrix or load has another size"));
  details.number = element;
  details.center.reset();
  if (is_first_round)
    locate(cell);
  entries.clear();
  details.load.clear();
  details.outflows.clear();
  details.positions.clear();
  details.layout.clear();
  details.imaginary.clear();
  if (const ElementKind *kind = kinds.of(cell)) {
    entries.assign(&matrix(0, 0), &matrix(0, 0) + n * n);
    if (load != nullptr)
      details.load.assign(load->begin(), load->end());
    if (imaginary != nullptr)
      details.imaginary.assign(&(*imaginary)(0, 0), &(*imaginary)(0, 0) + n * n);
    if (kind->space == SpaceKind::edge)
      details.mass = [this, &cell](std::vector<double> &to) { return find_mass(cell, to); };
    if (kind->space == SpaceKind::flux && !kind->is_mixed())
      find_outflows(cell);
    if (kinds.have_nodes() && (is_first_round || kind->description.shares_pressure))
      find_positions(cell, *kind);
    if (kind != &kinds.usual())
      details.layout = kind->description.layout;
  }
  lines.hand_over(dofs, solver);
  solver.add_element(indices, entries, details);
}

template class CellTranslator<2>;
template class CellTranslator<3>;
} // namespace robindd::internal
