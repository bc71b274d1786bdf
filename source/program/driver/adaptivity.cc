#include "driver/adaptivity.h"

#include "output/element_solution.h"
#include <robindd/internal/mpi.h>

#include <deal.II/base/quadrature_lib.h>

namespace robindd::internal {
using namespace dealii;

void declare_adaptivity_parameters(ParameterHandler &handler) {
  const Subsection section(handler, {"Adaptivity"});
  handler.declare_entry("Unknowns", "0", Patterns::Integer(0),
                        "Solves, estimates and refines until there are at least this many "
                        "unknowns. 0 turns that off.");
  handler.declare_entry("Fraction", "0.6", Patterns::Double(0.01, 1),
                        "The share of the squared estimate in the cells that are refined.");
}

template <int dim>
Vector<double> estimate_errors(const DoFHandler<dim> &dof_handler, const ParallelVector &solution) {
  using Values = std::array<Tensor<1, dim>, dim + 1>;
  ElementSampler<dim> sampler(dof_handler.get_fe(), QTrapezoid<dim>(), solution, update_gradients);
  const auto values_at = [&](const unsigned int v) {
    Values values = {};
    for (unsigned int c = 0; c < dim; ++c)
      values[c] = sampler.samples[v].derivatives[c];
    if (sampler.kind.space != SpaceKind::nodal)
      values[dim] = sampler.samples[v].u;
    return values;
  };
  const Triangulation<dim> &triangulation = dof_handler.get_triangulation();
  std::vector<Values> means(triangulation.n_vertices());
  std::vector<unsigned int> counts(means.size());
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (cell->is_artificial())
      continue;
    sampler.reinit(cell);
    for (const unsigned int v : cell->vertex_indices()) {
      const Values own = values_at(v);
      const double count = ++counts[cell->vertex_index(v)];
      for (unsigned int c = 0; c <= dim; ++c)
        means[cell->vertex_index(v)][c] += (own[c] - means[cell->vertex_index(v)][c]) / count;
    }
  }

  Vector<double> squares(triangulation.n_active_cells());
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    sampler.reinit(cell);
    for (const unsigned int v : cell->vertex_indices()) {
      const Values own = values_at(v);
      for (unsigned int c = 0; c <= dim; ++c)
        squares(cell->active_cell_index()) +=
            (own[c] - means[cell->vertex_index(v)][c]).norm_square() * sampler.JxW(v);
    }
  }
  return squares;
}

template <int dim>
bool refine(Triangulation<dim> &triangulation, Vector<double> squares, const double share) {
  const MPI_Comm comm = comm_of(triangulation);
  // The deepest level that deal.II lets p4est have.
  constexpr int deepest = dim == 2 ? 29 : 18;
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->level() >= deepest)
      squares(cell->active_cell_index()) = 0;
  const double wanted = share * mpi::sum(squares.l1_norm(), comm);
  double high = mpi::max(squares.linfty_norm(), comm), low = 1e-30 * high;
  for (unsigned int halving = 0; halving < 20; ++halving) {
    const double threshold = std::sqrt(low) * std::sqrt(high);
    const double above =
        std::accumulate(squares.begin(), squares.end(), 0., [&](const double sum, const double x) {
          return x >= threshold ? sum + x : sum;
        });
    (mpi::sum(above, comm) >= wanted ? low : high) = threshold;
  }
  for (const auto &cell : triangulation.active_cell_iterators())
    // Cells that mirror each other differ by the solver's error, and should go together.
    if (cell->is_locally_owned() && cell->level() < deepest &&
        !(squares(cell->active_cell_index()) < 0.999 * low))
      cell->set_refine_flag();
  triangulation.execute_coarsening_and_refinement();
  return static_cast<int>(triangulation.n_global_levels()) > deepest;
}

template Vector<double> estimate_errors(const DoFHandler<2> &, const ParallelVector &);
template Vector<double> estimate_errors(const DoFHandler<3> &, const ParallelVector &);
template bool refine(Triangulation<2> &, Vector<double>, double);
template bool refine(Triangulation<3> &, Vector<double>, double);
} // namespace robindd::internal
