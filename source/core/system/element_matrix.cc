#include "system/element_matrix.h"

#include "system/layout.h"

#include <robindd/internal/simd.h>
#include <robindd/internal/text.h>

#include <cmath>

namespace robindd::internal {
std::string ElementMatrix::name() const {
  if (!details->center)
    return concat("element ", number);
  const Center &x = *details->center;
  return concat("the element at (", x[0], " ", x[1],
                setting.space.dim == 3 ? concat(" ", x[2]) : "", ")");
}

void ElementMatrix::refuse(const std::string &cause) const {
  throw InputError("robindd: " + name() + " " + cause);
}

void ElementMatrix::check_sizes(const std::vector<Index> &indices,
                                const std::vector<double> &matrix) const {
  const ElementSpace &space = setting.space;
  const auto fits = [&](const auto &optional) {
    return optional.empty() || optional.size() == size;
  };
  if (matrix.size() != std::size_t(size) * size || !fits(details->load) ||
      !fits(details->outflows) || !fits(details->layout) || !fits(details->positions))
    refuse(concat("has ", size, " unknowns, and its matrix or one of its details another size"));
  if (!details->layout.empty()) {
    if (const char *fault = fault_of(details->layout, space))
      refuse(concat("has a layout that ", fault));
    if (space.is_mixed())
      refuse("has a layout of its own, which a mixed problem does not allow");
  } else if (space.layout.empty() ? space.n_pressures > 0 && size <= space.n_pressures
                                  : size != space.layout.size() && (size > 0 || space.is_mixed()))
    refuse(concat("has ", size, " unknowns, which does not fit the space's layout or pressures"));
  if (space.kind == SpaceKind::flux && space.n_pressures == 0 && details->outflows.size() != size)
    refuse("lacks the outflows, which a space of the kind flux needs");
  for (const Index index : indices)
    if (index < setting.offsets.front() || index >= setting.offsets.back())
      refuse(concat("has the index ", index, ", and the ",
                    setting.offsets.back() - setting.offsets.front(),
                    " unknowns are numbered from ", setting.offsets.front()));
  if (!(details->volume > 0) ||
      (details->center && !std::isfinite((*details->center)[0] + (*details->center)[1] +
                                         (*details->center)[2] + details->volume)))
    refuse("needs a finite center and a positive volume");
}

void ElementMatrix::check_positions() {
  const bool has_them = !details->positions.empty();
  if (has_them != has_positions.value_or(has_them))
    refuse("differs from the first in having positions; give them to all, or to none");
  has_positions = has_them;
  for (const Center &x : details->positions)
    if (!std::isfinite(x[0] + x[1] + x[2]))
      refuse("has a position that is not finite");
}

void ElementMatrix::find_pressures() {
  const ElementSpace &space = setting.space;
  pressures.clear();
  // Those that are an element's own come last.
  const bool are_last = !space.shares_pressure && details->layout.empty();
  for (unsigned int i = are_last ? size - std::min(size, space.n_pressures) : 0;
       space.has_pressure() && i < size; ++i)
    if (unknown(i).component == space.n_components)
      pressures.push_back(i);
  n_own_pressures = space.shares_pressure ? 0 : pressures.size();
}

bool ElementMatrix::turn_if_needed() {
  double agreement = 0;
  for (const unsigned int p : pressures) {
    for (unsigned int i = 0; i < n_fields(); ++i)
      agreement += (*this)(p, i) * (*this)(i, p);
    for (std::size_t k = 0; n_own_pressures == 0 && k < pressures.size(); ++k)
      agreement -= (*this)(p, pressures[k]) * (*this)(pressures[k], p);
  }
  if (!(agreement < 0))
    return false;

  const auto turn = [&](const double *&values, std::vector<double> &copy, const std::size_t width) {
    copy.assign(values, values + size * width);
    for (const unsigned int p : pressures)
      for (std::size_t k = p * width; k < (p + 1) * width; ++k)
        copy[k] *= -1;
    values = copy.data();
  };
  turn(entries, turned_matrix, size);
  if (load != nullptr)
    turn(load, turned_load, 1);
  return true;
}

void ElementMatrix::check_symmetry() {
  const ElementMatrix &a = *this;
  // A pressure's rows have a scale of their own.
  double sizes[2] = {}, asymmetries[2] = {};
  for (unsigned int i = 0, n = n_fields(); i < size; ++i) {
    const auto add = [&](const bool block, const unsigned int begin, const unsigned int end) {
      double size_here = 0, asymmetry = 0;
      for (unsigned int j = begin; j < end; ++j) {
        size_here += std::abs(a(i, j));
        asymmetry += std::abs(a(i, j) - a(j, i));
      }
      sizes[block] += size_here;
      asymmetries[block] += asymmetry;
    };
    add(false, i < n ? 0 : n, i + 1);
    add(true, 0, i < n ? 0 : n);
  }
  if (!std::isfinite(sizes[0] + sizes[1] + asymmetries[0] + asymmetries[1]))
    refuse("has a matrix that is not finite");
  is_symmetric = asymmetries[0] <= slight_asymmetry * sizes[0] &&
                 asymmetries[1] <= slight_asymmetry * sizes[1];
  // In other spaces, a row may hold nothing but rounding.
  if (setting.space.kind == SpaceKind::nodal || setting.space.kind == SpaceKind::general)
    is_symmetric = is_symmetric && !hides_asymmetry(n_fields(), a);
  if (is_symmetric)
    return;
  if (setting.space.is_mixed())
    refuse("has a matrix that is not symmetric, which a mixed problem does not allow");
  if (!is_default_method(setting.options) && setting.options.method != Method::direct)
    refuse("has a matrix that is not symmetric, which needs the default method or the direct one");
}

void ElementMatrix::check_diagonal() const {
  const ElementMatrix &a = *this;
  const ElementSpace &space = setting.space;
  double least = HUGE_VAL, sum = 0, gross = 0;
  bool has_zero = false;
  for (unsigned int i = 0; i < n_fields(); ++i)
    if (!space.shares_pressure || unknown(i).component < space.n_components) {
      least = std::min(least, a(i, i));
      sum += a(i, i);
      gross += std::abs(a(i, i));
      has_zero |= a(i, i) == 0;
    }
  if (has_zero && gross > 0 && space.n_components > space.dim)
    refuse("has a zero on its diagonal; a pressure must be the last of dim + 1 components");
  // Convection may outweigh the diffusion in single rows.
  const bool may_convect = !is_symmetric || space.shares_pressure;
  if ((may_convect ? sum : least) < -1e-11 * gross && space.kind != SpaceKind::general)
    throw Breakdown("the matrix of " + name() + " is not positive definite");
  for (const unsigned int p : pressures) {
    if (a(p, p) != 0 && !space.is_mixed() && !space.shares_pressure)
      refuse("has a pressure block that is not zero");
    if (a(p, p) > 0)
      refuse("has a pressure block of the wrong sign: in the symmetric matrix it must be zero or "
             "negative");
  }
}

void ElementMatrix::check_imaginary() const {
  const std::vector<double> &m = details->imaginary;
  if (setting.space.has_pressure() || !is_symmetric)
    refuse("has an imaginary part, which needs a symmetric matrix without a pressure");
  if (m.size() != std::size_t(size) * size)
    refuse(concat("has ", size, " unknowns, and its imaginary part another size"));
  for (std::size_t i = 0; i < size; ++i)
    for (std::size_t j = 0; j <= i; ++j)
      if (const double entry = m[i * size + j], bound = (m[i * (size + 1)] + m[j * (size + 1)]) / 2;
          !(std::abs(entry - m[j * size + i]) <= slight_asymmetry * bound &&
            std::abs(entry) <= (1 + slight_asymmetry) * bound && bound < HUGE_VAL))
        refuse("has an imaginary part that is not finite, symmetric and positive semidefinite");
}

void ElementMatrix::take(const std::size_t element, const std::vector<Index> &indices,
                         const std::vector<double> &matrix, const Details &given) {
  number = element;
  size = indices.size();
  details = &given;
  check_sizes(indices, matrix);
  entries = matrix.data();
  load = given.load.empty() ? nullptr : given.load.data();
  find_pressures();
  is_symmetric = true;
  if (size == 0)
    return;
  check_positions();
  const bool turned = turn_if_needed();
  if (!setting.space.shares_pressure)
    check_symmetry();
  else if (!std::isfinite(dot(entries, entries, matrix.size())))
    refuse("has a matrix that is not finite");
  check_diagonal();
  if (!given.imaginary.empty())
    check_imaginary();
  if (turned != is_turned.value_or(turned))
    refuse("has another sign in the rows of its pressure than the elements before");
  is_turned = turned;
}
} // namespace robindd::internal
