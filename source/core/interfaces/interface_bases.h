#pragma once

#include "interfaces/face_extensions.h"
#include "interfaces/robin_term.h"

#include <optional>

#include <robindd/options.h>

namespace robindd::internal {
/// A basis T for each interface. Its first columns are primal: they carry the constraints, and all
/// sides agree on them. The others are dual, and are zero below the diagonal. On those, and in the
/// published variants on all, the sides' Robin operators sum to the identity.
///
/// Vectors in these bases list, for each subdomain, all dual unknowns, then all primal ones, then
/// the corners and the balance, and last one multiplier for each primal unknown if that form is
/// chosen.
class InterfaceBases {
public:
  InterfaceBases(const SubdomainDoFMap &map, const SpaceTraits &space, const Options &options,
                 const RobinTerm &robin);

  /// Looks at the elements of the next Builder. Where they have hardly changed since an earlier
  /// one, its primal functions are kept.
  void probe(const ElementValues &elements);

  class Builder;

  const RobinTerm &robin;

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
    /// Those that are not eliminated are the subdomain's coarse unknowns.
    unsigned int n_dual, n_eliminated, size;
  };

  std::vector<SideLayout> sides;
  std::vector<SubdomainLayout> subdomains;
  /// The subdomains as they follow each other in a vector.
  std::vector<unsigned int> order;
  std::size_t size = 0;

  std::vector<unsigned int> primal_counts() const;

  /// Empty unless the Robin term has them.
  FunctionValues function_values;
  /// The most that the Robin operator outweighs the stiffness by. A residual hides that much error.
  double robin_excess = 1;

  /// Multiplies a boundary vector of loads by T^T.
  void to_basis(const double *boundary, double *transformed) const;
  /// Multiplies by T, giving a boundary vector.
  void from_basis(const double *transformed, double *boundary) const;

  std::size_t bytes() const { return storage.size() * sizeof(double) + extensions.bytes(); }

private:
  const SubdomainDoFMap &map;
  const SpaceTraits space;
  const Options &options;
  BigVector<double> storage;
  std::vector<std::size_t> starts = {0};
  std::optional<CoefficientProbes> probes;
  FaceExtensions extensions;
  /// By interface: the functions that the next basis keeps, unless it has a search of its own.
  std::vector<unsigned int> n_adapted;
  /// A Builder has failed, so what this rank would keep may differ from what its neighbours would.
  bool is_unfinished = false;

  /// Gives a subdomain the next part of a vector.
  void lay_out(unsigned int s);
};
} // namespace robindd::internal
