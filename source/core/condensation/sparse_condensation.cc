#include "condensation/condensation.h"
#include "dense/breakdown.h"
#include <robindd/internal/threads.h>

#include <Amesos_Klu.h>
#include <Eigen/SparseCore>
#include <Epetra_CrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Map.h>
#include <Epetra_MultiVector.h>
#include <Epetra_SerialComm.h>

#include <mutex>
#include <numeric>

namespace robindd::internal {
namespace {
using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// KLU on one matrix. Trilinos races in all but the numerical factorization and the solve.
class Klu {
public:
  explicit Klu(const Sparse &a) {
    {
      static std::mutex mutex;
      const std::lock_guard lock(mutex);
      const Epetra_Map rows(static_cast<int>(a.rows()), 0, Epetra_SerialComm());
      matrix = std::make_unique<Epetra_CrsMatrix>(Copy, rows, 0);
      for (int i = 0; i < a.rows(); ++i) {
        const int start = a.outerIndexPtr()[i];
        matrix->InsertGlobalValues(i, a.outerIndexPtr()[i + 1] - start, a.valuePtr() + start,
                                   a.innerIndexPtr() + start);
      }
      matrix->FillComplete();
      solution = std::make_unique<Epetra_MultiVector>(rows, 1);
      load = std::make_unique<Epetra_MultiVector>(rows, 1);
      problem = std::make_unique<Epetra_LinearProblem>(matrix.get(), solution.get(), load.get());
      klu = std::make_unique<Amesos_Klu>(*problem);
      check_pivots(klu->SymbolicFactorization() == 0);
    }
    check_pivots(klu->NumericFactorization() == 0);
  }

  Eigen::VectorXd solve(const Eigen::VectorXd &b) const {
    std::copy(b.begin(), b.end(), (*load)[0]);
    check_pivots(klu->Solve() == 0);
    return Eigen::Map<const Eigen::VectorXd>((*solution)[0], b.size());
  }

private:
  std::unique_ptr<Epetra_CrsMatrix> matrix;
  std::unique_ptr<Epetra_MultiVector> solution, load;
  std::unique_ptr<Epetra_LinearProblem> problem;
  std::unique_ptr<Amesos_Klu> klu;
};

class SparseCondensation : public Condensation {
public:
  explicit SparseCondensation(const SubdomainDoFMap &map) : map(map) {}

  void factorize(const ElementValues &elements, const Receiver &receiver) override {
    interiors = std::vector<Interior>(map.subdomains.size());
    parallel_for(interiors.size(), [&](const std::size_t s) {
      eliminate(elements, map.subdomains[s], interiors[s], receiver.place(s));
    });
  }

  double condense(const double *load, double *boundary, double *x) const override {
    std::vector<double> energies(interiors.size());
    parallel_for(interiors.size(), [&](const std::size_t s) {
      const Interior &interior = interiors[s];
      Eigen::VectorXd f(interior.dofs.size());
      for (Eigen::Index i = 0; i < f.size(); ++i)
        f[i] = load[interior.dofs[i]];
      const Eigen::VectorXd u = interior.solve(f);
      Eigen::VectorXd::Map(boundary + map.subdomains[s].boundary_start, interior.coupling.rows()) -=
          interior.coupling * u;
      for (Eigen::Index i = 0; i < f.size(); ++i)
        x[interior.dofs[i]] = u[i];
      energies[s] = std::abs(f.dot(u));
    });
    return std::accumulate(energies.begin(), energies.end(), 0.);
  }

  void substitute(const double *boundary, double *x) const override {
    parallel_for(interiors.size(), [&](const std::size_t s) {
      const Interior &interior = interiors[s];
      const Eigen::VectorXd u =
          interior.solve(interior.coupling.transpose() *
                         Eigen::VectorXd::Map(boundary + map.subdomains[s].boundary_start,
                                              interior.coupling.rows()));
      for (Eigen::Index i = 0; i < u.size(); ++i)
        x[interior.dofs[i]] -= u[i];
    });
  }

private:
  struct Interior {
    std::vector<unsigned int> dofs;
    Sparse coupling; ///< boundary rows, interior columns
    std::unique_ptr<Klu> klu;

    Eigen::VectorXd solve(const Eigen::VectorXd &b) const { return klu ? klu->solve(b) : b; }
  };

  const SubdomainDoFMap &map;
  std::vector<Interior> interiors;

  static void eliminate(const ElementValues &elements, const Subdomain &subdomain,
                        Interior &interior, double *schur) {
    const Shape &shape = *subdomain.shape;
    const unsigned int n_kept = subdomain.boundary.size(), n_interior = shape.n_dofs - n_kept;
    std::vector<unsigned int> numbers(shape.n_dofs, invalid);
    for (unsigned int b = 0; b < n_kept; ++b)
      numbers[subdomain.boundary[b]] = n_interior + b;
    for (unsigned int i = 0; i < shape.n_dofs; ++i)
      if (numbers[i] == invalid) {
        numbers[i] = interior.dofs.size();
        interior.dofs.push_back(subdomain.dofs[i]);
      }

    std::vector<Eigen::Triplet<double>> entries;
    for (unsigned int e = 0; e < subdomain.n_elements(); ++e) {
      const unsigned int *dofs = shape.dofs.data() + shape.starts[e];
      const unsigned int n = shape.starts[e + 1] - shape.starts[e];
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int j = 0; j < n; ++j)
          if (const double value = elements.matrix(subdomain.elements[e])[packed_index(n, i, j)];
              value != 0)
            entries.emplace_back(numbers[dofs[i]], numbers[dofs[j]], value);
    }
    Sparse a(shape.n_dofs, shape.n_dofs);
    a.setFromTriplets(entries.begin(), entries.end());
    interior.coupling = a.bottomLeftCorner(n_kept, n_interior);
    if (n_interior > 0)
      interior.klu = std::make_unique<Klu>(a.topLeftCorner(n_interior, n_interior));

    for (unsigned int j = 0; j < n_kept; ++j) {
      const Eigen::VectorXd row = a.row(n_interior + j).transpose();
      const Eigen::VectorXd column =
          row.tail(n_kept) - interior.coupling * interior.solve(row.head(n_interior));
      schur = std::copy(column.begin() + j, column.end(), schur);
    }
  }
};
} // namespace

std::unique_ptr<Condensation> make_sparse_condensation(const SubdomainDoFMap &map) {
  return std::make_unique<SparseCondensation>(map);
}
} // namespace robindd::internal
