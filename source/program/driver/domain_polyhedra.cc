#include "driver/domain.h"

#include "mesh/deck_frame.h"
#include "polyhedra/far_faces.h"

#include <robindd/internal/mpi.h>
#include <robindd/internal/partition.h>

#include <boost/crc.hpp>

namespace robindd::internal {
namespace {
std::uint32_t checksum_of(const DeckMesh &mesh) {
  boost::crc_32_type crc;
  for (const auto &[cells, sides, number] : mesh.contacts.all)
    if (number != no_detail && cells[1] != no_cell) {
      const FaceDetail &detail = mesh.contacts.details[number];
      const double numbers[] = {1. * cells[0], 1. * cells[1], detail.multiplier};
      if (detail.multiplier != 1 || detail.piece || detail.gap != Coordinates{})
        crc.process_bytes(numbers, sizeof numbers);
    }
  return crc.checksum();
}

/// Gives the ranks whole subdomains where it can.
std::vector<unsigned int> share_out(const DeckMesh &mesh, const unsigned int side,
                                    const unsigned int n_ranks) {
  std::vector<Coordinates> places(mesh.numbers.size());
  for (std::size_t c = 0; c < places.size(); ++c) {
    const Deck::Size block = block_index(mesh.size, side, mesh.numbers[c]);
    std::copy(block.begin(), block.end(), places[c].begin());
  }
  return bisection_partition(places.data(), places.size(), n_ranks);
}

/// Cells are neighbours by their fluxes.
CellGraph graph_of(const Polyhedra &mesh) {
  CellGraph graph = {{mesh.starts.begin(), mesh.starts.end()}, {}, 1};
  for (const Polyhedra::Face &face : mesh.faces)
    graph.nodes.push_back(face.flux);
  return graph;
}
} // namespace

Polyhedra Domain::join_sides(MeshData mesh, Contacts contacts, const BlockFrame &frame,
                             const MPI_Comm comm) const {
  FarFaces far = join_far_faces(mesh, boundaries, frame, contacts, comm);
  require_partners(far.counts, comm);
  return {std::move(mesh), std::move(contacts), std::move(far.foreign), comm};
}

Polyhedra Domain::make_polyhedra(const Activity &is_active, const bool needs_pinch,
                                 const MPI_Comm comm, const Warn &warn) {
  if (!deck) {
    MeshData mesh = file_mesh ? part_of_file(prepare_file(is_active, comm), comm)
                              : part_of_box(is_active, comm);
    if (file_mesh && partition != Partition::metis)
      *file_mesh = {};
    Contacts contacts = find_contacts(mesh);
    return join_sides(std::move(mesh), std::move(contacts), facts.frame, comm);
  }
  DeckMesh mesh(*deck, {whole_box(deck->geometry.size), 1U << refinements, is_active, needs_pinch},
                warn);
  if (mesh.numbers.empty())
    parameters.refuse("Mesh/Active", "is 0 in every cell");
  barrier_checksum = checksum_of(mesh);
  n_contacts = mesh.contacts.all.size();
  if (const unsigned int n_ranks = mpi::n_mpi_processes(comm); n_ranks > 1)
    mesh.cells.owners = share_out(mesh, cells_per_side, n_ranks);
  mesh.cells.cell_numbers.assign(mesh.numbers.begin(), mesh.numbers.end());
  return join_sides(std::move(mesh.cells), std::move(mesh.contacts), facts.frame, comm);
}

Polyhedra Domain::make_part(const CellBox &cells, const Activity &is_active,
                            const bool needs_pinch) const {
  DeckMesh mesh(*deck, {cells, 1U << refinements, is_active, needs_pinch},
                [](const std::string &) {});
  mesh.cells.cell_numbers.assign(mesh.numbers.begin(), mesh.numbers.end());
  return join_sides(std::move(mesh.cells), std::move(mesh.contacts), frame_of(*deck, cells),
                    MPI_COMM_SELF);
}

ElementSolver::Subdomains Domain::subdomains_of_part(const Polyhedra &mesh,
                                                     const CellBox &cells) const {
  const Deck::Size size = size_of(cells, 1U << refinements);
  ElementSolver::Subdomains subdomains;
  for (const std::uint64_t number : mesh.cells.cell_numbers)
    subdomains.of_element.push_back(block_of_cell(size, cells_per_side, number));
  return subdomains;
}

ElementSolver::Subdomains Domain::subdomains(const Polyhedra &mesh) const {
  if (deck && partition == Partition::automatic && n_subdomains == 0)
    return subdomains_of_part(mesh, whole_box(deck->geometry.size));
  ElementSolver::Subdomains subdomains = {{}, n_subdomains, cells_per_subdomain};
  const auto box_of = box_of_center();
  const std::vector<unsigned int> parts = parts_of_file();
  const std::vector<std::uint64_t> &numbers = mesh.cells.cell_numbers;
  for (std::size_t c = 0; c < mesh.n_cells() && (box_of || !parts.empty()); ++c)
    subdomains.of_element.push_back(box_of ? box_of(mesh.cells.center(c))
                                           : parts[numbers.empty() ? c : numbers[c]]);
  if (partition == Partition::metis)
    subdomains.cut = [&mesh](const std::size_t n) { return metis_partition(graph_of(mesh), n); };
  return subdomains;
}
} // namespace robindd::internal
