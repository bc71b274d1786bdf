#include "cells/dof_numbering.h"

#include <robindd/exceptions.h>

#include <deal.II/dofs/dof_tools.h>

namespace robindd::internal {
template <int dim>
DofNumbering::DofNumbering(const dealii::DoFHandler<dim> &dof_handler,
                           const dealii::AffineConstraints<double> &constraints)
    : comm(dof_handler.get_triangulation().get_communicator()),
      owned(dof_handler.locally_owned_dofs()), offsets(rank_offsets(comm, owned.n_elements())),
      first(offsets[ranks::mine(comm)]), n_owned(owned.n_elements()),
      is_identity(!ranks::any(
          n_owned > 0 && (!owned.is_contiguous() || owned.nth_index_in_set(0) != first), comm)) {
  if (is_identity)
    return;
  dealii::IndexSet wanted = dealii::DoFTools::extract_locally_active_dofs(dof_handler);
  std::vector<unsigned int> targets;
  for (const auto &line : constraints.get_lines())
    for (const auto &entry : line.entries)
      targets.push_back(entry.first);
  std::sort(targets.begin(), targets.end());
  wanted.add_indices(targets.begin(), std::unique(targets.begin(), targets.end()));
  wanted.subtract_set(owned);

  ranks::meet(comm);
  const std::vector<unsigned int> owners =
      dealii::Utilities::MPI::compute_index_owner(owned, wanted, comm);
  Mail questions;
  auto owner = owners.begin();
  for (const unsigned int dof : wanted)
    questions[*owner++].push_back(dof);
  Mail answers = deliver(comm, questions);
  for (auto &[rank, message] : answers)
    for (double &dof : message)
      dof = (*this)(dof);
  for (const auto &[rank, message] : deliver(comm, std::move(answers)))
    for (std::size_t i = 0; i < message.size(); ++i)
      ghosts[questions[rank][i]] = message[i];
}

std::vector<Tie> DofNumbering::ties(const dealii::AffineConstraints<double> &constraints) const {
  std::vector<Tie> all;
  for (const auto &line : constraints.get_lines())
    if (owned.is_element(line.index)) {
      Tie &tie = all.emplace_back(Tie{(*this)(line.index), line.inhomogeneity, {}});
      for (const auto &[dof, weight] : line.entries)
        tie.entries.emplace_back((*this)(dof), weight);
    }
  return all;
}

template DofNumbering::DofNumbering(const dealii::DoFHandler<2> &,
                                    const dealii::AffineConstraints<double> &);
template DofNumbering::DofNumbering(const dealii::DoFHandler<3> &,
                                    const dealii::AffineConstraints<double> &);
} // namespace robindd::internal
