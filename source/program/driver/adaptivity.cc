#include "driver/adaptivity.h"

#include <robindd/internal/mpi.h>

#include <deal.II/distributed/shared_tria.h>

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
  std::vector<unsigned int> marked;
  for (const auto &cell : triangulation.active_cell_iterators())
    // Cells that mirror each other differ by the solver's error, and should go together.
    if (cell->is_locally_owned() && cell->level() < deepest &&
        !(squares(cell->active_cell_index()) < 0.999 * low))
      marked.push_back(cell->active_cell_index());
  // Where every rank has all cells, each must refine them all.
  if (dynamic_cast<parallel::shared::Triangulation<dim> *>(&triangulation) != nullptr)
    marked = from_all_ranks(marked, comm);
  std::sort(marked.begin(), marked.end());
  for (const auto &cell : triangulation.active_cell_iterators())
    if (std::binary_search(marked.begin(), marked.end(), cell->active_cell_index()))
      cell->set_refine_flag();
  triangulation.execute_coarsening_and_refinement();
  return static_cast<int>(triangulation.n_global_levels()) > deepest;
}

template bool refine(Triangulation<2> &, Vector<double>, double);
template bool refine(Triangulation<3> &, Vector<double>, double);
} // namespace robindd::internal
