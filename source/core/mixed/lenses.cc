#include "mixed/lenses.h"

#include "decomposition/pieces.h"

namespace robindd::internal {
namespace {
/// What leaves a lens is at most this share of the conductances inside it.
constexpr double tightness = 1e-11;
/// A large lens has far more links inside than out of it, so this contrast of faces may make one.
constexpr double least_contrast = 2e-10;
/// The first threshold over the largest conductance, and each further one over the last.
constexpr double first_threshold = 1e-9, next_threshold = 1e-3;

/// Each costs a solve in the set-up, and a vector.
unsigned int most_lenses(const double n_cells) {
  return std::clamp(2e6 / n_cells, 32., 400.);
}

double face_conductance(const MixedCells &cells, const std::size_t c, const unsigned int i) {
  return std::pow(cells.force_of_constant(c, i), 2) / cells.diagonal(c, i);
}

/// Calls `work(multiplier, conductance)` for a cell's links that carry a net flow.
template <typename Work>
void for_conductances(const MixedCells &cells, const TornFluxes &torn, const std::size_t c,
                      const Work &work) {
  torn.for_links(c, [&](const unsigned int i, const unsigned int multiplier, const double weight) {
    if (const double conductance = i < cells.n_fluxes(c) ? face_conductance(cells, c, i) : weight;
        conductance > 0)
      work(multiplier, conductance);
  });
}

/// To given pressures and to storage, with the junctions' conductances out of the cells.
double conductance_to_ground(const MixedCells &cells, const TornFluxes &torn, const std::size_t c) {
  double sum = 0;
  for (unsigned int i = 0, first = cells.n_fluxes(c); i < cells.size(c); ++i)
    if (const TornFluxes::Copy copy = torn.copies[cells.starts[c] + i]; i < first)
      sum += copy == TornFluxes::Copy::open ? face_conductance(cells, c, i) : 0;
    else if (const double share = cells.constant[i - first]; share != 0)
      sum += copy == TornFluxes::Copy::fixed ? HUGE_VAL : -share * cells.force_of_constant(c, i);
  return sum;
}

/// The greatest conductance of any face, and the least that is not zero.
std::pair<double, double> range_of_conductances(const MixedCells &cells, const TornFluxes &torn) {
  double most = 0, least = HUGE_VAL;
  for (std::size_t c = 0; c < cells.n_cells(); ++c)
    for (unsigned int i = 0; i < cells.n_fluxes(c); ++i)
      if (const double conductance = face_conductance(cells, c, i);
          conductance > 0 && torn.copies[cells.starts[c] + i] != TornFluxes::Copy::fixed) {
        most = std::max(most, conductance);
        least = std::min(least, conductance);
      }
  const MPI_Comm comm = torn.partitioner->comm;
  return {ranks::max(most, comm), -ranks::max(-least, comm)};
}
} // namespace

Lenses::Lenses(const MixedCells &cells, const TornFluxes &torn) {
  const auto [most, least] = range_of_conductances(cells, torn);
  if (!(least < least_contrast * most))
    return;
  of_cell.assign(cells.n_cells(), invalid);
  torn.junctions.swap_diagonals();
  const double all_cells = ranks::sum(double(cells.n_cells()), torn.partitioner->comm);
  double threshold = first_threshold * most;
  while (threshold > std::max(least, 1e-40 * most) && count < most_lenses(all_cells)) {
    search(cells, torn, threshold, all_cells);
    threshold *= next_threshold;
  }
  torn.junctions.swap_diagonals();
  if (count == 0)
    of_cell = {};
}

void Lenses::search(const MixedCells &cells, const TornFluxes &torn, const double threshold,
                    const double all_cells) {
  const Partitioner &layout = *torn.partitioner;
  ElementPattern strong;
  std::vector<unsigned int> members;
  LocalIndices local(layout.offsets, layout.comm);
  BigVector<double> weak = filled(layout.n_local(), 0.);
  for (std::size_t c = 0; c < cells.n_cells(); ++c) {
    for_conductances(cells, torn, c, [&](const unsigned int multiplier, const double conductance) {
      if (conductance >= threshold)
        strong.dofs.push_back(local(layout.to_global(multiplier)));
      else
        weak[multiplier] += conductance;
    });
    if (strong.dofs.size() > strong.starts.back()) {
      strong.starts.push_back(strong.dofs.size());
      members.push_back(c);
    }
  }
  strong.partitioner = local.close(strong.dofs);
  layout.sum_copies(weak.data());
  const Pieces pieces(strong);

  std::vector<double> inside(pieces.count), leaks(pieces.count), sizes(pieces.count);
  for (std::size_t e = 0; e < members.size(); ++e) {
    const unsigned int c = members[e], piece = pieces.of_element[e];
    ++sizes[piece];
    leaks[piece] += of_cell[c] != invalid ? HUGE_VAL : conductance_to_ground(cells, torn, c);
    for_conductances(cells, torn, c, [&](const unsigned int multiplier, const double conductance) {
      inside[piece] += conductance;
      leaks[piece] += weak[multiplier];
    });
  }
  for (std::vector<double> *sums : {&inside, &leaks, &sizes})
    ranks::reduce(sums->data(), sums->size(), MPI_SUM, layout.comm);
  std::size_t n_found = 0;
  for (unsigned int piece = 0; piece < pieces.count; ++piece)
    if (leaks[piece] < tightness * inside[piece])
      ++n_found;
    else
      sizes[piece] = 0;
  const double least_size = count + n_found <= most_lenses(all_cells) ? 1 : all_cells / 32;

  const auto firmest_link = [&](const std::size_t e) {
    Spring spring = {members[e], 0, 0};
    for_conductances(cells, torn, spring.cell, [&](const unsigned int link, const double value) {
      spring = value > spring.conductance ? Spring{spring.cell, link, value} : spring;
    });
    return spring;
  };
  const Floating found(
      pieces,
      [&](const std::size_t e) {
        return sizes[pieces.of_element[e]] >= least_size ? firmest_link(e).conductance : HUGE_VAL;
      },
      layout.comm);
  for (const std::size_t e : found.pinned)
    springs.push_back(firmest_link(e));
  for (std::size_t e = 0; e < members.size(); ++e)
    if (const unsigned int number = found.of_piece[pieces.of_element[e]]; number != invalid)
      of_cell[members[e]] = count + number;
  count += found.count;
}

void Lenses::add_springs(const TornFluxes &torn, ElementValues &elements) const {
  std::vector<unsigned int> multipliers;
  for (const auto &[cell, multiplier, conductance] : springs) {
    torn.list_multipliers(cell, multipliers);
    const std::size_t slot =
        std::find(multipliers.begin(), multipliers.end(), multiplier) - multipliers.begin();
    elements.matrix(cell)[packed_index(multipliers.size(), slot, slot)] += conductance;
  }
}
} // namespace robindd::internal
