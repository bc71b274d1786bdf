#include "factories.h"
#include "presb.h"

#include <algorithm>

namespace benchmark {
namespace {
std::string ams_options(unsigned int cycle) {
  // Coarsening (HMIS), aggressive levels, smoother (l1 Gauss-Seidel), interpolation (ext+i) and
  // its entries to a row.
  const std::string amg = " 10,1,8,6,4";
  return "-pc_type hypre -pc_hypre_type ams -pc_hypre_ams_cycle_type " + std::to_string(cycle) +
         " -pc_hypre_ams_amg_alpha_options" + amg + " -pc_hypre_ams_amg_beta_options" + amg + " " +
         (getenv("XO") ? getenv("XO") : "");
}

/// Edges by vertices.
SparseRows discrete_gradient(const CellSystem &system, const Numbering &edges,
                             const Numbering &vertices) {
  std::vector<std::array<unsigned int, 2>> ends(edges.n_owned());
  for (std::size_t place = 0; place < system.dofs.size(); ++place)
    if (const int row = edges.row(system.dofs[place]); edges.owns(row))
      ends[row - edges.first_owned()] = system.edges[place];
  SparseRows rows;
  SparseRows::Entries entries;
  for (const auto &[from, to] : ends) {
    entries = {{vertices.row(from), -1}, {vertices.row(to), 1}};
    rows.append(entries);
  }
  return rows;
}

/// Tells AMS where there is no mass term: everywhere, or around these vertices.
void describe_air(PC pc, const CellSystem &system, const Numbering &vertices) {
  const std::size_t count = std::count(system.is_singular.begin(), system.is_singular.end(), 1);
  if (count == system.n_cells)
    check(PCHYPRESetBetaPoissonMatrix(pc, nullptr));
  if (count == system.n_cells || count == 0 || getenv("XN"))
    return;
  std::vector<double> is_inside(system.vertices.size(), 1);
  for (std::size_t place = 0; place < system.dofs.size(); ++place)
    if (system.dofs[place] < 0 || system.is_singular[place / system.dofs_per_cell] == 0)
      for (const unsigned int vertex : system.edges[place])
        is_inside[vertex] = 0;
  std::vector<double> owned = vertices.owned_part(is_inside);
  Vector marks;
  check(VecCreateMPIWithArray(vertices.communicator(), 1, owned.size(), vertices.n_rows(),
                              owned.data(), marks.address()));
  check(PCHYPREAMSSetInteriorNodes(pc, marks));
}

/// CG with hypre's AMS, for curl-curl at the lowest order; or for a complex matrix, PRESB with it.
std::unique_ptr<Peer> ams_peer(const CellSystem &system, MPI_Comm comm, unsigned int cycle) {
  if (system.space != Space::edge || system.degree > 0)
    return nullptr;
  const std::vector<unsigned int> sweep = sweep_order(system);
  const Numbering edges(sweep, system.dofs, system.n_unknowns, comm);
  const Numbering vertices(sweep, {system.cell_vertices.begin(), system.cell_vertices.end()},
                           system.vertices.size(), comm);
  std::vector<double> coordinates(system.dim * vertices.n_owned());
  for (std::size_t vertex = 0; vertex < system.vertices.size(); ++vertex)
    if (const int row = vertices.row(vertex); vertices.owns(row))
      std::copy_n(system.vertices[vertex].begin(), system.dim,
                  &coordinates[system.dim * (row - vertices.first_owned())]);

  std::vector<double> whole = system.imaginary_matrices;
  for (std::size_t i = 0; i < whole.size(); ++i)
    whole[i] += system.matrices[i];
  const SparseRows rows =
      assemble(edges, system.dofs_per_cell, system.dofs, whole.empty() ? system.matrices : whole);
  // Jumping coefficients take more steps than the other peers are given.
  auto peer = std::make_unique<PetscPeer>(edges, hypre_matrix(edges, edges, rows), system.load,
                                          ams_options(cycle), 10 * Peer::max_steps);
  check(PCHYPRESetDiscreteGradient(
      peer->preconditioner(),
      hypre_matrix(edges, vertices, discrete_gradient(system, edges, vertices))));
  check(
      PCSetCoordinates(peer->preconditioner(), system.dim, vertices.n_owned(), coordinates.data()));
  describe_air(peer->preconditioner(), system, vertices);
  return whole.empty() ? std::move(peer) : make_presb(std::move(peer), edges, system);
}
} // namespace

std::unique_ptr<Peer> make_ams(const CellSystem &system, MPI_Comm comm) {
  return ams_peer(system, comm, 13);
}

/// Adds the corrections of the three nodal components, which takes more but cheaper steps.
std::unique_ptr<Peer> make_ams_additive(const CellSystem &system, MPI_Comm comm) {
  return ams_peer(system, comm, 14);
}
} // namespace benchmark
