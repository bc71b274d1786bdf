#pragma once

#include "app/domain.h"

namespace robindd::internal {
/// Refuses a problem that would not fit in memory, or in 32-bit indices, saying what it needs.
template <int dim>
void check_size(const Parameters &parameters, const Domain &domain,
                const dealii::FiniteElement<dim> &fe, double n_subdomains, bool direct,
                MPI_Comm comm);

/// While it lives, malloc takes the next `bytes` from huge pages and keeps what is freed. Building
/// a triangulation otherwise spends a quarter of its time in page faults.
class HugeHeap {
public:
  explicit HugeHeap(double bytes);
  HugeHeap(const HugeHeap &) = delete;
  HugeHeap &operator=(const HugeHeap &) = delete;
  ~HugeHeap();
};

/// The number of ranks on this rank's machine.
unsigned int ranks_on_this_machine(MPI_Comm comm);

/// The most that this process has held.
double peak_megabytes();
} // namespace robindd::internal
