#include "driver/floating.h"

#include "mesh/cell_loop.h"

#include <robindd/flux_values.h>
#include <robindd/internal/element_kind.h>
#include <robindd/internal/text.h>

namespace robindd::internal {
using namespace dealii;

std::string describe_place(std::vector<double> integrals, const MPI_Comm comm) {
  mpi::sum(integrals, comm, integrals);
  std::vector<std::string> coordinates(integrals.size() - 1);
  for (unsigned int d = 0; d < coordinates.size(); ++d)
    coordinates[d] = concat(integrals[d] / integrals.back());
  return "the piece of the mesh around (" + join(coordinates, ", ") + ")";
}

template <int dim>
std::string describe_piece(const DoFHandler<dim> &dof_handler, const Solver<dim> &solver,
                           const unsigned int component, const unsigned int piece) {
  std::vector<double> sums(dim + 1);
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned() && solver.floating_piece(cell, component) == piece)
      for (unsigned int d = 0; d <= dim; ++d)
        sums[d] += PlainCell<dim>(cell).volume() * (d < dim ? cell->center()[d] : 1);
  return describe_place(sums, comm_of(dof_handler));
}

template <int dim>
double remove_mean(const DoFHandler<dim> &dof_handler, const Solver<dim> &solver,
                   const unsigned int component,
                   LinearAlgebra::distributed::Vector<double> &solution, const bool everywhere) {
  const unsigned int n_pieces = solver.n_floating_pieces(component);
  if (n_pieces == 0 && !everywhere)
    return 0;
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  const std::vector<ElementSpace::Unknown> layout = ElementKind(fe).description.layout;
  std::vector<unsigned int> functions;
  for (unsigned int i = 0; i < layout.size(); ++i)
    if (layout[i].component == component)
      functions.push_back(i);
  std::optional<FEValues<dim>> values;
  if (functions.size() > 1)
    values.emplace(linear_mapping(fe), fe, gauss_rule<dim>(is_simplex(fe), fe.degree + 1),
                   update_values | update_JxW_values);
  const auto integral = [&](const unsigned int i) {
    double sum = 0;
    for (const unsigned int q : values->quadrature_point_indices())
      sum += values->shape_value_component(i, q, component) * values->JxW(q);
    return sum;
  };

  std::vector<types::global_dof_index> dofs(fe.n_dofs_per_cell());
  std::vector<std::pair<types::global_dof_index, unsigned int>> constants;
  std::vector<bool> is_listed(solution.locally_owned_size());
  std::vector<double> sums(2 * n_pieces + 2); // each piece's integral and volume
  solution.update_ghost_values();
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    const unsigned int piece = cell->is_locally_owned()
                                   ? solver.floating_piece(cell, component).value_or(n_pieces)
                                   : n_pieces + 1;
    if (piece >= n_pieces + (everywhere ? 1 : 0))
      continue;
    cell->get_dof_indices(dofs);
    if (values)
      values->reinit(cell);
    for (const unsigned int i : functions) {
      const double weight = values ? integral(i) : PlainCell<dim>(cell).volume();
      sums[2 * piece] += weight * solution(dofs[i]);
      sums[2 * piece + 1] += layout[i].in_constant ? weight : 0;
      if (!layout[i].in_constant || !solution.in_local_range(dofs[i]))
        continue;
      auto was_listed = is_listed[solution.get_partitioner()->global_to_local(dofs[i])];
      if (!was_listed)
        constants.emplace_back(dofs[i], piece);
      was_listed = true;
    }
  }
  solution.zero_out_ghost_values();
  mpi::sum(sums, comm_of(dof_handler), sums);
  for (const auto &[dof, piece] : constants)
    solution(dof) -= sums[2 * piece] / sums[2 * piece + 1];
  return sums.back() > 0 ? sums[2 * n_pieces] / sums.back() : 0;
}

template std::string describe_piece(const DoFHandler<2> &, const Solver<2> &, unsigned int,
                                    unsigned int);
template std::string describe_piece(const DoFHandler<3> &, const Solver<3> &, unsigned int,
                                    unsigned int);
template double remove_mean(const DoFHandler<2> &, const Solver<2> &, unsigned int,
                            LinearAlgebra::distributed::Vector<double> &, bool);
template double remove_mean(const DoFHandler<3> &, const Solver<3> &, unsigned int,
                            LinearAlgebra::distributed::Vector<double> &, bool);
} // namespace robindd::internal
