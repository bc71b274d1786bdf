#include "cells/cell_labels.h"

#include <robindd/internal/partition.h>

namespace robindd::internal {
namespace {
/// The nodes of the graph are the finest faces, so that cells meet across hanging nodes too.
template <int dim>
CellGraph cell_graph(const CellRegister<dim> &cells) {
  std::vector<typename CellRegister<dim>::Cell> by_element(cells.n_elements);
  for (const auto &cell : cells.dof_handler.active_cell_iterators())
    if (cell->is_locally_owned())
      by_element[cells.element_of_cell[cell->active_cell_index()]] = cell;
  CellGraph graph;
  for (const auto &cell : by_element) {
    for (const auto &face : cell->face_iterators()) {
      if (!face->has_children())
        graph.nodes.push_back(face->index());
      for (unsigned int child = 0; child < face->n_children(); ++child)
        graph.nodes.push_back(face->child_index(child));
    }
    graph.starts.push_back(graph.nodes.size());
  }
  return graph;
}
} // namespace

template <int dim>
std::vector<unsigned int>
partition_cells(const CellRegister<dim> &cells, std::uint64_t n_subdomains,
                const unsigned int cells_per_subdomain, const bool use_metis) {
  const MPI_Comm comm = cells.dof_handler.get_triangulation().get_communicator();
  const std::size_t n = cells.n_elements, rank = ranks::mine(comm);
  const std::vector<std::uint64_t> offsets = rank_offsets(comm, n);
  if (n_subdomains == 0)
    n_subdomains = std::lround(static_cast<double>(offsets.back()) / cells_per_subdomain);
  n_subdomains = std::clamp<std::uint64_t>(n_subdomains, 1, offsets.back());

  // A rank whose share is less than one adds its cells to a subdomain of a later rank.
  const std::uint64_t first = n_subdomains * offsets[rank] / offsets.back();
  const std::uint64_t share = n_subdomains * offsets[rank + 1] / offsets.back() - first;
  std::vector<unsigned int> labels = use_metis
                                         ? metis_partition(cell_graph(cells), share)
                                         : bisection_partition(cells.centers.data(), n, share);
  for (unsigned int &label : labels)
    label += first;
  return labels;
}

template std::vector<unsigned int> partition_cells(const CellRegister<2> &, std::uint64_t,
                                                   unsigned int, bool);
template std::vector<unsigned int> partition_cells(const CellRegister<3> &, std::uint64_t,
                                                   unsigned int, bool);
} // namespace robindd::internal
