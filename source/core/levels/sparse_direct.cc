#include "solver/breakdown.h"
#include "solver/linear_solver.h"

#include <Amesos_Klu.h>
#include <Amesos_Mumps.h>
#include <Epetra_FECrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>

#include <cmath>

namespace robindd::internal {
namespace {
/// Below this, MUMPS's cost for each call outweighs its better factorization.
constexpr std::uint64_t largest_for_klu = 3000;

class SparseDirect : public LinearSolver {
public:
  explicit SparseDirect(const ElementSystem &system)
      : partitioner(system.partitioner), used(system.n_local_dofs()), work(used.size()) {
    // Amesos needs rows without gaps, so unknowns that no element uses are left out.
    for (const unsigned int dof : system.dofs)
      work[dof] += system.columns.has_flux ? 8 : 16; // a guess at the length of the row
    std::transform(work.begin(), work.end(), used.begin(), [](const double w) { return w > 0; });
    add_to_owners(*partitioner, work.data());
    std::vector<int> lengths;
    for (unsigned int i = 0; i < partitioner->locally_owned_size(); ++i)
      if (work[i] > 0) {
        rows.push_back(i);
        lengths.push_back(work[i]);
      }
    const std::vector<std::uint64_t> offsets = rank_offsets(system.comm(), rows.size());
    if (offsets.back() == 0)
      return;
    for (std::size_t r = 0; r < rows.size(); ++r)
      work[rows[r]] = offsets[mpi::this_mpi_process(system.comm())] + r;
    update_ghosts(*partitioner, work.data());

    const Epetra_Map map(static_cast<int>(offsets.back()), static_cast<int>(rows.size()), 0,
                         Epetra_MpiComm(system.comm()));
    lengths.push_back(0); // never a null pointer
    matrix = std::make_unique<Epetra_FECrsMatrix>(Copy, map, lengths.data());
    assemble(system);
    step = std::make_unique<Epetra_Vector>(map);
    residual = std::make_unique<Epetra_Vector>(map);
    problem = std::make_unique<Epetra_LinearProblem>(matrix.get(), step.get(), residual.get());
    factorize(offsets.back());
  }

  Outcome solve(const double *load, double *x, const Goal &) override {
    if (!amesos)
      return {};
    for (std::size_t i = 0; i < used.size(); ++i)
      work[i] = used[i] ? load[i] : 0;
    add_to_owners(*partitioner, work.data());
    Epetra_Vector b(matrix->RowMap()), u(matrix->RowMap());
    for (std::size_t r = 0; r < rows.size(); ++r)
      b[r] = work[rows[r]];

    // The second pass mends what threshold pivoting loses on badly scaled matrices.
    for (unsigned int pass = 0; pass < 2; ++pass) {
      matrix->Multiply(false, u, *residual);
      residual->Update(1, b, -1);
      check_pivots(amesos->Solve() == 0);
      u.Update(1, *step, 1);
    }
    double size = 0, correction = 0;
    u.Norm2(&size);
    step->Norm2(&correction);

    for (std::size_t r = 0; r < rows.size(); ++r)
      work[rows[r]] = u[r];
    update_ghosts(*partitioner, work.data());
    std::copy(work.begin(), work.end(), x);
    // A correction that is not small means that the matrix is singular to working precision.
    return {std::isfinite(size) && correction <= 1e-2 * size, 0, size > 0 ? correction / size : 0,
            0};
  }

private:
  std::shared_ptr<const Partitioner> partitioner;
  std::vector<bool> used;
  std::vector<double> work;
  std::vector<unsigned int> rows;
  std::unique_ptr<Epetra_FECrsMatrix> matrix;
  std::unique_ptr<Epetra_Vector> step, residual;
  std::unique_ptr<Epetra_LinearProblem> problem;
  std::unique_ptr<Amesos_BaseSolver> amesos;

  /// `work` holds each unknown's row.
  void assemble(const ElementSystem &system) {
    std::vector<int> indices;
    std::vector<double> full;
    for (std::size_t e = 0; e < system.n_elements(); ++e) {
      const int n = system.size(e);
      indices.resize(n);
      full.resize(n * n);
      for (int i = 0; i < n; ++i) {
        indices[i] = work[system.dofs[system.starts[e] + i]];
        for (int j = 0; j < n; ++j)
          full[i * n + j] = system.matrix(e)[packed_index(n, i, j)];
      }
      if (n > 0)
        matrix->InsertGlobalValues(n, indices.data(), full.data());
    }
    matrix->GlobalAssemble();
  }

  void factorize(const std::uint64_t n) {
    if (n <= largest_for_klu)
      amesos = std::make_unique<Amesos_Klu>(*problem);
    else {
      auto mumps = std::make_unique<Amesos_Mumps>(*problem);
      Teuchos::ParameterList parameters;
      parameters.set("MaxProcs", -3); // all ranks
      mumps->SetParameters(parameters);
      mumps->SetICNTL(14, 200); // percent of extra memory, for the pivots that saddle points delay
      amesos = std::move(mumps);
    }
    const bool ok = amesos->SymbolicFactorization() == 0 && amesos->NumericFactorization() == 0;
    if (mpi::min(int(ok), partitioner->get_mpi_communicator()) == 0)
      throw Breakdown("the sparse factorization failed: the matrix is singular, or memory ran out");
  }
};
} // namespace

std::unique_ptr<LinearSolver> make_sparse_direct(const ElementSystem &system) {
  return std::make_unique<SparseDirect>(system);
}
} // namespace robindd::internal
