#pragma once

#include "peer.h"

namespace benchmark {
std::unique_ptr<Peer> make_hybrid(const CellSystem &system, MPI_Comm comm);
std::unique_ptr<Peer> make_hybrid_aggressive(const CellSystem &system, MPI_Comm comm);
std::unique_ptr<Peer> make_auxiliary(const CellSystem &system, MPI_Comm comm);
std::unique_ptr<Peer> make_boomeramg(const CellSystem &system, MPI_Comm comm);
std::unique_ptr<Peer> make_ams(const CellSystem &system, MPI_Comm comm);
std::unique_ptr<Peer> make_ams_additive(const CellSystem &system, MPI_Comm comm);
std::unique_ptr<Peer> make_bddc(const CellSystem &system, MPI_Comm comm);
std::unique_ptr<Peer> make_bddc_adaptive(const CellSystem &system, MPI_Comm comm);
std::unique_ptr<Peer> make_cholesky(const CellSystem &system, MPI_Comm comm);
std::unique_ptr<Peer> make_ml(const CellSystem &system, MPI_Comm comm);
std::unique_ptr<Peer> make_block_ml(const CellSystem &system, MPI_Comm comm);
} // namespace benchmark
