#pragma once

#include "decomposition/ties.h"
#include "shifted/gauge.h"

namespace robindd::internal {
/// The mass matrices that the levels get beyond a conforming system's own: an imaginary part, and
/// a small one where gradients are free. It also makes the solves that take them back.
class Shifts {
public:
  Shifts(const Setting &setting, SymmetricSum &sum)
      : setting(setting), sum(sum), imaginary(setting, sum), gauge(setting, sum) {}

  void open_round();
  /// For a symmetric element. Returns its entries for the levels, and whether they are singular.
  std::pair<const double *, bool> add(const ElementTerms &terms, const ElementMatrix &element);

  /// Before the factorization. This and the next are collective.
  void shift(bool is_symmetric);
  /// After it. Null if nothing is shifted. `regular` solves for the levels' matrix.
  Refinement *make_solves(Refinement &regular, const Ties &ties);

  bool is_complex = false;
  bool is_singular = false;

private:
  const Setting &setting;
  SymmetricSum &sum;
  MassSum imaginary;
  Gauge gauge;
  std::unique_ptr<Refinement> complex, singular;
  std::vector<double> entries;
};
} // namespace robindd::internal
