#include "mixed/hybridization.h"

#include "base/shared_sum.h"

#include <robindd/exceptions.h>

namespace robindd::internal {
namespace {
using Copy = TornFluxes::Copy;

template <typename Cells>
void fix_and_factor(Cells &lanes, const TornFluxes &torn) {
  const std::size_t first = lanes.entry(0, 0), end = lanes.entry(lanes.count - 1, lanes.n());
  if (std::memchr(&torn.copies[first], static_cast<int>(Copy::fixed), end - first) != nullptr)
    for (unsigned int l = 0; l < n_lanes; ++l)
      for (unsigned int i = 0; i < lanes.n(); ++i)
        if (torn.copies[lanes.entry(l, i)] == Copy::fixed)
          lanes.fix(l, i);
  lanes.factor();
}

/// Adds the first n of each cell's values to a vector.
template <typename Cells>
void scatter(const Cells &lanes, const TornFluxes &torn, const Lanes *values, const unsigned int n,
             const SharedSum sum) {
  for (unsigned int l = 0; l < lanes.count; ++l) {
    const unsigned int *dofs = &torn.dofs[lanes.entry(l, 0)];
    for (unsigned int i = 0; i < n; ++i)
      sum.add(dofs[i], values[i][l]);
  }
}

/// Writes cells' parts of C inverse(M) C^T. An object is the work space of one thread.
class MultiplierMatrices {
public:
  MultiplierMatrices(const MixedCells &cells, const TornFluxes &torn, const Columns &columns)
      : cells(cells), torn(torn), columns(columns) {}

  template <typename Cells>
  void write(Cells &lanes, ElementValues &elements) {
    const unsigned int n = lanes.n();
    const unsigned int n_linked = lanes.n_fluxes() + (torn.junctions.links.empty() ? 0 : 1);
    inverse.resize(std::size_t(n_linked) * n);
    fix_and_factor(lanes, torn);
    for (unsigned int i = 0; i < n; ++i)
      if (!is_positive(i < lanes.n_fluxes() ? lanes(i, i) : -lanes(i, i)) ||
          !std::isfinite(sum(lanes(i, i))))
        throw Breakdown(
            "a cell's mixed matrix is singular, or its flux block is not positive definite");
    for (unsigned int i = 0; i < n_linked; ++i) {
      Lanes *const column = &inverse[i * n];
      for (unsigned int k = 0; k < n; ++k)
        column[k] = Lanes{} + (k == i ? 1. : 0.);
      lanes.solve(column);
    }
    for (unsigned int l = 0; l < lanes.count; ++l) {
      const std::size_t c = lanes.numbers[l], m = elements.size(c);
      const auto entry = [&](const unsigned int i, const unsigned int j) {
        return inverse[i * n + j][l];
      };
      double *matrix = elements.matrix(c);
      if (m == lanes.n_fluxes() && !torn.has_ties(c) && columns.size() == 0) {
        for (unsigned int j = 0; j < lanes.n_fluxes(); ++j)
          for (unsigned int i = j; i < lanes.n_fluxes(); ++i)
            *matrix++ = torn.sign(lanes.entry(l, i)) * torn.sign(lanes.entry(l, j)) * entry(j, i);
        continue;
      }
      list_links(c, elements.weights(c));
      std::fill_n(matrix, packed_size(m), 0.);
      for (const Link &a : links) {
        for (const Link &b : links)
          if (b.slot >= a.slot)
            matrix[packed_column(m, a.slot) + b.slot] +=
                a.coefficient * b.coefficient * entry(a.unknown, b.unknown);
        if (a.unknown == lanes.n_fluxes())
          matrix[packed_column(m, a.slot) + a.slot] += a.coefficient; // a junction's own term
      }
    }
  }

private:
  struct Link {
    unsigned int unknown, slot;
    double coefficient;
  };

  const MixedCells &cells;
  const TornFluxes &torn;
  const Columns columns;
  /// Its columns for the unknowns that may have links.
  BigVector<Lanes> inverse;
  std::vector<unsigned int> multipliers;
  std::vector<Link> links;

