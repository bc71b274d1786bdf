#pragma once

#include "mixed/torn_fluxes.h"

#include <optional>

namespace robindd::internal {
/// With M the cells' matrices and C their links, M x + C^T lambda = r and C x = 0 leave the
/// positive definite C inverse(M) C^T for the multipliers, which are the pressures on the faces.
/// Vectors have the entries of `torn.partitioner`.
class Hybridization {
public:
  Hybridization(const MixedCells &cells, const TornFluxes &torn) : cells(cells), torn(torn) {}

  /// Writes the multipliers' element matrices and weights. Collective.
  void form(const Columns &columns, const Ties &ties, ElementValues &elements);

  /// Those ties that make one flux a multiple of another. The two share a load, and are averaged,
  /// as copies are.
  std::optional<Ties> pairs;

  /// Adds C inverse(M) r to `load`.
  void reduce(const double *r, double *load) const;

  /// Adds inverse(M) (r - C^T lambda) to x, with a flux's copies averaged. Returns the largest
  /// change of a pressure.
  double recover(const double *r, const double *lambda, double *x) const;

  /// What a pass over the cells learns of a solution.
  struct Flow {
    /// u^T A u, and how much of it the rounding of the pressures may drive.
    double energy = 0, noise = 0;
    /// All that enters and leaves, by sources or boundaries.
    double gross = 0;
    /// The largest of any cell.
    double imbalance = 0, through = 0, pressure = 0;

    void merge(const Flow &other);
  };

  /// Takes M x from r, which comes as the load. Collective.
  Flow subtract_product(const double *x, double *r) const;

private:
  const MixedCells &cells;
  const TornFluxes &torn;
  /// One over the sum of a flux's diagonal entries. The copy in the tighter rock weighs more.
  BigVector<double> inverse_diagonal;

  void sum_diagonal(const Ties &ties);

  /// Leaves the cells' shares of r in the first vector, and its weights in the second.
  template <typename Cells>
  void share_and_factor(Cells &lanes, const double *r) const;
};
} // namespace robindd::internal
