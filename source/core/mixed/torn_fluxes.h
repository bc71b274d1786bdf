#pragma once

#include "decomposition/ties.h"
#include "mixed/junctions.h"

namespace robindd::internal {
/// The indices of a hybridization. Each cell gets its own copy of its unknowns. A multiplier joins
/// the two copies of a flux, or ties a flux to those it depends on, and takes that flux's index. A
/// junction is one more.
class TornFluxes {
public:
  /// `cell_dofs` are those of `local`, cell after cell. `cells` and `junctions` must outlive it.
  /// Collective.
  TornFluxes(BigVector<unsigned int> cell_dofs, LocalIndices &local, const MixedCells &cells,
             const Ties &ties, const Junctions &junctions);

  const Junctions &junctions;
  /// Takes their present conductances.
  void link_junctions();

  enum class Copy : signed char {
    /// Of two, with the multiplier's sign.
    minus = -1,
    plus = 1,
    only = 0,
    /// Has its value from a tie without entries.
    fixed = 2,
    /// The only one, with a flux that nothing takes up: it leaves the domain.
    open = 3
  };

  /// Both by cell and unknown. The indices are those of `partitioner`.
  BigVector<unsigned int> dofs;
  BigVector<Copy> copies;
  std::shared_ptr<const Partitioner> partitioner;

  /// Calls `work(cell's unknown, multiplier, coefficient)` for a cell's part of the matrix C.
  template <typename Work>
  void for_links(const std::size_t c, const Work &work) const {
    for (unsigned int i = 0; i < cells.n_fluxes(c); ++i)
      if (const std::size_t k = cells.starts[c] + i;
          copies[k] == Copy::minus || copies[k] == Copy::plus)
        work(i, dofs[k], static_cast<double>(copies[k]));
    for_tie_links(c, work);
  }

  /// The same for those links that do not join two copies.
  template <typename Work>
  void for_tie_links(const std::size_t c, const Work &work) const {
    for (std::size_t k = has_ties() ? tie_starts[c] : 0; has_ties() && k < tie_starts[c + 1]; ++k)
      work(tie_links[k].entry - cells.starts[c], tie_links[k].multiplier, tie_links[k].coefficient);
  }
  bool has_ties() const { return !tie_links.empty(); }
  bool has_ties(const std::size_t c) const {
    return has_ties() && tie_starts[c] < tie_starts[c + 1];
  }

  /// The coefficient of an entry's own multiplier, or 0.
  double sign(const std::size_t entry) const {
    static constexpr double signs[] = {-1, 0, 1, 0, 0};
    return signs[static_cast<int>(copies[entry]) + 1];
  }

  /// 1 if an entry's flux enters or leaves the domain, or 0.
  double on_boundary(const std::size_t entry) const {
    static constexpr double marks[] = {0, 0, 0, 1, 1};
    return marks[static_cast<int>(copies[entry]) + 1];
  }

  /// A cell's multipliers, each once.
  void list_multipliers(std::size_t c, std::vector<unsigned int> &multipliers) const;

  /// Marks the copies that are open by the cells' present matrices, and returns the cells in which
  /// that has changed one, rising. Collective.
  std::vector<unsigned int> find_open(const Ties &ties);

  /// The multipliers' problem, without its centers and columns. Collective.
  ElementPattern multiplier_pattern(unsigned int dim) const;

private:
  struct Link {
    std::size_t entry;
    unsigned int multiplier;
    double coefficient;
  };
  const MixedCells &cells;
  /// The junctions' too, which are on a pressure.
  std::vector<Link> tie_links;
  std::vector<Link> flux_links;
  std::vector<Index> junction_indices;
  std::vector<unsigned int> tie_starts;

  void classify(const Ties &ties);
  void link_ties(const Mail &wishes);
};
} // namespace robindd::internal
