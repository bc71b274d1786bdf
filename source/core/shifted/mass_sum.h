#pragma once

#include "system/symmetric_sum.h"

namespace robindd::internal {
/// A sum of symmetric matrices on some of the elements of a SymmetricSum, with the constraints
/// applied. Vectors are of owned entries.
class MassSum {
public:
  MassSum(const Setting &setting, SymmetricSum &whole) : setting(setting), whole(whole) {}

  void clear();
  /// `entries` are by shape function.
  void add(const ElementTerms &terms, const ElementMatrix &element, const double *entries);
  /// The elements' numbers in the whole sum.
  const std::vector<unsigned int> &elements() const { return numbers; }

  /// Multiplies each matrix by its factor, and adds it to the whole sum's. Returns the diagonal,
  /// which is still to be finished.
  Accumulator add_to_whole(const std::vector<double> &factors);

  /// Once the whole sum has been factorized. The calls after it are collective.
  void close();
  /// The owned ones that are not zero.
  std::vector<unsigned int> rows() const;
  /// Takes the product with x from r.
  void subtract_product(const double *x, double *r);
  /// Takes the product with the constraints' values g from r, and returns g^T M g.
  double subtract_lift(double *r) const;

private:
  /// An element with constrained shape functions.
  struct Held {
    std::size_t place;
    ElementTerms terms;
    /// For each of those, its row.
    std::vector<double> rows;
  };
  const Setting &setting;
  SymmetricSum &whole;
  std::vector<unsigned int> numbers;
  /// Empty if the whole sum's serves.
  ElementPattern pattern;
  ElementValues values;
  std::vector<Held> held;
  GhostedProduct product;

  bool covers_all() const { return numbers.size() == whole.n_elements; }
};
} // namespace robindd::internal
