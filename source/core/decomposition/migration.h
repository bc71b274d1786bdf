#pragma once

#include "decomposition/element_system.h"

namespace robindd::internal {
/// Sends the elements of each subdomain that lies on several ranks to the one that has most of
/// them.
class Migration {
public:
  /// Moves the indices, which get a new partitioner. `labels` names each element's subdomain over
  /// all ranks, and is updated; an element that has left stays with the label `invalid`.
  Migration(ElementPattern &pattern, std::vector<unsigned int> &labels);

  /// Moves the numbers likewise.
  void send(ElementValues &values) const;

private:
  const MPI_Comm comm;
  const std::size_t n_before;
  std::map<unsigned int, std::vector<std::size_t>> leaving; ///< by their new rank
};

/// Splits the subdomains of a saddle point problem into pieces that flux can pass through, since
/// each can have only one mean pressure. The labels that come out hold on this rank only.
void split_into_connected_pieces(const ElementPattern &pattern, std::vector<unsigned int> &labels);
} // namespace robindd::internal
