#pragma once

#include "base/big_vector.h"
#include "cells/cell_terms.h"

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

namespace robindd::internal {
/// A vector that is summed by global index. It takes no memory until something is added.
class Accumulator {
public:
  explicit Accumulator(const DofNumbering &numbering) : numbering(numbering) {}

  void add(const unsigned int dof, const double value) {
    if (dof - numbering.first >= numbering.n_owned)
      ghost_values[dof] += value;
    else {
      if (values.empty())
        values = filled(numbering.n_owned, 0.);
      values[dof - numbering.first] += value;
    }
  }

  /// Brings the other ranks' terms here. Collective.
  void finish();

  /// The owned entry i of the sum.
  double operator[](const std::size_t i) const { return values.empty() ? 0 : values[i]; }

private:
  const DofNumbering &numbering;
  BigVector<double> values;
  std::unordered_map<unsigned int, double> ghost_values;
};

/// The vectors that one round of cells adds up to, with the constraints applied.
class CellLoads {
public:
  explicit CellLoads(const DofNumbering &numbering)
      : loads(numbering), lift(numbering), diagonal(numbering), comm(numbering.comm) {}

  /// `load` may be null.
  void add(const CellTerms &terms, const dealii::FullMatrix<double> &matrix,
           const dealii::Vector<double> *load);
  /// Collective.
  void finish();

  /// The cells' loads; -A g for the constraints' inhomogeneities g; and the matrix's diagonal,
  /// which in constrained rows is the one that deal.II gives them.
  Accumulator loads, lift, diagonal;
  /// g^T A g, and the sum of the sizes of the terms of A g in the rows of pressures.
  double lift_energy = 0, lift_size = 0;
  bool has_loads = false;

  /// The last cell's load less its A g, by shape function.
  std::vector<double> last;

private:
  const MPI_Comm comm;
};
} // namespace robindd::internal
