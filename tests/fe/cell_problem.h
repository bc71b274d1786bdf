#pragma once

#include <robindd/flux_values.h>
#include <robindd/solver.h>

#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/hp/fe_values.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/sparse_direct.h>

namespace robindd::test {
using namespace dealii;
using DistributedVector = LinearAlgebra::distributed::Vector<double>;

/// The unit cube with hanging nodes around a ball that touches the boundary.
template <int dim>
const Triangulation<dim> &refine_locally(Triangulation<dim> &triangulation) {
  GridGenerator::subdivided_hyper_cube(triangulation, 3);
  triangulation.refine_global(dim == 2 ? 1 : 0);
  for (unsigned int cycle = 0; cycle < (dim == 2 ? 2 : 1); ++cycle) {
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->center().norm() < (dim == 2 ? 0.6 : 0.8) / (cycle + 1))
        cell->set_refine_flag();
    triangulation.execute_coarsening_and_refinement();
  }
  return triangulation;
}

template <int dim>
const Triangulation<dim> &unit_cube(Triangulation<dim> &triangulation, const unsigned int n) {
  GridGenerator::subdivided_hyper_cube(triangulation, n);
  return triangulation;
}

/// What a user gives the solver, and UMFPACK's solution of the system that deal.II makes of it.
template <int dim>
class CellProblem {
public:
  using Cell = typename Solver<dim>::Cell;
  struct CellSystem {
    Cell cell;
    FullMatrix<double> matrix;
    Vector<double> load;
  };

  const MPI_Comm comm;
  DoFHandler<dim> dof_handler;
  IndexSet owned, relevant;
  AffineConstraints<double> constraints;
  std::vector<CellSystem> cells;

  /// `blocks`, if not empty, gives each component's block for a renumbering.
  CellProblem(const Triangulation<dim> &triangulation, const FiniteElement<dim> &fe,
              const std::vector<unsigned int> &blocks = {})
      : comm(internal::comm_of(triangulation)), dof_handler(triangulation) {
    dof_handler.distribute_dofs(fe);
    if (!blocks.empty())
      DoFRenumbering::component_wise(dof_handler, blocks);
    find_index_sets();
  }

  /// `choose` picks the element for a cell's center.
  CellProblem(const Triangulation<dim> &triangulation, const hp::FECollection<dim> &elements,
              const std::function<unsigned int(const Point<dim> &)> &choose)
      : comm(internal::comm_of(triangulation)), dof_handler(triangulation) {
    for (const Cell &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned() && elements.size() > 1)
        cell->set_active_fe_index(choose(cell->center()));
    dof_handler.distribute_dofs(elements);
    find_index_sets();
  }

  static std::vector<types::global_dof_index> dofs_of(const Cell &cell) {
    std::vector<types::global_dof_index> dofs(cell->get_fe().n_dofs_per_cell());
    cell->get_dof_indices(dofs);
    return dofs;
  }

  /// Starts the constraints anew: hanging nodes, and values of about `size` on the boundary faces
  /// whose centres are `essential`.
  void constrain(const std::function<bool(const Point<dim> &)> &essential, const double size) {
    internal::reinit(constraints, owned, relevant);
    if (dof_handler.get_triangulation().has_hanging_nodes() || dof_handler.has_hp_capabilities())
      DoFTools::make_hanging_node_constraints(dof_handler, constraints);
    std::vector<types::global_dof_index> dofs(dof_handler.get_fe().n_dofs_per_face());
    for (const Cell &cell : dof_handler.active_cell_iterators())
      for (const auto &face : cell->face_iterators())
        if (!cell->is_artificial() && face->at_boundary() && essential(face->center())) {
          face->get_dof_indices(dofs);
          for (const types::global_dof_index dof : dofs)
            if (!constraints.is_constrained(dof)) {
              constraints.add_line(dof);
              constraints.set_inhomogeneity(dof, size * (2 + std::sin(dof)));
            }
        }
  }

  /// Starts the cells anew. `integrate` adds to a matrix and load of zeros.
  void assemble(const std::function<void(const FEValues<dim> &, CellSystem &)> &integrate) {
    const hp::FECollection<dim> &elements = dof_handler.get_fe_collection();
    hp::QCollection<dim> rules;
    for (unsigned int k = 0; k < elements.size(); ++k)
      rules.push_back(gauss_rule<dim>(is_simplex(elements[k]), elements[k].degree + 1));
    const hp::MappingCollection<dim> mapping(linear_mapping(elements[0]));
    hp::FEValues<dim> values(mapping, elements, rules,
                             update_values | update_gradients | update_quadrature_points |
                                 update_JxW_values);
    cells.clear();
    for (const Cell &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned()) {
        const unsigned int n = cell->get_fe().n_dofs_per_cell();
        values.reinit(cell);
        cells.push_back({cell, FullMatrix<double>(n, n), Vector<double>(n)});
        integrate(values.get_present_fe_values(), cells.back());
      }
  }

