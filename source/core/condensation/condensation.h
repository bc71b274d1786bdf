#pragma once

#include "base/precision.h"
#include "condensation/batch_plan.h"

namespace robindd::internal {
/// Eliminates the interiors of a rank's subdomains. A boundary vector lists each subdomain's
/// `boundary` in turn; other vectors have the rank's owned and ghost entries.
class Condensation {
public:
  struct Receiver {
    /// Where a subdomain's packed Schur complement S_i goes. Called from several threads.
    std::function<double *(unsigned int)> place;
    /// Told, from time to time, which subdomains have come since, and the first element that is
    /// still needed.
    std::function<void(const std::vector<unsigned int> &, std::size_t)> take =
        [](const std::vector<unsigned int> &, std::size_t) {};
  };

  virtual ~Condensation() = default;

  /// May be called again with new numbers.
  virtual void factorize(const ElementValues &elements, Precision precision,
                         const Receiver &receiver) = 0;

  /// Adds the interiors' part of the condensed load to `boundary`, and leaves intermediate values
  /// in the interior of x. Returns the interiors' energy.
  virtual double condense(const double *load, double *boundary, double *x) const = 0;
  /// Completes the interior of x, given the solution on `boundary`.
  virtual void substitute(const double *boundary, double *x) const = 0;

  std::size_t factor_bytes = 0;
  double flops = 0;
  /// As `LinearSolver::loss`, on this rank.
  double loss = 0;
};

/// By nested dissection in dense fronts, with subdomains that are alike in the lanes of a vector.
std::unique_ptr<Condensation> make_dense_condensation(const SubdomainDoFMap &map,
                                                      const BatchPlan &plan);

/// By KLU on each assembled interior matrix.
std::unique_ptr<Condensation> make_sparse_condensation(const SubdomainDoFMap &map);

/// Sets a boundary vector to each subdomain's share of `load`.
void share_load(const SubdomainDoFMap &map, const double *load, double *boundary);
/// Copies the values in a boundary vector, which agree between subdomains, to x.
void copy_boundary(const SubdomainDoFMap &map, const double *boundary, double *x);
} // namespace robindd::internal
