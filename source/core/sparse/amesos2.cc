#include "base/ranks.h"
#include "dense/breakdown.h"
#include "sparse/sparse_factors.h"

#include <Amesos2.hpp>
#include <Teuchos_DefaultMpiComm.hpp>
#include <Teuchos_DefaultSerialComm.hpp>
#include <Tpetra_CrsMatrix.hpp>
#include <Tpetra_MultiVector.hpp>

#include <mutex>

namespace robindd::internal {
namespace {
using Teuchos::RCP;
using Teuchos::rcp;

/// Neither Kokkos nor Teuchos' pointers may be used by two threads at once.
std::mutex trilinos_mutex;

class Amesos2Factors : public SparseFactors {
public:
  Amesos2Factors(const SparseRows &rows, const RCP<const Teuchos::Comm<int>> &comm) {
    const auto map = rcp(new Map(rows.cols(), rows.rows(), 0, comm));
    std::vector<std::size_t> lengths(rows.rows());
    for (int i = 0; i < rows.rows(); ++i)
      lengths[i] = rows.row(i).nonZeros();
    const auto matrix = rcp(new Matrix(map, Teuchos::ArrayView<const std::size_t>(lengths)));
    for (int i = 0; i < rows.rows(); ++i) {
      const int start = rows.outerIndexPtr()[i];
      const std::vector<Map::global_ordinal_type> columns(
          rows.innerIndexPtr() + start, rows.innerIndexPtr() + start + lengths[i]);
      matrix->insertGlobalValues(map->getGlobalElement(i), columns.size(), rows.valuePtr() + start,
                                 columns.data());
    }
    matrix->fillComplete();
    solution = rcp(new Vector(map, 1));
    load = rcp(new Vector(map, 1));
    solver = Amesos2::create<Matrix, Vector>("KLU2", matrix, solution, load);
  }

  bool factorize() {
    try {
      solver->symbolicFactorization().numericFactorization();
      return true;
    } catch (const std::runtime_error &) {
      return false;
    }
  }

  Eigen::VectorXd solve(const Eigen::VectorXd &given) override {
    const std::lock_guard lock(trilinos_mutex);
    std::copy(given.begin(), given.end(), load->getDataNonConst(0).get());
    solver->solve();
    return Eigen::VectorXd::Map(solution->getData(0).get(), given.size());
  }

private:
  using Map = Tpetra::Map<>;
  using Matrix = Tpetra::CrsMatrix<double>;
  using Vector = Tpetra::MultiVector<double>;

  RCP<Vector> solution, load;
  RCP<Amesos2::Solver<Matrix, Vector>> solver;
};
} // namespace

std::unique_ptr<SparseFactors> factorize_alone(const SparseRows &matrix) {
  const std::lock_guard lock(trilinos_mutex);
  auto factors = std::make_unique<Amesos2Factors>(matrix, rcp(new Teuchos::SerialComm<int>()));
  check_pivots(factors->factorize());
  return factors;
}

std::unique_ptr<SparseFactors> factorize_together(const SparseRows &rows, const MPI_Comm comm) {
  ranks::meet(comm);
  const std::lock_guard lock(trilinos_mutex);
  auto factors = std::make_unique<Amesos2Factors>(rows, rcp(new Teuchos::MpiComm<int>(comm)));
  check_sparse_factors(!ranks::any(!factors->factorize(), comm));
  return factors;
}
} // namespace robindd::internal