  /// Also writes the multipliers' weights.
  void list_links(const std::size_t c, double *weights) {
    const std::size_t first = cells.starts[c];
    torn.list_multipliers(c, multipliers);
    std::fill_n(weights, multipliers.size() * columns.size(), 0.);
    links.clear();
    torn.for_links(
        c, [&](const unsigned int i, const unsigned int multiplier, const double coefficient) {
          const unsigned int slot =
              std::find(multipliers.begin(), multipliers.end(), multiplier) - multipliers.begin();
          links.push_back({i, slot, coefficient});
          if (multiplier != torn.dofs[first + i] || i == cells.n_fluxes(c))
            return;
          // The multiplier's value if the pressure is 1, and the dual of the flux's mass.
          double *const row = weights + slot * columns.size();
          if (columns.n_means > 0)
            row[0] = coefficient * cells.force_of_constant(c, i);
          if (columns.has_robin && cells.masses[first + i] > 0)
            row[columns.mass()] = row[columns.trace()] = 1 / cells.masses[first + i];
        });
  }
};
} // namespace

void Hybridization::sum_diagonal(const Ties &ties) {
  const auto pairs_to_the_power = [&](const int power) {
    std::vector<Tie> found;
    for (const Tie &tie : ties.all)
      if (tie.entries.size() == 1)
        found.push_back(
            {tie.dof, 0, {{tie.entries[0].first, std::pow(tie.entries[0].second, power)}}});
    return found;
  };
  const Partitioner &layout = *torn.partitioner;
  pairs.emplace(pairs_to_the_power(1), layout.offsets, layout.comm);

  inverse_diagonal.resize(torn.partitioner->n_local());
  for_entries(inverse_diagonal.size(), [&](const std::size_t i) { inverse_diagonal[i] = 0; });
  for (std::size_t c = 0; c < cells.n_cells(); ++c)
    for (unsigned int i = 0; i < cells.n_fluxes(c); ++i)
      inverse_diagonal[torn.dofs[cells.starts[c] + i]] += cells.diagonal(c, i);
  layout.add_to_owners(inverse_diagonal.data());
  Ties(pairs_to_the_power(2), layout.offsets, layout.comm).condense(inverse_diagonal.data());
  for (const Tie &tie : ties.all)
    inverse_diagonal[layout.to_local(tie.dof)] = 0;
  Ties(pairs_to_the_power(0), layout.offsets, layout.comm).distribute(inverse_diagonal.data(), 0);
  layout.update_ghosts(inverse_diagonal.data());
  for_entries(inverse_diagonal.size(), [&](const std::size_t i) {
    inverse_diagonal[i] = inverse_diagonal[i] > 0 ? 1 / inverse_diagonal[i] : 0;
  });
}

void Hybridization::form(const Columns &columns, const Ties &ties, ElementValues &elements) {
  sum_diagonal(ties);
  tbb::enumerable_thread_specific<MultiplierMatrices> writers(
      [&] { return MultiplierMatrices(cells, torn, columns); });
  for_cell_lanes(cells, [&](auto &lanes) { writers.local().write(lanes, elements); });
}

template <typename Cells>
void Hybridization::share_and_factor(Cells &lanes, const double *r) const {
  for (unsigned int i = 0; i < lanes.n(); ++i) {
    const Lanes share =
        i < lanes.n_fluxes()
            ? lanes(i, i) * lanes.gather(i, [&](auto k) { return inverse_diagonal[torn.dofs[k]]; })
            : lanes.gather(i, [&](auto k) { return torn.copies[k] == Copy::fixed ? 0. : 1.; });
    lanes.first()[i] = share * lanes.gather(i, [&](auto k) { return r[torn.dofs[k]]; });
    lanes.second()[i] = share;
  }
  fix_and_factor(lanes, torn);
}

void Hybridization::reduce(const double *r, double *load) const {
  const SharedSum sum(load);
  for_cell_lanes(cells, [&](auto &lanes) {
    Lanes *const local = lanes.first();
    share_and_factor(lanes, r);
    lanes.solve(local);
    for (unsigned int l = 0; torn.has_ties() && l < lanes.count; ++l)
      torn.for_tie_links(lanes.numbers[l], [&](const unsigned int i, const unsigned int multiplier,
                                               const double coefficient) {
        sum.add(multiplier, coefficient * lane(local[i], l));
      });
    for (unsigned int i = 0; i < lanes.n_fluxes(); ++i)
      local[i] *= lanes.gather(i, [&](auto k) { return torn.sign(k); });
    scatter(lanes, torn, local, lanes.n_fluxes(), sum);
  });
}

double Hybridization::recover(const double *r, const double *lambda, double *x) const {
  const SharedSum sum(x);
  std::vector<double> moves(cells.n_cells() / cells_in_chunk + 1);
  for_cell_lanes(cells, [&](auto &lanes) {
    Lanes *const local = lanes.first();
    share_and_factor(lanes, r);
    for (unsigned int i = 0; i < lanes.n_fluxes(); ++i)
      local[i] -= lanes.gather(i, [&](auto k) { return torn.sign(k); }) *
                  lanes.gather(i, [&](auto k) { return lambda[torn.dofs[k]]; });
    for (unsigned int l = 0; torn.has_ties() && l < lanes.count; ++l)
      torn.for_tie_links(lanes.numbers[l], [&](const unsigned int i, const unsigned int multiplier,
                                               const double coefficient) {
        lane(local[i], l) -= coefficient * lambda[multiplier];
      });
    lanes.solve(local);
    double &move = moves[lanes.numbers[0] / cells_in_chunk];
    for (unsigned int l = 0; l < lanes.count; ++l)
      move = std::max(move, std::abs(lane(local[lanes.n_fluxes()], l)));
    for (unsigned int i = 0; i < lanes.n(); ++i)
      local[i] *= lanes.second()[i];
    scatter(lanes, torn, local, lanes.n(), sum);
  });
  return *std::max_element(moves.begin(), moves.end());
}

void Hybridization::Flow::merge(const Flow &other) {
  energy += other.energy;
  noise += other.noise;
  gross += other.gross;
  imbalance = std::max(imbalance, other.imbalance);
  through = std::max(through, other.through);
  pressure = std::max(pressure, other.pressure);
}

Hybridization::Flow Hybridization::subtract_product(const double *x, double *r) const {
  constexpr double squared_rounding = 1e-31;
  const SharedSum sum(r);
  Flow total;
  total.through = torn.junctions.subtract_product(torn.dofs, x, r, torn.partitioner->comm);
  torn.junctions.swap_diagonals();
  std::vector<Flow> flows(cells.n_cells() / cells_in_chunk + 1);
  for_cell_lanes(cells, [&](auto &lanes) {
    const unsigned int n = lanes.n(), n_fluxes = lanes.n_fluxes();
    Lanes *const local = lanes.first(), *const change = lanes.second();
    for (unsigned int i = 0; i < n; ++i)
      local[i] = lanes.gather(i, [&](auto k) { return x[torn.dofs[k]]; });
    Lanes energy = {}, noise = {}, through = {}, net = {}, gross = {}, imbalance = {};
#pragma GCC unroll 7
    for (unsigned int i = 0; i < n; ++i) {
      Lanes of_fluxes = {}, of_pressures = {}, outflow = {};
      for (unsigned int j = 0; j < n_fluxes; ++j)
        of_fluxes += lanes(i, j) * local[j];
      for (unsigned int j = n_fluxes; j < n; ++j) {
        of_pressures += lanes(i, j) * local[j];
        outflow += lanes(i, j) * cells.constant[j - n_fluxes] * local[i];
      }
      change[i] = -of_fluxes - of_pressures;
      noise += of_pressures * (i < n_fluxes ? of_pressures / lanes(i, i) : -local[i]);
      through += magnitude(outflow);
      if (i >= n_fluxes)
        continue;
      energy += of_fluxes * local[i];
      net += outflow;
      gross += magnitude(outflow) * lanes.gather(i, [&](auto k) { return torn.on_boundary(k); });
    }
    scatter(lanes, torn, change, n, sum);
    for (unsigned int i = n_fluxes; i < n; ++i)
      imbalance += cells.constant[i - n_fluxes] * lanes.gather(i, [&](auto k) {
        return torn.copies[k] == Copy::fixed ? 0 : r[torn.dofs[k]];
      });

    // Where a force drives the flow, the pressure may be zero. The drop across the cell is not.
    const Lanes pressure =
        larger(through > 0 ? energy / through : Lanes{}, magnitude(local[n_fluxes]));
    for (unsigned int l = 0; l < lanes.count; ++l)
      flows[lanes.numbers[0] / cells_in_chunk].merge(
          {energy[l], squared_rounding * noise[l], gross[l] + std::abs(net[l]),
           std::abs(imbalance[l]), through[l], pressure[l]});
  });
  torn.junctions.swap_diagonals();
  for (const Flow &flow : flows)
    total.merge(flow);
  return total;
}
} // namespace robindd::internal
