#include "base/ranks.h"
#include "dense/breakdown.h"
#include "sparse/sparse_factors.h"

#include <Amesos_Klu.h>
#include <Amesos_Mumps.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_SerialComm.h>
#include <Epetra_Vector.h>

#include <mutex>

namespace robindd::internal {
namespace {
/// Below this, MUMPS's cost for each call outweighs its better factorization.
constexpr int largest_for_klu = 3000;

std::vector<int> row_lengths(const SparseRows &rows) {
  std::vector<int> lengths(rows.rows() + 1); // never a null pointer
  for (int i = 0; i < rows.rows(); ++i)
    lengths[i] = rows.row(i).nonZeros();
  return lengths;
}

class AmesosFactors : public SparseFactors {
public:
  AmesosFactors(const SparseRows &rows, const Epetra_Comm &comm)
      : map(static_cast<int>(rows.cols()), static_cast<int>(rows.rows()), 0, comm),
        matrix(Epetra_DataAccess::Copy, map, row_lengths(rows).data(), true), solution(map),
        load(map), problem(&matrix, &solution, &load) {
    for (int i = 0; i < rows.rows(); ++i) {
      const int start = rows.outerIndexPtr()[i];
      matrix.InsertGlobalValues(map.GID(i), rows.outerIndexPtr()[i + 1] - start,
                                rows.valuePtr() + start, rows.innerIndexPtr() + start);
    }
    matrix.FillComplete();
  }

  bool analyse_by_klu() {
    amesos = std::make_unique<Amesos_Klu>(problem);
    return amesos->SymbolicFactorization() == 0;
  }

  bool analyse_by_mumps() {
    auto mumps = std::make_unique<Amesos_Mumps>(problem);
    Teuchos::ParameterList parameters;
    parameters.set("MaxProcs", -3); // all ranks
    mumps->SetParameters(parameters);
    mumps->SetICNTL(14, 200); // percent of extra memory, for the pivots that saddle points delay
    amesos = std::move(mumps);
    return amesos->SymbolicFactorization() == 0;
  }

  bool factorize() { return amesos->NumericFactorization() == 0; }

  Eigen::VectorXd solve(const Eigen::VectorXd &given) override {
    std::copy(given.begin(), given.end(), load.Values());
    check_pivots(amesos->Solve() == 0);
    return Eigen::VectorXd::Map(solution.Values(), given.size());
  }

private:
  const Epetra_Map map;
  Epetra_CrsMatrix matrix;
  Epetra_Vector solution, load;
  Epetra_LinearProblem problem;
  std::unique_ptr<Amesos_BaseSolver> amesos;
};
} // namespace

std::unique_ptr<SparseFactors> factorize_alone(const SparseRows &matrix) {
  // Trilinos races in all but the numerical factorization and the solve.
  static std::mutex mutex;
  std::unique_lock lock(mutex);
  auto factors = std::make_unique<AmesosFactors>(matrix, Epetra_SerialComm());
  check_pivots(factors->analyse_by_klu());
  lock.unlock();
  check_pivots(factors->factorize());
  return factors;
}

std::unique_ptr<SparseFactors> factorize_together(const SparseRows &rows, const MPI_Comm comm) {
  ranks::meet(comm);
  auto factors = std::make_unique<AmesosFactors>(rows, Epetra_MpiComm(comm));
  const bool is_analysed =
      rows.cols() <= largest_for_klu ? factors->analyse_by_klu() : factors->analyse_by_mumps();
  check_sparse_factors(!ranks::any(!is_analysed || !factors->factorize(), comm));
  return factors;
}
} // namespace robindd::internal
