#pragma once

#include "decomposition/element_system.h"

namespace robindd::internal {
/// Sends the elements of each subdomain that lies on several ranks to the one that has most of
/// them. `labels` names each element's subdomain over all ranks, and is updated; an element that
/// has left stays in the system with the label `invalid`. The indices must still be global.
void gather_subdomains(ElementSystem &system, std::vector<unsigned int> &labels, MPI_Comm comm);

/// Splits the subdomains of a saddle point problem into pieces that flux can pass through, since
/// each can have only one mean pressure. The labels that come out hold on this rank only.
void split_into_connected_pieces(const ElementSystem &system, std::vector<unsigned int> &labels);
} // namespace robindd::internal
