#include "systems/free_constants.h"

#include <robindd/internal/text.h>

namespace robindd::internal {
template <int space_dim>
FreeConstants::FreeConstants(const Setting<space_dim> &setting, const CellSystem<space_dim> &system)
    : comm(setting.numbering.comm), dim(space_dim) {
  const ElementKind &kind = setting.kind;
  const DofNumbering &numbering = setting.numbering;
  for (const auto &[component, floating] : system.floating) {
    if (floating.count == 0)
      continue;
    const unsigned int first = components.size();
    components.resize(first + floating.count, component);
    volumes.resize(components.size());
    moments.resize(components.size() * (dim + 1));
    std::vector<unsigned int> functions, place(numbering.n_owned, invalid);
    for (unsigned int i = 0; i < kind.components.size(); ++i)
      if (kind.components[i] == component && kind.constant[i] != 0)
        functions.push_back(i);

    std::vector<dealii::types::global_dof_index> dofs(kind.components.size());
    for (const auto &cell : setting.dof_handler.active_cell_iterators()) {
      const unsigned int e = setting.cells.element_of_cell[cell->active_cell_index()];
      if (e == invalid || floating.of_piece[system.pieces->of_element[e]] == invalid)
        continue;
      const unsigned int constant = first + floating.of_piece[system.pieces->of_element[e]];
      const double share = std::abs(cell->measure()) / functions.size();
      const dealii::Point<space_dim> center = cell->center();
      for (unsigned int d = 0; d <= dim; ++d)
        moments[constant * (dim + 1) + d] += share * (d == 0 ? 1 : center[d - 1]);
      cell->get_dof_indices(dofs);
      for (const unsigned int i : functions) {
        const unsigned int dof = numbering(dofs[i]) - numbering.first;
        if (dof >= numbering.n_owned || setting.constraints.is_constrained(dofs[i]))
          continue;
        if (place[dof] == invalid) {
          place[dof] = entries.size();
          entries.push_back({dof, constant, 0});
        }
        entries[place[dof]].volume += share;
        volumes[constant] += share;
      }
    }
  }
  ranks::reduce(volumes.data(), volumes.size(), MPI_SUM, comm);
  ranks::reduce(moments.data(), moments.size(), MPI_SUM, comm);
}

void FreeConstants::balance(double *load, const CellLoads *loads, const double tolerance,
                            Report &report) const {
  const std::size_t n = components.size();
  if (n == 0)
    return;
  std::vector<double> sums(2 * n);
  double *const net = sums.data(), *const gross = net + n;
  for (const Entry &entry : entries) {
    const double lift = loads != nullptr ? loads->lift[entry.dof] : 0;
    net[entry.constant] += load[entry.dof] + lift;
    gross[entry.constant] += std::abs(load[entry.dof]) + std::abs(lift);
  }
  ranks::reduce(sums.data(), sums.size(), MPI_SUM, comm);

  for (std::size_t k = 0; k < n; ++k) {
    // Boundary values that balance in every cell leave only their rounding.
    const double share =
        net[k] == 0
            ? 0
            : std::abs(net[k]) / (gross[k] + (loads != nullptr ? 1e-6 * loads->lift_size : 0));
    if (share > tolerance) {
      std::vector<std::string> coordinates;
      for (unsigned int d = 1; d <= dim; ++d)
        coordinates.push_back(concat(moments[k * (dim + 1) + d] / moments[k * (dim + 1)]));
      throw NoSolution(components[k], "(" + join(coordinates, ", ") + ")", net[k]);
    }
    report.removed = std::max(report.removed, share);
  }
  for (const auto &[dof, constant, volume] : entries)
    load[dof] -= net[constant] * volume / volumes[constant];
}

template FreeConstants::FreeConstants(const Setting<2> &, const CellSystem<2> &);
template FreeConstants::FreeConstants(const Setting<3> &, const CellSystem<3> &);
} // namespace robindd::internal
