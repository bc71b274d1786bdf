#include "decomposition/element_system.h"

#include <robindd/internal/threads.h>

#include <algorithm>

namespace robindd::internal {
Columns Columns::needed(const SpaceTraits &space, const Options &options) {
  if (options.method == Method::direct)
    return {};
  return {space.has_flux(), options.constraints == Constraints::averages ? space.n_constants() : 0,
          options.robin_operator == RobinOperator::scalar};
}

ElementPattern ElementPattern::empty_copy() const {
  ElementPattern copy;
  copy.space = space;
  copy.columns = columns;
  return copy;
}

void ElementPattern::reserve(const std::size_t n, const std::size_t element_size) {
  starts.reserve(n + 1);
  dofs.reserve(n * element_size);
  roles.reserve(space.is_saddle_point ? n * element_size : 0);
}

std::size_t ElementPattern::append(const unsigned int n, const Center &center) {
  starts.push_back(starts.back() + n);
  dofs.resize(starts.back());
  roles.resize(space.is_saddle_point ? starts.back() : 0);
  centers.push_back(center);
  return centers.size() - 1;
}

void ElementPattern::pack(const std::size_t e, std::vector<double> &message) const {
  message.push_back(size(e));
  message.insert(message.end(), centers[e].begin(), centers[e].end());
  for (std::size_t i = starts[e]; i < starts[e + 1]; ++i)
    message.push_back(partitioner->to_global(dofs[i]));
  for (std::size_t i = starts[e]; space.is_saddle_point && i < starts[e + 1]; ++i)
    message.push_back(static_cast<double>(roles[i]));
}

void ElementPattern::unpack(Letter &letter, LocalIndices &local) {
  const unsigned int n = letter.index();
  const double *center = letter.numbers(3);
  const std::size_t e = append(n, {center[0], center[1], center[2]});
  for (unsigned int i = 0; i < n; ++i)
    dofs[starts[e] + i] = local(letter.index());
  for (unsigned int i = 0; space.is_saddle_point && i < n; ++i)
    roles[starts[e] + i] = static_cast<Role>(letter.index());
}

ElementValues::ElementValues(const ElementPattern &pattern)
    : n_columns(pattern.columns.size()), starts(pattern.starts), matrix_starts(starts.size()) {
  matrix_starts[0] = 0;
  for (std::size_t e = 0; e < n_elements(); ++e)
    matrix_starts[e + 1] = matrix_starts[e] + packed_size(size(e));
  all_weights.resize(starts.back() * n_columns);
  matrices.resize(matrix_starts.back());
}

void ElementValues::reserve(const std::size_t n, const std::size_t element_size) {
  starts.reserve(n + 1);
  matrix_starts.reserve(n + 1);
  all_weights.reserve(n * element_size * n_columns);
  matrices.reserve(n * packed_size(element_size));
}

void ElementValues::append(const unsigned int n) {
  starts.push_back(starts.back() + n);
  matrix_starts.push_back(matrix_starts.back() + packed_size(n));
  all_weights.resize(starts.back() * n_columns);
  matrices.resize(matrix_starts.back());
}

void ElementValues::pack(const std::size_t e, std::vector<double> &message) const {
  message.push_back(size(e));
  message.insert(message.end(), weights(e), weights(e + 1));
  message.insert(message.end(), matrix(e), matrix(e + 1));
}

void ElementValues::unpack(const std::size_t e, Letter &letter) {
  const std::size_t n = letter.index();
  if (e == n_elements())
    append(n);
  ROBINDD_INVARIANT(size(e) == n);
  std::copy_n(letter.numbers(n * n_columns), n * n_columns, weights(e));
  std::copy_n(letter.numbers(packed_size(n)), packed_size(n), matrix(e));
}

std::unordered_map<unsigned int, std::size_t>
count_labels(const std::vector<unsigned int> &labels) {
  std::unordered_map<unsigned int, std::size_t> counts;
  for_each_run(labels, [&](const unsigned int label, auto begin, auto end) {
    counts[label] += end - begin;
  });
  return counts;
}

} // namespace robindd::internal
