#include "cells/dof_numbering.h"

#include <robindd/internal/mpi.h>

#include <deal.II/dofs/dof_tools.h>

namespace robindd::internal {
namespace {
ElementSolver::Range range_of(const std::uint64_t n_owned, const MPI_Comm comm) {
  meet(comm);
  std::uint64_t end = 0;
  MPI_Scan(&n_owned, &end, 1, MPI_UINT64_T, MPI_SUM, comm);
  return {end - n_owned, end};
}

bool is_range(const dealii::IndexSet &set, const ElementSolver::Range &range) {
  return set.is_empty() || (set.is_contiguous() && set.nth_index_in_set(0) == range.begin);
}
} // namespace

template <int dim>
DofNumbering::DofNumbering(const dealii::DoFHandler<dim> &dof_handler,
                           const dealii::AffineConstraints<double> &constraints)
    : comm(comm_of(dof_handler)), owned(dof_handler.locally_owned_dofs()),
      range(range_of(owned.n_elements(), comm)),
      is_identity(mpi::min(int(is_range(owned, range)), comm) != 0) {
  if (is_identity)
    return;
  dealii::IndexSet wanted = dealii::DoFTools::extract_locally_active_dofs(dof_handler);
  std::vector<dealii::types::global_dof_index> targets;
  for (const auto &line : constraints.get_lines())
    for (const auto &entry : line.entries)
      targets.push_back(entry.first);
  std::sort(targets.begin(), targets.end());
  wanted.add_indices(targets.begin(), std::unique(targets.begin(), targets.end()));
  wanted.subtract_set(owned);

  meet(comm);
  const std::vector<unsigned int> owners = mpi::compute_index_owner(owned, wanted, comm);
  std::map<unsigned int, std::vector<Index>> questions;
  auto owner = owners.begin();
  for (const Index dof : wanted)
    questions[*owner++].push_back(dof);
  auto answers = mpi::some_to_some(comm, questions);
  for (auto &[rank, message] : answers)
    for (Index &dof : message)
      dof = (*this)(dof);
  for (const auto &[rank, message] : mpi::some_to_some(comm, answers))
    for (std::size_t i = 0; i < message.size(); ++i)
      ghosts[questions[rank][i]] = message[i];
}

template DofNumbering::DofNumbering(const dealii::DoFHandler<2> &,
                                    const dealii::AffineConstraints<double> &);
template DofNumbering::DofNumbering(const dealii::DoFHandler<3> &,
                                    const dealii::AffineConstraints<double> &);
} // namespace robindd::internal
