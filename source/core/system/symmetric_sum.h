#pragma once

#include "system/element_loads.h"
#include "system/element_product.h"
#include "system/outer_loop.h"
#include "system/rounding.h"

namespace robindd::internal {
/// The energy of the flow that the rounding of a residual may drive, from the energy of the terms
/// in it by the diagonal alone.
inline double flow_noise(const double diagonal_energy) {
  return 1e-30 * diagonal_energy;
}

/// Writes an element's packed matrix in its slots. `entries` are by shape function.
void pack_element(const ElementTerms &terms, const double *entries, unsigned int stride,
                  double *packed);

/// A symmetric sum of element matrices with the constraints applied, and the levels that solve it.
/// Vectors are of owned entries. The calls after `close()` are collective.
class SymmetricSum {
public:
  SymmetricSum(const Setting &setting, const SpaceTraits &space);

  ElementPattern pattern;
  ElementValues values;
  /// Those after them came from other ranks.
  std::size_t n_elements = 0;
  /// For a pressure, that of its Schur complement, about, which is negative.
  Accumulator diagonal;
  RoundingTest rounding;
  /// From the first factorization on.
  std::optional<SystemSolver> levels;

  void open_round();
  /// Sets the element e, which in the first round is the next, or one that was set to zero.
  /// `entries` are by shape function. False if it has another size than before.
  [[nodiscard]] bool set(std::size_t e, const ElementTerms &terms, const double *entries,
                         unsigned int stride);
  double &diagonal_entry(const std::size_t e, const unsigned int slot) {
    return values.matrix(e)[packed_index(values.size(e), slot, slot)];
  }
  Index index(const std::size_t e, const unsigned int slot) const {
    return layout().to_global(pattern.dofs[pattern.starts[e] + slot]);
  }
  /// Those of an element whose shape functions are its slots.
  ElementTerms plain_terms(std::size_t e) const;

  /// After the first round.
  void close();
  const Partitioner &layout() const { return *pattern.partitioner; }
  /// After each round. Only the first needs the pattern's centers, the labels and the parameters.
  void factorize(const std::vector<unsigned int> &labels, const RobinParameters &parameters = {});

  /// Factors anew in double, if single precision loses too much even for loose solves.
  void prepare_to_precondition();

  /// Takes the product with x from r.
  void subtract_product(const double *x, double *r);
  /// The energy that an error has at least, from its residual's square over the diagonal, and the
  /// solution's times the diagonal.
  double least_error(double scaled_residual, double scaled_solution) const;
  /// The energy of x with the constraints' values of `loads`, if given, and without its pressure.
  double field_energy(const double *x, const ElementLoads *loads);
  /// The relative error that rounding may cause in a job's solution, which has this energy and this
  /// `flow_noise()`.
  double estimate_rounding(const Job &job, double energy, double noise);

private:
  const Setting &setting;
  LocalIndices local;
  /// The matrix is at most this many times its diagonal.
  double largest_element = 1;
  GhostedProduct product;
  BigVector<double> field, force;

  void append(const ElementTerms &terms, unsigned int usual_size);
};
} // namespace robindd::internal
