#pragma once

#include "petsc_peer.h"

namespace benchmark {
/// GMRES on the real form of A + iM, with the preconditioner PRESB of Axelsson and others. That
/// applies the preconditioner of `whole`, a peer for A + M, twice in a step.
std::unique_ptr<Peer> make_presb(std::unique_ptr<PetscPeer> whole, const Numbering &numbering,
                                 const CellSystem &system);
} // namespace benchmark
