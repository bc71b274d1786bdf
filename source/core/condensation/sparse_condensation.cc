#include "condensation/condensation.h"
#include "sparse/sparse_factors.h"

#include <robindd/internal/threads.h>

#include <numeric>

namespace robindd::internal {
namespace {
class SparseCondensation : public Condensation {
public:
  explicit SparseCondensation(const SubdomainDoFMap &map) : map(map) {}

  void factorize(const ElementValues &elements, Precision, const Receiver &receiver) override {
    interiors = std::vector<Interior>(map.subdomains.size());
    parallel_for(interiors.size(), [&](const std::size_t s) {
      eliminate(elements, map.subdomains[s], interiors[s], receiver.place(s));
    });
    std::vector<unsigned int> all(interiors.size());
    std::iota(all.begin(), all.end(), 0);
    receiver.take(all, elements.n_elements());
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
    SparseRows coupling; ///< boundary rows, interior columns
    std::unique_ptr<SparseFactors> klu;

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
    SparseRows a(shape.n_dofs, shape.n_dofs);
    a.setFromTriplets(entries.begin(), entries.end());
    interior.coupling = a.bottomLeftCorner(n_kept, n_interior);
    if (n_interior > 0)
      interior.klu = factorize_alone(a.topLeftCorner(n_interior, n_interior));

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
