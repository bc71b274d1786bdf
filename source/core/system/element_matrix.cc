#include "system/element_matrix.h"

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

double ElementMatrix::trace() const {
  double sum = 0;
  for (unsigned int i = 0; i < size; ++i)
    sum += (*this)(i, i);
  return sum;
}

void ElementMatrix::check_sizes(const std::vector<Index> &indices,
                                const std::vector<double> &matrix) const {
  const ElementSpace &space = setting.space;
  const auto fits = [&](const std::vector<double> &optional) {
    return optional.empty() || optional.size() == size;
  };
  if (matrix.size() != std::size_t(size) * size || !fits(details->load) || !fits(details->outflows))
    refuse(concat("has ", size, " unknowns, and its matrix, load or outflows have another size"));
  if (space.layout.empty() ? space.n_pressures > 0 && size <= space.n_pressures
                           : size != space.layout.size())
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

bool ElementMatrix::turn_if_needed() {
  double agreement = 0;
  for (unsigned int p = n_fields(); p < size; ++p)
    for (unsigned int i = 0; i < n_fields(); ++i)
      agreement += (*this)(p, i) * (*this)(i, p);
  if (!(agreement < 0))
    return false;

  const auto turn = [&](const double *&values, std::vector<double> &copy, const std::size_t width) {
    copy.assign(values, values + size * width);
    for (std::size_t k = n_fields() * width; k < copy.size(); ++k)
      copy[k] *= -1;
    values = copy.data();
  };
  turn(entries, turned_matrix, size);
  if (load != nullptr)
    turn(load, turned_load, 1);
  return true;
}

void ElementMatrix::check_entries() const {
  const ElementMatrix &a = *this;
  const ElementSpace &space = setting.space;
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
  if (asymmetries[0] > 1e-10 * sizes[0] || asymmetries[1] > 1e-10 * sizes[1])
    refuse("has a matrix that is not symmetric");

  for (unsigned int i = 0; i < n_fields(); ++i) {
    if (a(i, i) == 0 && sizes[0] > 0 && space.n_components > space.dim)
      refuse("has a zero on its diagonal; a continuous pressure is not supported");
    if (a(i, i) < -1e-12 * sizes[0] && space.kind != SpaceKind::general)
      throw Breakdown("the matrix of " + name() + " is not positive definite");
  }
  for (unsigned int p = n_fields(); p < size; ++p) {
    if (a(p, p) != 0 && !space.is_mixed())
      refuse("has a pressure block that is not zero");
    if (a(p, p) > 0)
      refuse("has a pressure block of the wrong sign: in the symmetric matrix it must be zero or "
             "negative");
  }
}

void ElementMatrix::take(const std::size_t element, const std::vector<Index> &indices,
                         const std::vector<double> &matrix, const Details &given) {
  number = element;
  size = indices.size();
  details = &given;
  check_sizes(indices, matrix);
  entries = matrix.data();
  load = given.load.empty() ? nullptr : given.load.data();
  const bool turned = turn_if_needed();
  check_entries();
  if (turned != is_turned.value_or(turned))
    refuse("has another sign in the rows of its pressure than the elements before");
  is_turned = turned;
}
} // namespace robindd::internal
