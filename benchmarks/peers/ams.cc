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
         " -pc_hypre_ams_amg_alpha_options" + amg + " -pc_hypre_ams_amg_beta_options" + amg;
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

/// A + M for PRESB. Where nothing conducts, AMS breaks down without a slight shift, or takes three
/// times as long with its list of interior nodes.
std::vector<double> shifted_sum(const CellSystem &system) {
  const std::size_t n = system.dofs_per_cell;
  std::vector<double> sum = system.imaginary_matrices;
  for (std::size_t i = 0; i < sum.size(); ++i)
    sum[i] += system.matrices[i] * (i % (n * n) % (n + 1) == 0 ? 1 + 1e-8 : 1);
  return sum;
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

  const bool is_complex = !system.imaginary_matrices.empty();
  const SparseRows rows =
      is_complex ? assemble(edges, system.dofs_per_cell, system.dofs, shifted_sum(system))
                 : assemble(edges, system);
  // Jumping coefficients take more steps than the other peers are given.
  auto peer = std::make_unique<PetscPeer>(edges, hypre_matrix(edges, edges, rows), system.load,
                                          ams_options(cycle), 10 * Peer::max_steps);
  check(PCHYPRESetDiscreteGradient(
      peer->preconditioner(),
      hypre_matrix(edges, vertices, discrete_gradient(system, edges, vertices))));
  check(
      PCSetCoordinates(peer->preconditioner(), system.dim, vertices.n_owned(), coordinates.data()));
  if (is_complex)
    return make_presb(std::move(peer), edges, system);
  if (system.lacks_mass)
    check(PCHYPRESetBetaPoissonMatrix(peer->preconditioner(), nullptr));
  return peer;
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
