#include "decomposition/element_system.h"

#include "base/threads.h"

#include <robindd/exceptions.h>

#include <algorithm>

namespace robindd::internal {
ElementSystem ElementSystem::empty_copy() const {
  ElementSystem copy;
  copy.dim = dim;
  copy.columns = columns;
  copy.is_saddle_point = is_saddle_point;
  return copy;
}

void ElementSystem::reserve(const std::size_t n, const std::size_t element_size) {
  starts.reserve(n + 1);
  matrix_starts.reserve(n + 1);
  dofs.reserve(n * element_size);
  roles.reserve(is_saddle_point ? n * element_size : 0);
  weights.reserve(n * element_size * columns.size());
  matrices.reserve(n * packed_size(element_size));
  centers.reserve(n);
}

std::size_t ElementSystem::append(const unsigned int n, const Center &center) {
  starts.push_back(starts.back() + n);
  matrix_starts.push_back(matrix_starts.back() + packed_size(n));
  dofs.resize(starts.back());
  roles.resize(is_saddle_point ? starts.back() : 0);
  weights.resize(starts.back() * columns.size());
  matrices.resize(matrix_starts.back());
  centers.push_back(center);
  return centers.size() - 1;
}

void ElementSystem::pack(const std::size_t e, std::vector<double> &message) const {
  message.push_back(size(e));
  message.insert(message.end(), centers[e].begin(), centers[e].end());
  message.insert(message.end(), dofs.begin() + starts[e], dofs.begin() + starts[e + 1]);
  for (std::size_t i = starts[e]; is_saddle_point && i < starts[e + 1]; ++i)
    message.push_back(static_cast<double>(roles[i]));
  message.insert(message.end(), weights.begin() + starts[e] * columns.size(),
                 weights.begin() + starts[e + 1] * columns.size());
  message.insert(message.end(), matrix(e), matrix(e + 1));
}

void ElementSystem::unpack(Letter &letter) {
  const unsigned int n = letter.index();
  const double *center = letter.numbers(3);
  const std::size_t e = append(n, {center[0], center[1], center[2]});
  std::copy_n(letter.numbers(n), n, dofs.begin() + starts[e]);
  for (unsigned int i = 0; is_saddle_point && i < n; ++i)
    roles[starts[e] + i] = static_cast<Role>(letter.index());
  std::copy_n(letter.numbers(n * columns.size()), n * columns.size(),
              weights.begin() + starts[e] * columns.size());
  std::copy_n(letter.numbers(packed_size(n)), packed_size(n), matrix(e));
}

void ElementSystem::localize(const dealii::IndexSet &owned, std::vector<unsigned int> more_ghosts,
                             const MPI_Comm comm) {
  const unsigned int n_owned = owned.n_elements();
  const unsigned int first = n_owned > 0 ? owned.nth_index_in_set(0) : 0;
  // Few chunks hold a ghost, so one vectorized pass is all that the others get.
  const std::size_t n = n_owned == owned.size() ? 0 : dofs.size();
  std::vector<std::vector<std::size_t>> ghost_entries(n_chunks(n));
  parallel_chunks(n, [&, first](const std::size_t begin, const std::size_t end) {
    unsigned int largest = 0;
    std::for_each(dofs.data() + begin, dofs.data() + end,
                  [&](unsigned int &dof) { largest = std::max(largest, dof -= first); });
    for (std::size_t i = begin; largest >= n_owned && i < end; ++i)
      if (dofs[i] >= n_owned)
        ghost_entries[begin / chunk_size].push_back(i);
  });
  for (const std::vector<std::size_t> &entries : ghost_entries)
    for (const std::size_t i : entries)
      more_ghosts.push_back(dofs[i] + first);
  partitioner = make_partitioner(owned, std::move(more_ghosts), comm);
  for (const std::vector<std::size_t> &entries : ghost_entries)
    for (const std::size_t i : entries)
      dofs[i] = partitioner->global_to_local(dofs[i] + first);
}

std::unordered_map<unsigned int, std::size_t>
count_labels(const std::vector<unsigned int> &labels) {
  std::unordered_map<unsigned int, std::size_t> counts;
  for_each_run(labels, [&](const unsigned int label, auto begin, auto end) {
    counts[label] += end - begin;
  });
  return counts;
}

std::shared_ptr<const Partitioner> make_partitioner(const dealii::IndexSet &owned,
                                                    std::vector<unsigned int> ghosts,
                                                    const MPI_Comm comm) {
  std::sort(ghosts.begin(), ghosts.end());
  dealii::IndexSet ghost_set(owned.size());
  ghost_set.add_indices(ghosts.begin(), std::unique(ghosts.begin(), ghosts.end()));
  // deal.II's search for the ghosts' owners divides by the global size.
  if (owned.size() == 0)
    return std::make_shared<Partitioner>(owned, comm);
  return std::make_shared<Partitioner>(owned, ghost_set, comm);
}

dealii::IndexSet owned_range(const std::vector<std::uint64_t> &offsets, const MPI_Comm comm) {
  if (offsets.back() >= invalid)
    throw InputError("the interface problem overflows deal.II's 32-bit indices");
  const unsigned int rank = mpi::this_mpi_process(comm);
  dealii::IndexSet owned(offsets.back());
  owned.add_range(offsets[rank], offsets[rank + 1]);
  return owned;
}

void add_to_owners(const Partitioner &partitioner, double *values) {
  using View = dealii::ArrayView<double>;
  const View owned(values, partitioner.locally_owned_size());
  const View ghosts(values + owned.size(), partitioner.n_ghost_indices());
  std::vector<double> buffer(partitioner.n_import_indices());
  std::vector<MPI_Request> requests;
  const auto add = dealii::VectorOperation::add;
  partitioner.import_from_ghosted_array_start<double>(add, 0, ghosts, View(buffer), requests);
  partitioner.import_from_ghosted_array_finish<double, dealii::MemorySpace::Host>(
      add, View(buffer), owned, ghosts, requests);
}

void update_ghosts(const Partitioner &partitioner, double *values) {
  using View = dealii::ArrayView<double>;
  const View owned(values, partitioner.locally_owned_size());
  const View ghosts(values + owned.size(), partitioner.n_ghost_indices());
  std::vector<double> buffer(partitioner.n_import_indices());
  std::vector<MPI_Request> requests;
  partitioner.export_to_ghosted_array_start<double, dealii::MemorySpace::Host>(
      0, owned, View(buffer), ghosts, requests);
  partitioner.export_to_ghosted_array_finish<double>(ghosts, requests);
}
} // namespace robindd::internal
