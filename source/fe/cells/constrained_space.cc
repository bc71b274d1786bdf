#include "fe/constrained_space.h"

#include <robindd/exceptions.h>

#include <numeric>

namespace robindd::internal {
namespace {
/// The ghosts, and the owned entries that are ghosts on another rank, each once.
std::vector<unsigned int> travelling_entries(const Partitioner &partitioner) {
  std::vector<unsigned int> entries(partitioner.n_ghost_indices());
  std::iota(entries.begin(), entries.end(), partitioner.locally_owned_size());
  for (const auto &[begin, end] : partitioner.import_indices())
    for (unsigned int i = begin; i < end; ++i)
      entries.push_back(i);
  std::sort(entries.begin(), entries.end());
  entries.erase(std::unique(entries.begin(), entries.end()), entries.end());
  return entries;
}
} // namespace

void CellTerms::resolve(const std::vector<unsigned int> &cell_dofs,
                        const dealii::AffineConstraints<double> &constraints,
                        const unsigned int pinned) {
  terms.clear();
  dofs.clear();
  constrained.clear();
  for (unsigned int i = 0; i < cell_dofs.size(); ++i)
    if (constraints.is_constrained(cell_dofs[i]))
      constrained.push_back(i);
    else if (cell_dofs[i] != pinned) {
      terms.push_back({i, static_cast<unsigned int>(dofs.size()), 1});
      dofs.push_back(cell_dofs[i]);
    }
  for (const unsigned int i : constrained)
    for (const auto &[dof, weight] : *constraints.get_constraint_entries(cell_dofs[i])) {
      if (constraints.is_constrained(dof))
        throw InputError("robindd::Solver: call close() on the constraints first");
      const unsigned int slot = std::find(dofs.begin(), dofs.end(), dof) - dofs.begin();
      if (slot == dofs.size())
        dofs.push_back(dof);
      terms.push_back({i, slot, weight});
    }
}

Accumulator::Accumulator(const dealii::IndexSet &owned)
    : first(owned.is_empty() ? 0 : owned.nth_index_in_set(0)), n_owned(owned.n_elements()) {}

void Accumulator::add(const unsigned int dof, const double value) {
  if (dof - first >= n_owned)
    ghost_values[dof] += value;
  else {
    if (owned_values.empty())
      owned_values.assign(n_owned, 0.);
    owned_values[dof - first] += value;
  }
}

void Accumulator::list_ghosts(std::vector<unsigned int> &ghosts) const {
  for (const auto &entry : ghost_values)
    ghosts.push_back(entry.first);
}

BigVector<double> Accumulator::finish(const Partitioner &partitioner) {
  if (mpi::max(owned_values.size() + ghost_values.size(), partitioner.get_mpi_communicator()) == 0)
    return {};
  owned_values.resize(n_owned + partitioner.n_ghost_indices(), 0.);
  for (const auto &[dof, value] : ghost_values)
    owned_values[partitioner.global_to_local(dof)] = value;
  add_to_owners(partitioner, owned_values.data());
  owned_values.resize(n_owned);
  return std::move(owned_values);
}

void ConstrainedSpace::list_ghosts(const dealii::AffineConstraints<double> &constraints,
                                   const dealii::IndexSet &owned,
                                   std::vector<unsigned int> &ghosts) {
  for (const auto &line : constraints.get_lines())
    for (const auto &entry : line.entries)
      if (owned.is_element(line.index) && !owned.is_element(entry.first))
        ghosts.push_back(entry.first);
}

ConstrainedSpace::ConstrainedSpace(const dealii::AffineConstraints<double> &constraints,
                                   const ElementSystem &system,
                                   const std::vector<unsigned int> &labels)
    : partitioner(system.partitioner) {
  for (const auto &line : constraints.get_lines())
    if (partitioner->in_local_range(line.index)) {
      lines.push_back({partitioner->global_to_local(line.index), line.inhomogeneity, {}});
      for (const auto &[dof, weight] : line.entries)
        lines.back().entries.emplace_back(partitioner->global_to_local(dof), weight);
      has_entries |= !line.entries.empty();
    }
  has_entries = mpi::max(int(has_entries), system.comm()) != 0;

  BigVector<unsigned char> used = filled<unsigned char>(system.n_local_dofs(), 0);
  parallel_chunks(labels.size(), [&](std::size_t begin, const std::size_t last) {
    for (std::size_t end = 0; begin < last; begin = end + 1) {
      end = std::find(labels.data() + begin, labels.data() + last, invalid) - labels.data();
      std::for_each(system.dofs.data() + system.starts[begin],
                    system.dofs.data() + system.starts[end],
                    [marks = used.data()](const unsigned int dof) {
                      __atomic_store_n(marks + dof, 1, __ATOMIC_RELAXED);
                    });
    }
  });
  for (auto unused = used.begin(); (unused = std::find(unused, used.end(), 0)) != used.end();)
    shares.emplace_back(unused++ - used.begin(), 0);

  // Only the entries that travel are set and read, so most pages are never touched.
  const std::vector<unsigned int> travelling = travelling_entries(*partitioner);
  BigVector<double> n_users(used.size());
  for (const unsigned int i : travelling)
    n_users[i] = used[i];
  add_to_owners(*partitioner, n_users.data());
  update_ghosts(*partitioner, n_users.data());
  for (const unsigned int i : travelling)
    if (n_users[i] > 1 && used[i] != 0)
      shares.emplace_back(i, 1 / n_users[i]);
}

void ConstrainedSpace::condense(BigVector<double> &load) const {
  if (!has_entries)
    return;
  std::fill(load.begin() + partitioner->locally_owned_size(), load.end(), 0.);
  for (const Line &line : lines)
    for (const auto &[dof, weight] : line.entries)
      load[dof] += weight * load[line.dof];
  add_to_owners(*partitioner, load.data());
}

void ConstrainedSpace::spread(BigVector<double> &load) const {
  update_ghosts(*partitioner, load.data());
  for (const auto &[dof, share] : shares)
    load[dof] *= share;
}

void ConstrainedSpace::collect(double *x) const {
  for (const auto &[dof, share] : shares)
    x[dof] = share > 0 ? share * x[dof] : 0;
  add_to_owners(*partitioner, x);
}

void ConstrainedSpace::distribute(double *x) const {
  if (has_entries)
    update_ghosts(*partitioner, x);
  for (const Line &line : lines) {
    x[line.dof] = line.inhomogeneity;
    for (const auto &[dof, weight] : line.entries)
      x[line.dof] += weight * x[dof];
  }
}
} // namespace robindd::internal
