#pragma once

namespace robindd::internal {
/// The command line. Returns the exit status.
int run_program(int argc, char **argv);

/// deal.II limits its own threads, but not those of the BLAS and OpenMP libraries under it.
void use_one_blas_thread();
} // namespace robindd::internal
