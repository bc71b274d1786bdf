#pragma once

#include <deal.II/base/array_view.h>
#include <deal.II/lac/block_vector_base.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <algorithm>
#include <vector>

namespace robindd::internal {
/// Whether a vector shows its locally owned entries as one array. Block and Tpetra vectors do not.
template <typename VectorType, typename = void>
constexpr bool is_array = false;
template <typename VectorType>
constexpr bool
    is_array<VectorType,
             std::enable_if_t<std::is_pointer_v<decltype(std::declval<VectorType &>().begin())>>> =
        true;

template <typename VectorType>
std::vector<dealii::types::global_dof_index> owned_indices(const VectorType &v) {
  std::vector<dealii::types::global_dof_index> indices;
  for (const dealii::types::global_dof_index i : v.locally_owned_elements())
    indices.push_back(i);
  return indices;
}

/// Appends the locally owned entries, block by block.
template <typename VectorType>
void copy_out(const VectorType &v, std::vector<double> &copy) {
  if constexpr (dealii::IsBlockVector<VectorType>::value)
    for (unsigned int b = 0; b < v.n_blocks(); ++b)
      copy_out(v.block(b), copy);
  else if constexpr (is_array<VectorType>)
    copy.insert(copy.end(), v.begin(), v.end());
  else if (!v.has_ghost_elements())
    for (const dealii::types::global_dof_index i : v.locally_owned_elements())
      copy.push_back(v(i));
}

/// Sets them, and returns the rest of the copy.
template <typename VectorType>
const double *copy_in(VectorType &v, const double *copy) {
  if constexpr (dealii::IsBlockVector<VectorType>::value)
    for (unsigned int b = 0; b < v.n_blocks(); ++b)
      copy = copy_in(v.block(b), copy);
  else if constexpr (is_array<VectorType>)
    for (double &entry : v)
      entry = *copy++;
  else if (!v.has_ghost_elements()) {
    const std::vector<dealii::types::global_dof_index> indices = owned_indices(v);
    v.set(indices, std::vector<double>(copy, copy + indices.size()));
    v.compress(dealii::VectorOperation::insert);
    copy += indices.size();
  }
  return copy;
}

/// A vector's locally owned entries, which may need `copy`.
template <typename VectorType>
dealii::ArrayView<const double> read_owned(const VectorType &v, std::vector<double> &copy) {
  if constexpr (is_array<VectorType>)
    return {v.begin(), static_cast<std::size_t>(v.end() - v.begin())};
  else {
    copy_out(v, copy);
    return {copy.data(), copy.size()};
  }
}

/// Ghost values that a vector holds must not go stale.
template <typename VectorType>
void refresh_ghosts(const VectorType &v) {
  if constexpr (dealii::IsBlockVector<VectorType>::value)
    for (unsigned int b = 0; b < v.n_blocks(); ++b)
      refresh_ghosts(v.block(b));
  else if constexpr (std::is_base_of_v<dealii::LinearAlgebra::distributed::Vector<double>,
                                       VectorType>)
    if (dealii::Utilities::MPI::max(int(v.has_ghost_elements()), v.get_mpi_communicator()) != 0)
      v.update_ghost_values();
}

/// Lets `write` set the locally owned entries. What it wrote before it threw is kept too.
template <typename VectorType, typename Write>
void write_owned(VectorType &v, const Write &write) {
  if constexpr (is_array<VectorType>)
    write(dealii::ArrayView<double>(v.begin(), v.end() - v.begin()));
  else {
    std::vector<double> copy;
    copy_out(v, copy);
    try {
      write(dealii::ArrayView<double>(copy.data(), copy.size()));
    } catch (...) {
      copy_in(v, copy.data());
      throw;
    }
    copy_in(v, copy.data());
  }
  refresh_ghosts(v);
}
} // namespace robindd::internal
