#include "iteration/spectrum.h"

#include <robindd/exceptions.h>

#include <Teuchos_LAPACK.hpp>

namespace robindd::internal {
namespace {
constexpr std::uint64_t largest_spectrum = 6000;

std::vector<std::complex<double>> eigenvalues_of(std::vector<double> &matrix, const int n) {
  std::vector<double> real(n), imaginary(n), space(64 * n);
  int info = 0;
  if (n > 0)
    Teuchos::LAPACK<int, double>().GEEV('N', 'N', n, matrix.data(), n, real.data(),
                                        imaginary.data(), nullptr, 1, nullptr, 1, space.data(),
                                        space.size(), &info);
  if (info != 0)
    throw std::runtime_error("LAPACK did not find the eigenvalues");
  std::vector<std::complex<double>> eigenvalues(n);
  for (int i = 0; i < n; ++i)
    eigenvalues[i] = {real[i], imaginary[i]};
  return eigenvalues;
}
} // namespace

std::vector<std::complex<double>> spectrum_of(RobinMap &map) {
  const std::vector<std::size_t> entries = map.problem->exchange.entries_with_data();
  const std::vector<std::uint64_t> offsets = rank_offsets(map.comm(), entries.size());
  const std::size_t n = offsets.back(), rank = ranks::mine(map.comm());
  if (n > largest_spectrum)
    throw InputError("the iteration operator has size " + std::to_string(n) +
                     ", and the limit is " + std::to_string(largest_spectrum));

  std::vector<double> matrix;
  std::vector<double> column(n), out(map.size());
  for (std::size_t j = 0; j < n; ++j) {
    std::fill(map.g.begin(), map.g.end(), 0.);
    if (j - offsets[rank] < entries.size())
      map.g[entries[j - offsets[rank]]] = 1;
    map.apply(map.g.data(), out.data(), tight_coarse_tolerance);
    std::fill(column.begin(), column.end(), 0.);
    for (std::size_t i = 0; i < entries.size(); ++i)
      column[offsets[rank] + i] = out[entries[i]];
    MPI_Allreduce(MPI_IN_PLACE, column.data(), n, MPI_DOUBLE, MPI_SUM, map.comm());
    if (rank == 0)
      matrix.insert(matrix.end(), column.begin(), column.end());
  }
  return eigenvalues_of(matrix, rank == 0 ? n : 0);
}
} // namespace robindd::internal
