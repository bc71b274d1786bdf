#pragma once

#include "decomposition/wavefront.h"
#include "interfaces/basis_maker.h"
#include "interfaces/interface_bases.h"

namespace robindd::internal {
/// Makes the bases for one set of numbers, each as soon as its subdomains are condensed. So only
/// the Schur complements along a moving front need memory.
class InterfaceBases::Builder {
public:
  /// Collective. Where faces have rims, `schur` is rewritten in their extensions.
  Builder(InterfaceBases &bases, const BoundaryWeights &weights, SchurComplements &schur);

  /// Takes subdomains whose Schur complements have come. Returns those that now have all their
  /// bases, and their place in a vector.
  std::vector<unsigned int> add(const std::vector<unsigned int> &condensed) {
    return advance(condensed, false);
  }
  /// The same for the rest, which have neighbours on other ranks. Collective.
  std::vector<unsigned int> finish();

private:
  /// What the members on other ranks have sent.
  using Remote = std::vector<std::vector<double>>;

  InterfaceBases &bases;
  const SubdomainDoFMap &map;
  const BoundaryWeights &weights;
  SchurComplements &schur;
  /// By interface: whether adaptive constraints are sought anew.
  const std::vector<bool> searched;
  std::optional<InverseBlocks> inverses;
  std::optional<Wavefront> extensions_front;
  Wavefront bases_front;
  InverseBlocks::Likeness like_extensions, like_bases;
  tbb::enumerable_thread_specific<BasisMaker> makers;
  std::vector<double> excesses;

  std::vector<bool> interfaces_to_search() const;
  std::vector<unsigned int> advance(const std::vector<unsigned int> &condensed, bool is_last);
  /// Returns the subdomains whose Schur complements are now final.
  std::vector<unsigned int> extend_faces(const std::vector<unsigned int> &condensed, bool is_last);
  void make_bases(const std::vector<unsigned int> &interfaces, bool is_last);
  void make_basis(unsigned int i, bool search, const Remote &remote);
  void describe(unsigned int number, bool search, SideDescription &out) const;
};
} // namespace robindd::internal
