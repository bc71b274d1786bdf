#include "flow/storage.h"

#include "time/clock.h"

#include <robindd/internal/mpi.h>

#include <numeric>

namespace robindd::internal {
namespace {
/// Below this share of the conductances, rounding in the matrix moves a closed piece's level by
/// more than the solver allows.
constexpr double least_storage = 1e-9;
/// A spring is slack if it moves the level by less than this share of the pressures above it.
constexpr double slack_spring = 1e-6;
} // namespace

Storage::Storage(const FlowCells &cells, const bool has_blocks)
    : cells(cells), n(cells.n_pressures), blocks(has_blocks ? cells.size() * n * n : 0),
      conductances(has_blocks ? cells.size() : 0) {}

void Storage::set_step(const double length) {
  factor = 1 / (Clock::stage_share * length);
}

double Storage::take_conductance(const std::size_t cell, const double conductance) {
  conductances[cell] = conductance;
  const double own = factor * *block(cell), lack = least_storage * conductance - own;
  if (own == 0 || lack <= 0)
    return 0;
  assembled_factor = NAN;
  return lack;
}

void Storage::place_springs() {
  // By piece: D, and the conductances.
  std::vector<double> sums(2 * levels.size()), firmest(levels.size());
  std::vector<std::size_t> places(levels.size());
  for (std::size_t c = 0; c < conductances.size(); ++c) {
    const std::size_t piece = pieces->of_cell[c];
    sums[2 * piece] += factor * *block(c);
    sums[2 * piece + 1] += conductances[c];
    if (conductances[c] > firmest[piece])
      std::tie(firmest[piece], places[piece]) = std::pair(conductances[c], c);
  }
  mpi::sum(sums, cells.comm, sums);
  springs.clear();
  for (std::size_t piece = 0; piece < levels.size(); ++piece) {
    Level &level = levels[piece];
    level.capacity = pieces->is_held[piece] ? 0 : sums[2 * piece];
    level.has_spring = level.capacity > 0 && level.capacity < least_storage * sums[2 * piece + 1];
    if (level.has_spring &&
        mpi::min_max_avg(firmest[piece], cells.comm).max_index == mpi::this_mpi_process(cells.comm))
      springs.push_back(places[piece]);
  }
}

std::optional<std::vector<double>> Storage::new_blocks(const FlowPieces &given) {
  pieces = &given;
  const bool is_new = std::exchange(is_fresh, false), has_factor = assembled_factor == factor;
  if (mpi::min(int(has_factor), cells.comm) != 0 && !is_new)
    return std::nullopt;
  levels.assign(given.size(), {});
  place_springs();
  assembled_factor = factor;
  if (mpi::min(int((has_factor || !has_blocks()) && springs.empty()), cells.comm) != 0)
    return std::nullopt;
  std::vector<double> scaled(cells.size() * n * n);
  std::transform(blocks.begin(), blocks.end(), scaled.begin(),
                 [&](const double entry) { return factor * entry; });
  for (const std::size_t c : springs)
    scaled[c * n * n] += conductances[c];
  return scaled;
}

Storage::State Storage::state_of(const ParallelVector &solution) const {
  State state(cells.size() * n);
  for (std::size_t c = 0; c < cells.size(); ++c)
    for (std::size_t k = 0; k < n; ++k)
      state[c * n + k] = solution.local_element(cells.pressures[c] + k);
  return state;
}

void Storage::multiply(const State &state, State &products) const {
  products.resize(state.size());
  for (std::size_t row = 0; row < state.size(); row += n)
    for (std::size_t k = 0; k < n; ++k)
      products[row + k] =
          std::inner_product(&state[row], &state[row] + n, &blocks[(row + k) * n], 0.);
}

template <typename Value>
double Storage::product(const std::size_t cell, const std::size_t row, const Value &value) const {
  double sum = 0;
  for (std::size_t k = 0; k < n; ++k)
    sum += blocks[(cell * n + row) * n + k] * value(k);
  return factor * sum;
}

double Storage::rise(const ParallelVector &solution, const std::size_t cell,
                     const std::size_t k) const {
  return solution.local_element(cells.pressures[cell] + k) +
         ((k == 0 ? levels[pieces->of_cell[cell]].shift : 0) - carried[cell * n + k]);
}

void Storage::begin_stage(const State &given, ParallelVector &solution) {
  // By piece: the sums of the carried pressures, of the solution's, and of 1.
  std::vector<double> sums(3 * levels.size());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    double *const own = &sums[std::size_t(3) * pieces->of_cell[c]];
    own[0] += given[c * n];
    own[1] += solution.local_element(cells.pressures[c]);
    own[2] += 1;
  }
  mpi::sum(sums, cells.comm, sums);
  for (std::size_t piece = 0; piece < levels.size(); ++piece) {
    Level &level = levels[piece];
    const double *const own = &sums[3 * piece];
    level.datum = pieces->is_held[piece] || level.capacity > 0 ? own[0] / own[2] : 0;
    level.shift = level.capacity > 0 ? own[1] / own[2] - level.datum : 0;
  }
  carried = given;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    carried[c * n] -= levels[pieces->of_cell[c]].datum;
    solution.local_element(cells.pressures[c]) -= level(c);
  }
}

