#pragma once

#include "solver/schur_complements.h"

#include <robindd/options.h>

namespace robindd::internal {
/// A basis T for each interface, in which the two sides' Robin operators sum to the identity. Its
/// first columns are primal: they span the constraints, and both sides agree on them. The others
/// are dual.
///
/// Vectors in these bases list, for each subdomain, all dual unknowns, then all primal ones, then
/// the corners and the balance, and last one multiplier for each primal unknown if that form is
/// chosen.
class InterfaceBases {
public:
  InterfaceBases(const SubdomainDoFMap &map, const Columns &columns, const SchurComplements &schur,
                 const Options &options, double gamma);

  struct SideLayout {
    Block basis;
    unsigned int n_primal;
    /// Within the subdomain's part of a vector.
    unsigned int first_dual, first_primal;

    unsigned int slot(const unsigned int column) const {
      return column < n_primal ? first_primal + column : first_dual + column - n_primal;
    }
  };
  struct SubdomainLayout {
    std::size_t start;
    unsigned int n_dual, size;
  };

  std::vector<SideLayout> sides;
  std::vector<SubdomainLayout> subdomains;
  std::size_t size = 0;

  /// For the scalar Robin operator, as boundary vectors: the load of Robin data whose function
  /// value is 1, and the function value that goes with 1 in `from_basis()` of such data.
  std::vector<double> load_of_value, value_of_coefficient;

  /// The most that the Robin operator outweighs the stiffness by. A residual hides that much error.
  double robin_excess = 1;

  /// Multiplies a boundary vector of loads by T^T.
  void to_basis(const double *boundary, double *transformed) const;
  /// Multiplies by T, giving a boundary vector.
  void from_basis(const double *transformed, double *boundary) const;

  std::size_t bytes() const { return storage.size() * sizeof(double); }

private:
  const SubdomainDoFMap &map;
  BigVector<double> storage;

  void lay_out(bool with_multipliers);
};
} // namespace robindd::internal
