#pragma once

#include "cells/cell_register.h"

#include <robindd/internal/element_kind.h>

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#include <optional>

namespace robindd::internal {
/// Checks a user's cell matrix and load. If the rows of the pressure have the other sign than its
/// columns, it turns them over.
template <int dim>
class CellMatrix {
public:
  explicit CellMatrix(const ElementKind &kind) : kind(kind) {}

  /// `given_load` may be null.
  void take(const typename CellRegister<dim>::Cell &cell, const dealii::FullMatrix<double> &given,
            const dealii::Vector<double> *given_load);

  /// Valid while the given ones are.
  const dealii::FullMatrix<double> *matrix = nullptr;
  const dealii::Vector<double> *load = nullptr;

  /// Whether this round's cells are turned over. Empty before its first.
  std::optional<bool> is_turned;

private:
  const ElementKind &kind;
  dealii::FullMatrix<double> turned_matrix;
  dealii::Vector<double> turned_load;

  bool turn_if_needed();
};
} // namespace robindd::internal
