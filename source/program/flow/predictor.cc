#include "flow/predictor.h"

#include <robindd/internal/mpi.h>
#include <robindd/internal/simd.h>
#include <robindd/internal/threads.h>

#include <deal.II/lac/lapack_full_matrix.h>

namespace robindd::internal {
namespace {
constexpr std::size_t most_changes = 7;
/// Combinations with less of the changes' energy are mostly the solver's errors.
constexpr double least_energy = 1e-13;
/// The vectors are taken in parts that stay in the cache.
constexpr std::size_t part = 1024;
} // namespace

void Predictor::predict(const Storage::State &carried, ParallelVector &solution) {
  const std::size_t n = is_interrupted ? 0 : changes.size();
  if (n == 0)
    return;
  dealii::Vector<double> loads(n), scales(n), shares(n);
  std::array<double, part> lack;
  for (std::size_t first = 0; first < carried.size(); first += part) {
    const std::size_t size = std::min(part, carried.size() - first);
    for (std::size_t k = first; k < first + size; ++k)
      lack[k - first] = storage.factor * (carried[k] - last_pressure[k]) + last_rate[k];
    for (std::size_t i = 0; i < n; ++i)
      loads[i] += dot(&changes[i].stored[first], lack.data(), size);
  }
  mpi::sum(loads, cells.comm, loads);

  dealii::LAPACKFullMatrix<double> matrix(n);
  for (std::size_t i = n; i-- > 0;) {
    const std::vector<std::array<double, 3>> &products = changes[i].products;
    const double energy = storage.factor * products[0][0] + std::abs(products[0][1]);
    if (!std::isnormal(energy))
      return;
    scales[i] = 1 / std::sqrt(energy);
    for (std::size_t j = i; j < n; ++j) {
      const auto [by_storage, as_test, as_other] = products[j - i];
      matrix(i, j) = (storage.factor * by_storage + as_test) * scales[i] * scales[j];
      matrix(j, i) = (storage.factor * by_storage + as_other) * scales[i] * scales[j];
    }
  }
  loads.scale(scales);
  matrix.compute_inverse_svd(least_energy);
  matrix.vmult(shares, loads);
  shares.scale(scales);
  parallel_for((last.size() + part - 1) / part, [&](const std::size_t k) {
    for (std::size_t i = 0; i < n; ++i)
      add_multiple(solution.begin() + k * part, shares[i], &changes[i].solution[k * part],
                   std::min(part, last.size() - k * part));
  });
}

void Predictor::learn(const ParallelVector &solution, const Storage::State &carried,
                      const Storage::State &rise) {
  // The oldest gives its memory.
  Change change;
  if (!is_interrupted && changes.size() == most_changes) {
    change = std::move(changes.back());
    changes.pop_back();
  }
  last.resize(solution.locally_owned_size());
  change.solution.resize(last.size());
  for (Storage::State *state : {&last_pressure, &last_rate, &moved, &change.rate})
    state->resize(rise.size());
  for (std::size_t k = 0; k < last.size(); ++k)
    change.solution[k] =
        solution.local_element(k) - std::exchange(last[k], solution.local_element(k));
  for (std::size_t k = 0; k < rise.size(); ++k) {
    const double pressure = carried[k] + rise[k], rate = storage.factor * rise[k];
    moved[k] = pressure - std::exchange(last_pressure[k], pressure);
    change.rate[k] = rate - std::exchange(last_rate[k], rate);
  }
  if (std::exchange(is_interrupted, false))
    return;
  storage.multiply(moved, change.stored);
  changes.push_front(std::move(change));
  take_products();
}

void Predictor::take_products() {
  Change &own = changes.front();
  std::vector<double> sums(3 * changes.size());
  for (std::size_t first = 0; first < moved.size(); first += part) {
    const auto product = [&](const Storage::State &a, const Storage::State &b) {
      return dot(&a[first], &b[first], std::min(part, moved.size() - first));
    };
    for (std::size_t i = 0; i < changes.size(); ++i) {
      sums[3 * i] += product(changes[i].stored, moved);
      sums[3 * i + 1] -= product(own.stored, changes[i].rate);
      sums[3 * i + 2] -= product(changes[i].stored, own.rate);
    }
  }
  mpi::sum(sums, cells.comm, sums);
  own.products.clear();
  for (std::size_t k = 0; k < sums.size(); k += 3)
    own.products.push_back({sums[k], sums[k + 1], sums[k + 2]});
}
} // namespace robindd::internal
