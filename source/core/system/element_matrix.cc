#include "cells/cell_matrix.h"

#include <robindd/exceptions.h>
#include <robindd/internal/text.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
bool CellMatrix<dim>::turn_if_needed() {
  double agreement = 0;
  for (const unsigned int p : kind.pressures)
    for (const unsigned int i : kind.fields)
      agreement += (*matrix)(p, i) * (*matrix)(i, p);
  if (!(agreement < 0))
    return false;

  turned_matrix = *matrix;
  for (const unsigned int p : kind.pressures)
    for (unsigned int j = 0; j < turned_matrix.n(); ++j)
      turned_matrix(p, j) *= -1;
  matrix = &turned_matrix;
  if (load != nullptr) {
    turned_load = *load;
    for (const unsigned int p : kind.pressures)
      turned_load(p) *= -1;
    load = &turned_load;
  }
  return true;
}

template <int dim>
void CellMatrix<dim>::take(const typename CellRegister<dim>::Cell &cell,
                           const FullMatrix<double> &given, const Vector<double> *given_load) {
  const auto refuse = [&](const std::string &cause) { CellRegister<dim>::refuse(cell, cause); };
  const unsigned int n = kind.fields.size() + kind.pressures.size();
  if (given.m() != n || given.n() != n || (given_load != nullptr && given_load->size() != n))
    refuse(concat("has ", n, " unknowns, and its matrix or load has another size"));
  matrix = &given;
  load = given_load;
  const bool turned = turn_if_needed();
  const double *a = &(*matrix)(0, 0);

  // A pressure's rows have a scale of their own.
  double sizes[2] = {}, asymmetries[2] = {};
  for (unsigned int i = 0; i < n; ++i)
    for (unsigned int j = 0; j <= i; ++j) {
      const bool block = !kind.pressures.empty() && kind.components[i] != kind.components[j] &&
                         std::max(kind.components[i], kind.components[j]) == dim;
      sizes[block] += std::abs(a[i * n + j]);
      asymmetries[block] += std::abs(a[i * n + j] - a[j * n + i]);
    }
  if (!std::isfinite(sizes[0] + sizes[1] + asymmetries[0] + asymmetries[1]))
    refuse("has a matrix that is not finite");
  if (asymmetries[0] > 1e-10 * sizes[0] || asymmetries[1] > 1e-10 * sizes[1])
    refuse("has a matrix that is not symmetric");
  if (turned != is_turned.value_or(turned))
    refuse("has another sign in the rows of its pressure than the cells before");

  for (const unsigned int i : kind.fields) {
    if (a[i * (n + 1)] == 0 && sizes[0] > 0 && kind.n_components > dim)
      refuse("has a zero on its diagonal; a continuous pressure is not supported");
    if (a[i * (n + 1)] < -1e-12 * sizes[0])
      throw Breakdown(
          concat("the matrix of the cell at (", cell->center(), ") is not positive definite"));
  }
  for (const unsigned int p : kind.pressures) {
    if (a[p * (n + 1)] != 0 && !kind.is_mixed())
      refuse("has a pressure block that is not zero");
    if (a[p * (n + 1)] > 0)
      refuse("has a pressure block of the wrong sign: in the symmetric matrix it must be zero or "
             "negative");
  }
  is_turned = turned;
}

template class CellMatrix<2>;
template class CellMatrix<3>;
} // namespace robindd::internal
