#pragma once

#include "decomposition/ties.h"
#include "mixed/mixed_cells.h"

namespace robindd::internal {
/// The indices of a hybridization. Each cell gets its own copy of its unknowns. A multiplier joins
/// the two copies of a flux, or ties a flux to those it depends on, and takes that flux's index.
class TornFluxes {
public:
  /// `cell_dofs` are those of `local`, cell after cell. Collective.
  TornFluxes(BigVector<unsigned int> cell_dofs, LocalIndices &local, const MixedCells &cells,
             const Ties &ties);

  enum class Copy : signed char {
    /// Of two, with the multiplier's sign.
    minus = -1,
    plus = 1,
    only = 0,
    tied = 2,
    /// Has its value from a tie without entries.
    fixed = 3,
    /// The only one, with a flux that nothing takes up: it leaves the domain.
    open = 4
  };

  const unsigned int n;
  /// Both by cell and unknown. The indices are those of `partitioner`.
  BigVector<unsigned int> dofs;
  BigVector<Copy> copies;
  std::shared_ptr<const Partitioner> partitioner;

  /// Calls `work(cell's unknown, multiplier, coefficient)` for a cell's part of the matrix C.
  template <typename Work>
  void for_links(const std::size_t c, const Work &work) const {
    for (unsigned int i = 0; i < n_fluxes; ++i)
      if (const Copy copy = copies[c * n + i]; copy == Copy::minus || copy == Copy::plus)
        work(i, dofs[c * n + i], static_cast<double>(copy));
    for (std::size_t k = tie_links.empty() ? 0 : tie_starts[c];
         !tie_links.empty() && k < tie_starts[c + 1]; ++k)
      work(tie_links[k].entry % n, tie_links[k].multiplier, tie_links[k].coefficient);
  }

  /// A cell's multipliers, each once.
  void list_multipliers(std::size_t c, std::vector<unsigned int> &multipliers) const;

  /// The multipliers' problem, without its centers and columns. Collective.
  ElementPattern multiplier_pattern(unsigned int dim) const;

private:
  struct Link {
    std::size_t entry;
    unsigned int multiplier;
    double coefficient;
  };
  const unsigned int n_fluxes;
  std::vector<Link> tie_links;
  std::vector<unsigned int> tie_starts;

  void classify(const Ties &ties);
  void link_ties(const Mail &wishes);
  void find_open(const MixedCells &cells, const Ties &ties);
};
} // namespace robindd::internal
