#pragma once

#include "condensation/batch_plan.h"

namespace robindd::internal {
/// Eliminates the interiors of a rank's subdomains. A boundary vector lists each subdomain's
/// `boundary` in turn; other vectors have the rank's owned and ghost entries.
class Condensation {
public:
  struct Receiver {
    /// Where a subdomain's packed Schur complement S_i goes. Called from several threads.
    std::function<double *(unsigned int)> place;
    /// Told that the elements before this one will not be read again.
    std::function<void(std::size_t)> done_before = [](std::size_t) {};
  };

  virtual ~Condensation() = default;

  /// May be called again with new numbers.
  virtual void factorize(const ElementValues &elements, const Receiver &receiver) = 0;

  /// Adds the interiors' part of the condensed load to `boundary`, and leaves intermediate values
  /// in the interior of x. Returns the interiors' energy.
  virtual double condense(const double *load, double *boundary, double *x) const = 0;
  /// Completes the interior of x, given the solution on `boundary`.
  virtual void substitute(const double *boundary, double *x) const = 0;

  std::size_t factor_bytes = 0;
  double flops = 0;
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
