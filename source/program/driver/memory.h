#pragma once

#include "driver/domain.h"

namespace robindd::internal {
/// An element's unknowns on a vertex, an edge, a face in 3D or a cell in 2D, and a cell in 3D; and
/// all those of a cell.
struct UnknownCounts {
  unsigned int dim;
  std::array<double, 4> by_object;
  double of_cell;
  bool are_complex = false;
};

template <int dim>
UnknownCounts unknowns_of(const dealii::FiniteElement<dim> &fe, const bool are_complex) {
  return {dim,
          {1. * fe.n_dofs_per_vertex(), 1. * fe.n_dofs_per_line(), 1. * fe.n_dofs_per_quad(),
           1. * fe.n_dofs_per_hex()},
          1. * fe.n_dofs_per_cell(),
          are_complex};
}

/// Those of the smallest element of a degree, before any is built.
UnknownCounts least_unknowns(unsigned int dim, bool simplex, unsigned int degree, bool is_vector);

/// Refuses a problem that would not fit in memory, or in deal.II's indices, saying what it needs.
void check_size(const Parameters &parameters, const Domain &domain, const UnknownCounts &counts,
                double n_subdomains, bool direct, bool on_polyhedra, MPI_Comm comm);

/// The same for the goal of an adaptive run.
void check_goal(const Parameters &parameters, MPI_Comm comm);

/// While it lives, malloc takes the next `bytes` from huge pages and keeps what is freed. Building
/// a mesh otherwise spends a quarter of its time in page faults.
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