  void hand_to(Solver<dim> &solver) const {
    for (const CellSystem &system : cells)
      solver.add_cell(system.cell, system.matrix, system.load);
  }

  /// Hands over the cells, sets up and solves.
  DistributedVector solve_with(Solver<dim> &solver) const {
    hand_to(solver);
    solver.setup();
    DistributedVector x(owned, comm);
    solver.solve(x);
    return x;
  }

  /// Gives every rank the whole matrix, and returns the whole right-hand side.
  Vector<double> assemble_whole(SparsityPattern &pattern, SparseMatrix<double> &matrix) const {
    Vector<double> x(dof_handler.n_dofs());
    DynamicSparsityPattern couplings(x.size());
    for (const CellSystem &system : cells)
      constraints.add_entries_local_to_global(dofs_of(system.cell), couplings, false);
    pattern.copy_from(couplings);
    matrix.reinit(pattern);
    for (const CellSystem &system : cells)
      constraints.distribute_local_to_global(system.matrix, system.load, dofs_of(system.cell),
                                             matrix, x);
    if (Utilities::MPI::n_mpi_processes(comm) > 1) {
      Utilities::MPI::sum(x, comm, x);
      sum_over_ranks(couplings, pattern, matrix);
    }
    return x;
  }

  /// Every rank factors the whole matrix. Only the owned entries meet the constraints. A spring
  /// holds the unknown `pinned`, for a matrix that is singular.
  Vector<double> umfpack_solution(const std::optional<types::global_dof_index> pinned = {}) const {
    SparsityPattern pattern;
    SparseMatrix<double> matrix;
    Vector<double> x = assemble_whole(pattern, matrix);
    if (pinned)
      matrix.add(*pinned, *pinned, -1);
    SparseDirectUMFPACK().solve(matrix, x);

    for (const auto &line : constraints.get_lines()) {
      x(line.index) = line.inhomogeneity;
      for (const auto &[dof, weight] : line.entries)
        x(line.index) += weight * x(dof);
    }
    return x;
  }

  template <typename VectorType>
  VectorType owned_part(const Vector<double> &whole) const {
    VectorType part(owned, comm);
    for (const types::global_dof_index i : owned)
      part(i) = whole(i);
    part.compress(VectorOperation::insert);
    return part;
  }

  template <typename VectorType>
  Vector<double> gather(const VectorType &part) const {
    Vector<double> whole(dof_handler.n_dofs());
    for (const types::global_dof_index i : owned)
      whole(i) = part(i);
    Utilities::MPI::sum(whole, comm, whole);
    return whole;
  }

  /// Over the owned unknowns, or over those of them that are `among`.
  template <typename VectorType, typename Expected>
  double relative_error(const VectorType &x, const Expected &expected,
                        const IndexSet *among = nullptr) const {
    double error = 0, size = 0;
    for (const types::global_dof_index i : among != nullptr ? *among : owned) {
      error += std::pow(x(i) - expected(i), 2);
      size += std::pow(expected(i), 2);
    }
    return std::sqrt(Utilities::MPI::sum(error, comm) / Utilities::MPI::sum(size, comm));
  }

private:
  void find_index_sets() {
    owned = dof_handler.locally_owned_dofs();
    relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);
  }

  void sum_over_ranks(DynamicSparsityPattern &couplings, SparsityPattern &pattern,
                      SparseMatrix<double> &matrix) const {
    std::vector<double> own;
    for (const auto &entry : std::as_const(matrix))
      if (entry.value() != 0)
        own.insert(own.end(), {double(entry.row()), double(entry.column()), entry.value()});
    const std::vector<std::vector<double>> all = Utilities::MPI::all_gather(comm, own);
    for (const std::vector<double> &entries : all)
      for (std::size_t k = 0; k < entries.size(); k += 3)
        couplings.add(entries[k], entries[k + 1]);
    matrix.clear();
    pattern.copy_from(couplings);
    matrix.reinit(pattern);
    for (const std::vector<double> &entries : all)
      for (std::size_t k = 0; k < entries.size(); k += 3)
        matrix.add(entries[k], entries[k + 1], entries[k + 2]);
  }
};
} // namespace robindd::test
