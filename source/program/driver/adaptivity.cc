#include "driver/adaptivity.h"

#include <robindd/internal/mpi.h>

#include <deal.II/distributed/shared_tria.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// Refines this rank's cells with these active indices. Returns whether any rank has some.
template <int dim>
bool divide(Triangulation<dim> &triangulation, std::vector<unsigned int> marked) {
  const MPI_Comm comm = comm_of(triangulation);
  if (mpi::max(marked.size(), comm) == 0)
    return false;
  // Where every rank has all cells, each must refine them all.
  if (dynamic_cast<parallel::shared::Triangulation<dim> *>(&triangulation) != nullptr)
    marked = from_all_ranks(marked, comm);
  std::sort(marked.begin(), marked.end());
  for (const auto &cell : triangulation.active_cell_iterators())
    if (std::binary_search(marked.begin(), marked.end(), cell->active_cell_index()))
      cell->set_refine_flag();
  triangulation.execute_coarsening_and_refinement();
  return true;
}

/// The cells that touch a boundary or a sheet only along an edge, where its faces are finer. Their
/// unknowns on that edge would be free, and the hanging ones would follow them and not the
/// boundary.
std::vector<unsigned int> beside_finer_boundaries(const Triangulation<3> &triangulation) {
  using Contacts = std::set<std::pair<int, types::boundary_id>>;
  const auto add_contacts = [](const auto &cell, Contacts &lines_and_ids) {
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary() || face->manifold_id() != numbers::flat_manifold_id)
        for (const unsigned int l : face->line_indices())
          lines_and_ids.emplace(face->line(l)->index(),
                                face->at_boundary() ? face->boundary_id() : face->manifold_id());
  };
  Contacts all;
  for (const auto &cell : triangulation.active_cell_iterators())
    if (!cell->is_artificial())
      add_contacts(cell, all);
  std::vector<unsigned int> found;
  for (const auto &cell : triangulation.active_cell_iterators()) {
    Contacts own;
    add_contacts(cell, own);
    for (unsigned int l = 0; cell->is_locally_owned() && l < cell->n_lines(); ++l)
      if (const auto line = cell->line(l); line->has_children())
        for (auto half = all.lower_bound({line->child_index(0), 0});
             half != all.end() && half->first == line->child_index(0); ++half)
          if (own.count({line->index(), half->second}) == 0)
            found.push_back(cell->active_cell_index());
  }
  return found;
}
} // namespace

void declare_adaptivity_parameters(ParameterHandler &handler) {
  const Subsection section(handler, {"Adaptivity"});
  handler.declare_entry("Unknowns", "0", Patterns::Integer(0),
                        "Solves, estimates and refines until there are at least this many "
                        "unknowns. 0 turns that off.");
  handler.declare_entry("Fraction", "0.6", Patterns::Double(0.01, 1),
                        "The share of the squared estimate in the cells that are refined.");
}

template <int dim>
bool refine(Triangulation<dim> &triangulation, Vector<double> squares, const double share,
            const bool has_edge_unknowns) {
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
  divide(triangulation, std::move(marked));
  if constexpr (dim == 3)
    while (has_edge_unknowns && divide(triangulation, beside_finer_boundaries(triangulation)))
      ;
  return static_cast<int>(triangulation.n_global_levels()) > deepest;
}

template bool refine(Triangulation<2> &, Vector<double>, double, bool);
template bool refine(Triangulation<3> &, Vector<double>, double, bool);
} // namespace robindd::internal
