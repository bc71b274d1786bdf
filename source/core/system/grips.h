#pragma once

#include "system/nodes.h"
#include "system/symmetric_sum.h"

namespace robindd::internal {
/// What has been added to a diagonal entry.
struct Spring {
  Index dof;
  double stiffness;
};

struct Pinned {
  /// By piece, rising; the same on all ranks.
  std::vector<FreeMode> modes;
  /// This rank's.
  std::vector<Spring> springs;
};

/// Writes an unknown's values in so many motions.
struct Motions {
  unsigned int count;
  std::function<void(Index, double *)> write;
  /// The first so many are the constants of the components.
  unsigned int n_constants;
};

/// Finds in each piece the combinations of the motions to which no element answers with a force,
/// and gives each a spring at one unknown. That makes the matrix regular, and the springs stay
/// slack under a load that balances. The constraints are in the matrices, so they count too.
/// Collective.
Pinned pin_free_motions(SymmetricSum &sum, const Pieces &pieces, const Motions &motions);

inline Motions motions_of(const Nodes &nodes, const ElementSpace &space) {
  return {nodes.n_motions(), [&](const Index dof, double *out) { nodes.write_motions(dof, out); },
          space.n_components};
}
} // namespace robindd::internal
