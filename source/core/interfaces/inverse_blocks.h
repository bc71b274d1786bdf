#pragma once

#include "dense/small_matrix.h"
#include "interfaces/boundary_weights.h"
#include "interfaces/coefficient_probes.h"
#include "interfaces/schur_complements.h"

namespace robindd::internal {
/// Each side's block B of the inverse of its subdomain's Schur complement, packed. A face's rim
/// comes before its own unknowns.
///
/// They only steer the choice of constraints. So where the coefficients vary slowly, a subdomain
/// whose Schur complement is nearly a multiple of an earlier one's borrows that one's blocks.
class InverseBlocks {
public:
  InverseBlocks(const SubdomainDoFMap &map, const SpaceTraits &space,
                const BoundaryWeights &weights, const CoefficientProbes &probes);

  void add(const std::vector<unsigned int> &subdomains, const SchurComplements &schur);
  void release(const unsigned int s) { sources[s].blocks.reset(); }

  /// Writes a side's block.
  void copy(unsigned int side, std::vector<double> &out) const;

  /// Remembers interfaces by their blocks.
  class Likeness {
  public:
    /// The first interface that came with the same blocks as this one, in about the same ratios.
    /// One between ranks matches only itself, and so does one of which no side has borrowed.
    unsigned int first_like(const InverseBlocks &inverses, unsigned int i);

  private:
    using Key = std::array<std::pair<unsigned int, int>, 4>;
    std::map<Key, unsigned int> known;
  };

  struct Scratch {
    Workspace factor, inverse, rows, block;
  };

private:
  /// A subdomain's blocks are this multiple of those that `lender` has made.
  struct Source {
    std::shared_ptr<BigVector<double>> blocks;
    unsigned int lender;
    double factor;
  };
  /// What a borrower must match: numbers that follow the coefficients, and the ways in which the
  /// boundary's unknowns point.
  struct Portrait {
    std::vector<double> costs, signs;
  };
  struct Lender {
    Source source;
    Portrait portrait;
  };

  const SubdomainDoFMap &map;
  const SpaceTraits space;
  const BoundaryWeights &weights;
  const CoefficientProbes &probes;
  std::vector<Source> sources;
  /// Of each side's block, among those of its subdomain.
  std::vector<std::size_t> starts;
  /// For the shapes that more than one subdomain has.
  std::unordered_map<const Shape *, std::vector<Lender>> lenders;
  tbb::enumerable_thread_specific<Scratch> scratch;

  Portrait portray(unsigned int s, const double *schur) const;
  void find_source(unsigned int s, Portrait portrait);
};
} // namespace robindd::internal
