#include "cells/cell_kinds.h"

#include <robindd/exceptions.h>
#include <robindd/internal/mpi.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
CellKinds<dim>::CellKinds(const DoFHandler<dim> &dof_handler)
    : dof_handler(dof_handler), kinds(dof_handler.get_fe_collection().size()) {
  while (first + 1 < size() && dof_handler.get_fe(first).n_dofs_per_cell() == 0)
    ++first;
  read({});
}

template <int dim>
void CellKinds<dim>::read(std::optional<bool> is_pressure) {
  const auto traits = [](const ElementKind &kind) {
    return std::tuple(kind.space, kind.n_components, kind.description.n_pressures > 0,
                      kind.description.shares_pressure);
  };
  const auto refuse = [&](const unsigned int k, const char *cause) {
    throw InputError("robindd::Solver cannot use " + dof_handler.get_fe(k).get_name() + " beside " +
                     dof_handler.get_fe(first).get_name() + ": " + cause);
  };
  all_have_nodes = true;
  for (unsigned int k = first; k < size(); ++k) {
    if (k > first && dof_handler.get_fe(k).n_dofs_per_cell() == 0)
      continue;
    const ElementKind &kind = kinds[k].emplace(dof_handler.get_fe(k), is_pressure);
    is_pressure = usual().description.shares_pressure;
    all_have_nodes &= !kind.nodes.empty();
    if (traits(kind) != traits(usual()))
      refuse(k, "all elements must be of one space, with one kind of pressure");
  }
  if (usual().is_mixed() && size() > 1)
    refuse(first == 0 ? 1 : 0, "a mixed problem needs one element for all cells");
}

template <int dim>
void CellKinds<dim>::settle(const bool is_pressure) {
  if (is_pressure != usual().description.shares_pressure)
    read(is_pressure);
}

template <int dim>
bool CellKinds<dim>::shows_pressure(const Cell &cell, const FullMatrix<double> &matrix) const {
  const ElementKind *kind = of(cell);
  if (kind == nullptr || matrix.m() != kind->components.size() || matrix.n() != matrix.m() ||
      matrix.all_zero())
    return usual().description.shares_pressure;
  bool has_positive_diagonal = false;
  double agreement = 0, rows = 0, columns = 0;
  for (unsigned int p = 0; p < matrix.m(); ++p)
    for (unsigned int i = 0; kind->components[p] == dim && i < matrix.m(); ++i)
      if (kind->components[i] < dim) {
        agreement += matrix(p, i) * matrix(i, p);
        rows += matrix(p, i) * matrix(p, i);
        columns += matrix(i, p) * matrix(i, p);
      } else if (i == p)
        has_positive_diagonal |= matrix(p, p) > 0;
  // A stabilized pressure has a positive diagonal if its rows have the other sign.
  return !has_positive_diagonal || agreement < -0.9 * std::sqrt(rows) * std::sqrt(columns);
}

template <int dim>
unsigned int CellKinds<dim>::cells_per_subdomain() const {
  if (size() == 1)
    return usual().cells_per_subdomain;
  double n_subdomains = 0;
  for (const Cell &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned())
      n_subdomains += 1. / (of(cell) != nullptr ? *of(cell) : usual()).cells_per_subdomain;
  return std::lround(dof_handler.get_triangulation().n_global_active_cells() /
                     mpi::sum(n_subdomains, comm_of(dof_handler)));
}

template class CellKinds<2>;
template class CellKinds<3>;
} // namespace robindd::internal
