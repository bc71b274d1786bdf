#include "shifted/shifts.h"

#include "shifted/complex_refinement.h"
#include "shifted/singular_refinement.h"

namespace robindd::internal {
void Shifts::open_round() {
  singular.reset();
  complex.reset();
  imaginary.clear();
  gauge.open_round();
  is_complex = is_singular = false;
}

std::pair<const double *, bool> Shifts::add(const ElementTerms &terms,
                                            const ElementMatrix &element) {
  const std::vector<double> &given = element.details->imaginary;
  const double *whole = element.entries;
  is_complex |= !given.empty();
  if (std::any_of(given.begin(), given.end(), [](const double entry) { return entry != 0; })) {
    imaginary.add(terms, element, given.data());
    entries.resize(given.size());
    std::transform(given.begin(), given.end(), element.entries, entries.begin(), std::plus());
    whole = entries.data();
  }
  return {whole, setting.space.kind == SpaceKind::edge && gauge.add(terms, element, whole)};
}

void Shifts::shift(const bool is_symmetric) {
  is_complex = ranks::any(is_complex, setting.comm);
  is_singular = is_symmetric && setting.space.kind == SpaceKind::edge && gauge.shift();
  if (is_complex && !is_symmetric)
    throw InputError("robindd: a matrix with an imaginary part must be symmetric");
  if ((is_complex || is_singular) && !is_default_method(setting.options) &&
      setting.options.method != Method::direct)
    throw InputError(std::string("Solver/Method: ") +
                     (is_complex ? "a complex matrix" : "a matrix that leaves gradients free") +
                     " needs the default choices in Solver, or the direct method");
}

Refinement *Shifts::make_solves(Refinement &regular, const Ties &ties) {
  if (is_complex) {
    imaginary.close();
    complex = std::make_unique<ComplexRefinement>(sum, imaginary, ties, gauge.weak_rounding);
  }
  if (!is_singular)
    return complex.get();
  gauge.mass.close();
  singular = std::make_unique<SingularRefinement>(
      sum, gauge,
      SingularRefinement::Regular{regular, is_complex ? &imaginary : nullptr, complex.get()}, ties,
      setting.options);
  return singular.get();
}
} // namespace robindd::internal
