#include "dense/breakdown.h"
#include "levels/linear_solver.h"

#include <Amesos_Klu.h>
#include <Amesos_Mumps.h>
#include <Epetra_FECrsMatrix.h>
#include <Epetra_Import.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>

#include <cmath>

namespace robindd::internal {
namespace {
/// Below this, MUMPS's cost for each call outweighs its better factorization.
constexpr std::uint64_t largest_for_klu = 3000;

constexpr unsigned int most_refinements = 12;
/// A factorization is not asked for more, whatever the tolerance.
constexpr double good_enough = 1e-10;

/// b - a x in twice the precision: what is left of a good solution is lost in a plain sum.
double exact_residual(const double b, const double *a, const int *columns, const int n,
                      const Epetra_Vector &x) {
  double sum = b, lost = 0;
  for (int k = 0; k < n; ++k) {
    // Volatile, so that the product is not fused into the sum.
    const volatile double rounded = -a[k] * x[columns[k]];
    const double term = rounded, next = sum + term, part = next - sum;
    lost += std::fma(-a[k], x[columns[k]], -term) + ((sum - (next - part)) + (term - part));
    sum = next;
  }
  return sum + lost;
}

class SparseDirect : public LinearSolver {
public:
  explicit SparseDirect(const ElementPattern &pattern)
      : partitioner(pattern.partitioner), used(pattern.n_local_dofs()), work(used.size()) {
    // Amesos needs rows without gaps, so unknowns that no element uses are left out.
    for (std::size_t e = 0; e < pattern.n_elements(); ++e)
      for (std::size_t i = pattern.starts[e]; i < pattern.starts[e + 1]; ++i)
        work[pattern.dofs[i]] += pattern.size(e);
    std::transform(work.begin(), work.end(), used.begin(), [](const double w) { return w > 0; });
    partitioner->sum_copies(work.data());
    for (unsigned int i = 0; i < partitioner->n_owned; ++i)
      if (work[i] > 0) {
        rows.push_back(i);
        lengths.push_back(work[i]);
      }
    lengths.push_back(0); // never a null pointer
    const Offsets offsets = rank_offsets(pattern.comm(), rows.size());
    for (std::size_t r = 0; r < rows.size(); ++r)
      work[rows[r]] = offsets[ranks::mine(pattern.comm())] + r;
    partitioner->update_ghosts(work.data());
    for (const unsigned int dof : pattern.dofs)
      element_rows.push_back(work[dof]);
    statistics.largest_direct = offsets.back();
    statistics.subdomains = 1;
  }

  void factorize(ElementValues &elements) override {
    if (statistics.largest_direct == 0)
      return;
    amesos.reset();
    ranks::meet(partitioner->comm);
    const Epetra_Map map(static_cast<int>(statistics.largest_direct), static_cast<int>(rows.size()),
                         0, Epetra_MpiComm(partitioner->comm));
    matrix = std::make_unique<Epetra_FECrsMatrix>(Copy, map, lengths.data());
    assemble(elements);
    step = std::make_unique<Epetra_Vector>(map);
    residual = std::make_unique<Epetra_Vector>(map);
    problem = std::make_unique<Epetra_LinearProblem>(matrix.get(), step.get(), residual.get());
    run_amesos();
  }

  Outcome solve(const double *load, double *x, const Goal &goal) override {
    if (!amesos)
      return {};
    for (std::size_t i = 0; i < used.size(); ++i)
      work[i] = used[i] ? load[i] : 0;
    partitioner->add_to_owners(work.data());
    Epetra_Vector b(matrix->RowMap()), u(matrix->RowMap());
    for (std::size_t r = 0; r < rows.size(); ++r)
      b[r] = work[rows[r]];

    // Further passes mend what pivoting and rounding lose. A correction is the true residual, in
    // the units of the solution.
    Outcome outcome = {true, 0, HUGE_VAL};
    *residual = b;
    for (unsigned int pass = 0; pass < most_refinements; ++pass) {
      check_pivots(amesos->Solve() == 0);
      u.Update(1, *step, 1);
      double size = 0, correction = 0;
      u.Norm2(&size);
      step->Norm2(&correction);
      const double before = std::exchange(
          outcome.residual, !std::isfinite(size) ? NAN : (size > 0 ? correction / size : 0));
      if (!(outcome.residual > std::max(goal.tolerance, 1e-15) && outcome.residual < 0.5 * before))
        break;
      find_residual(b, u);
    }
    outcome.converged = outcome.residual <= std::max(goal.tolerance, good_enough);

    for (std::size_t r = 0; r < rows.size(); ++r)
      work[rows[r]] = u[r];
    partitioner->update_ghosts(work.data());
    std::copy(work.begin(), work.end(), x);
    return outcome;
  }

private:
  std::shared_ptr<const Partitioner> partitioner;
  std::vector<bool> used;
  std::vector<double> work;
  std::vector<unsigned int> rows;
  std::vector<int> lengths, element_rows;
  std::unique_ptr<Epetra_FECrsMatrix> matrix;
  std::unique_ptr<Epetra_Vector> step, residual;
  std::unique_ptr<Epetra_LinearProblem> problem;
  std::unique_ptr<Amesos_BaseSolver> amesos;

  void assemble(const ElementValues &elements) {
    std::vector<double> full;
    const int *indices = element_rows.data();
    for (std::size_t e = 0; e < elements.n_elements(); indices += elements.size(e++)) {
      const int n = elements.size(e);
      full.resize(n * n);
      for (int i = 0; i < n; ++i)
        for (int j = 0; j < n; ++j)
          full[i * n + j] = elements.matrix(e)[packed_index(n, i, j)];
      if (n > 0)
        matrix->InsertGlobalValues(n, indices, full.data());
    }
    ranks::meet(partitioner->comm);
    matrix->GlobalAssemble();
  }

  void find_residual(const Epetra_Vector &b, const Epetra_Vector &u) {
    Epetra_Vector ghosted(matrix->ColMap());
    if (matrix->Importer() != nullptr)
      ghosted.Import(u, *matrix->Importer(), Insert);
    for (int r = 0; r < b.MyLength(); ++r) {
      int n = 0, *columns = nullptr;
      double *values = nullptr;
      matrix->ExtractMyRowView(r, n, values, columns);
      (*residual)[r] =
          exact_residual(b[r], values, columns, n, matrix->Importer() != nullptr ? ghosted : u);
    }
  }

  void run_amesos() {
    if (statistics.largest_direct <= largest_for_klu)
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
    if (ranks::any(!ok, partitioner->comm))
      throw Breakdown("the sparse factorization failed: the matrix is singular, or memory ran out");
  }
};
} // namespace

std::unique_ptr<LinearSolver> make_sparse_direct(const ElementPattern &pattern) {
  return std::make_unique<SparseDirect>(pattern);
}
} // namespace robindd::internal
