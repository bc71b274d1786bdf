#pragma once

#include <deal.II/base/array_view.h>
#include <deal.II/lac/block_vector_base.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <algorithm>
#include <vector>

namespace robindd::internal {
/// A vector's locally owned entries. Those of a block vector are copied to `copy`, block by block.
template <typename VectorType>
dealii::ArrayView<const double> read_owned(const VectorType &v, std::vector<double> &copy) {
  if constexpr (dealii::IsBlockVector<VectorType>::value) {
    for (unsigned int b = 0; b < v.n_blocks(); ++b)
      copy.insert(copy.end(), v.block(b).begin(), v.block(b).end());
    return {copy.data(), copy.size()};
  } else
    return {v.begin(), static_cast<std::size_t>(v.end() - v.begin())};
}

/// Ghost values that a vector holds must not go stale.
template <typename VectorType>
void refresh_ghosts(const VectorType &v) {
  if constexpr (std::is_base_of_v<dealii::LinearAlgebra::distributed::Vector<double>, VectorType>)
    if (dealii::Utilities::MPI::max(int(v.has_ghost_elements()), v.get_mpi_communicator()) != 0)
      v.update_ghost_values();
}

/// Lets `write` set the locally owned entries. What it wrote before it threw is kept too.
template <typename VectorType, typename Write>
void write_owned(VectorType &v, const Write &write) {
  if constexpr (dealii::IsBlockVector<VectorType>::value) {
    std::vector<double> copy;
    read_owned(v, copy);
    const auto copy_back = [&] {
      const double *from = copy.data();
      for (unsigned int b = 0; b < v.n_blocks(); ++b) {
        const std::size_t n = v.block(b).end() - v.block(b).begin();
        std::copy_n(from, n, v.block(b).begin());
        from += n;
      }
    };
    try {
      write(dealii::ArrayView<double>(copy.data(), copy.size()));
    } catch (...) {
      copy_back();
      throw;
    }
    copy_back();
    for (unsigned int b = 0; b < v.n_blocks(); ++b)
      refresh_ghosts(v.block(b));
  } else {
    write(dealii::ArrayView<double>(v.begin(), v.end() - v.begin()));
    refresh_ghosts(v);
  }
}
} // namespace robindd::internal