bool Storage::has_closed_pieces() const {
  return std::any_of(levels.begin(), levels.end(),
                     [](const Level &level) { return level.capacity > 0; });
}

bool Storage::balance(const std::vector<double> &inflows, const ParallelVector &solution) {
  std::vector<double> uptakes(levels.size()), sizes(levels.size());
  for (std::size_t c = 0; c < conductances.size(); ++c) {
    const unsigned int piece = pieces->of_cell[c];
    uptakes[piece] += product(c, 0, [&](const std::size_t k) { return rise(solution, c, k); });
    sizes[piece] = std::max(sizes[piece], std::abs(solution.local_element(cells.pressures[c])));
  }
  mpi::sum(uptakes, cells.comm, uptakes);
  mpi::max(sizes, cells.comm, sizes);
  bool are_slack = true;
  for (std::size_t piece = 0; piece < levels.size(); ++piece)
    if (Level &level = levels[piece]; level.capacity > 0) {
      const double move = (inflows[piece] - uptakes[piece]) / level.capacity;
      level.shift += move;
      are_slack &= !level.has_spring ||
                   std::abs(move) <= slack_spring * sizes[piece] + 1e-12 * std::abs(level.shift);
    }
  return are_slack;
}

void Storage::add_load(const ParallelVector &solution, ParallelVector &load) const {
  for (std::size_t c = 0; c < conductances.size(); ++c)
    for (std::size_t row = 0; row < n; ++row)
      load.local_element(cells.pressures[c] + row) -= product(c, row, [&](const std::size_t k) {
        return carried[c * n + k] - (k == 0 ? levels[pieces->of_cell[c]].shift : 0);
      });
  for (const std::size_t c : springs)
    load.local_element(cells.pressures[c]) -=
        conductances[c] * solution.local_element(cells.pressures[c]);
}

void Storage::keep_water(const State &state, ParallelVector &solution) const {
  State lack = state_of(solution), stored;
  std::transform(state.begin(), state.end(), lack.begin(), lack.begin(), std::minus());
  multiply(lack, stored);
  // By piece: the water that it lacks, and the sum of the blocks' first entries.
  std::vector<double> sums(2 * levels.size());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    sums[std::size_t(2) * pieces->of_cell[c]] += stored[c * n];
    sums[std::size_t(2) * pieces->of_cell[c] + 1] += blocks[c * n * n];
  }
  mpi::sum(sums, cells.comm, sums);
  for (std::size_t c = 0; c < cells.size(); ++c)
    if (const std::size_t piece = pieces->of_cell[c];
        !pieces->is_held[piece] && sums[2 * piece + 1] > 0)
      solution.local_element(cells.pressures[c]) += sums[2 * piece] / sums[2 * piece + 1];
}

double Storage::end_stage(ParallelVector &solution, State &rises) const {
  double uptake = 0;
  rises.resize(carried.size());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    for (std::size_t k = 0; k < n; ++k)
      rises[c * n + k] = rise(solution, c, k);
    if (has_blocks())
      uptake += product(c, 0, [&](const std::size_t k) { return rises[c * n + k]; });
    solution.local_element(cells.pressures[c]) += level(c);
  }
  return mpi::sum(uptake, cells.comm);
}
} // namespace robindd::internal
