#include "factories.h"
#include "petsc_peer.h"

#include <algorithm>
#include <iterator>
#include <numeric>

namespace benchmark {
namespace {
/// The unassembled matrix, with `cells` as this rank's subdomain.
Matrix subdomain_matrices(const CellSystem &system, const Numbering &rows,
                          const std::vector<unsigned int> &cells) {
  const std::size_t n = system.dofs_per_cell;
  std::vector<int> dofs;
  std::vector<double> matrices;
  for (const unsigned int cell : cells) {
    std::copy_n(&system.dofs[cell * n], n, std::back_inserter(dofs));
    std::copy_n(&system.matrices[cell * n * n], n * n, std::back_inserter(matrices));
  }
  std::vector<unsigned int> in_turn(cells.size());
  std::iota(in_turn.begin(), in_turn.end(), 0U);
  const Numbering local(in_turn, dofs, system.n_unknowns, PETSC_COMM_SELF);
  std::vector<int> global_rows(local.n_rows());
  for (const int dof : dofs)
    if (dof >= 0)
      global_rows[local.row(dof)] = rows.row(dof);

  Handle<ISLocalToGlobalMapping, ISLocalToGlobalMappingDestroy> map;
  check(ISLocalToGlobalMappingCreate(rows.communicator(), 1, local.n_rows(), global_rows.data(),
                                     PETSC_COPY_VALUES, map.address()));
  Matrix matrix;
  check(MatCreateIS(rows.communicator(), 1, rows.n_owned(), rows.n_owned(), rows.n_rows(),
                    rows.n_rows(), map, map, matrix.address()));
  check(MatISSetLocalMat(matrix, petsc_matrix(local, local, assemble(local, n, dofs, matrices))));
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  check(MatSetOption(matrix, MAT_SPD, PETSC_TRUE));
  return matrix;
}

/// Makes the net flux through each interface a constraint, in place of the plain mean. A flux
/// counts as positive out of the first of its cells in `order`.
void constrain_net_fluxes(const CellSystem &system, const Numbering &rows,
                          const std::vector<unsigned int> &order, const Matrix &matrix) {
  const std::size_t n = system.dofs_per_cell;
  Vector weights;
  check(MatCreateVecs(matrix, weights.address(), nullptr));
  double *values = nullptr;
  check(VecGetArray(weights, &values));
  for (auto cell = order.rbegin(); cell != order.rend(); ++cell)
    for (std::size_t place = *cell * n; place < (*cell + 1) * n; ++place)
      if (const int row = rows.row(system.dofs[place]); rows.owns(row))
        values[row - rows.first_owned()] = system.outflows[place];
  check(VecRestoreArray(weights, &values));
  check(VecNormalize(weights, nullptr));

  Handle<MatNullSpace, MatNullSpaceDestroy> modes;
  check(
      MatNullSpaceCreate(rows.communicator(), PETSC_FALSE, 1, weights.address(), modes.address()));
  check(MatSetNearNullSpace(matrix, modes));
}

std::string bddc_options(bool adaptive) {
  // The fluxes of an interface are not neighbours in the matrix, so its graph would part them.
  std::string options = "-pc_type bddc -pc_bddc_use_local_mat_graph false -pc_bddc_use_faces true";
  for (const char *part : {" -pc_bddc_dirichlet_", " -pc_bddc_neumann_"})
    for (const char *option : {"pc_type cholesky", "pc_factor_mat_solver_type cholmod",
                               "pc_factor_mat_ordering_type external"})
      options.append(part).append(option);
  // Schur complements of two layers are cheaper than whole ones. They also leave the steps to
  // CHOLMOD, whose solves are far quicker than MUMPS's on a shared core.
  if (adaptive)
    options += " -pc_bddc_use_deluxe_scaling true -pc_bddc_schur_layers 2"
               " -sub_schurs_mat_solver_type mumps -pc_bddc_adaptive_threshold 10"
               " -pc_bddc_adaptive_userdefined true";
  return options;
}

/// CG with PETSc's BDDC, which has one subdomain to a rank.
std::unique_ptr<Peer> bddc_peer(const CellSystem &system, MPI_Comm comm, bool adaptive) {
  if (system.space != Space::flux && system.space != Space::nodal)
    return nullptr;
  int rank = 0, n_ranks = 0;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &n_ranks);
  const std::vector<unsigned int> order = bisection_order(system, n_ranks);
  const Numbering rows(order, system.dofs, system.n_unknowns, comm);
  const Matrix matrix = subdomain_matrices(system, rows,
                                           {order.begin() + order.size() * rank / n_ranks,
                                            order.begin() + order.size() * (rank + 1) / n_ranks});
  if (system.space == Space::flux)
    constrain_net_fluxes(system, rows, order, matrix);
  // BDDC's inner solvers read the global options only.
  check(PetscOptionsInsertString(nullptr, bddc_options(adaptive).c_str()));
  return std::make_unique<PetscPeer>(rows, matrix, system.load, bddc_options(adaptive));
}
} // namespace

std::unique_ptr<Peer> make_bddc(const CellSystem &system, MPI_Comm comm) {
  return bddc_peer(system, comm, false);
}

std::unique_ptr<Peer> make_bddc_adaptive(const CellSystem &system, MPI_Comm comm) {
  return bddc_peer(system, comm, true);
}
} // namespace benchmark
