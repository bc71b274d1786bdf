#include "mixed/hybridization.h"

#include "base/shared_sum.h"

#include <robindd/exceptions.h>

namespace robindd::internal {
namespace {
using Copy = TornFluxes::Copy;

template <typename Cells>
void fix_and_factor(Cells &lanes, const TornFluxes &torn, const std::size_t c,
                    const unsigned int count) {
  for (unsigned int l = 0; l < n_lanes; ++l)
    for (unsigned int i = 0; i < lanes.n(); ++i)
      if (torn.copies[(c + std::min(l, count - 1)) * lanes.n() + i] == Copy::fixed)
        lanes.fix(l, i);
  lanes.factor();
}

struct FormScratch {
  struct Link {
    unsigned int unknown, slot;
    double coefficient;
  };
  std::vector<unsigned int> multipliers;
  std::vector<Link> links;
  BigVector<Lanes> inverse;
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
    for (unsigned int i = 0; i < cells.n_fluxes; ++i)
      inverse_diagonal[torn.dofs[c * torn.n + i]] += cells.matrix(c)[packed_index(torn.n, i, i)];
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
  const unsigned int n_fluxes = cells.n_fluxes, n_columns = columns.size();
  tbb::enumerable_thread_specific<FormScratch> scratches;
  for_cell_lanes(cells, [&](auto &lanes, const std::size_t first, const unsigned int count) {
    FormScratch &scratch = scratches.local();
    const unsigned int n = lanes.n();
    fix_and_factor(lanes, torn, first, count);
    for (unsigned int i = 0; i < n; ++i)
      if (!is_positive(i < n_fluxes ? lanes(i, i) : -lanes(i, i)) ||
          !std::isfinite(sum(lanes(i, i))))
        throw Breakdown(
            "a cell's mixed matrix is singular, or its flux block is not positive definite");

    Lanes *const inverse = at_least(scratch.inverse, n_fluxes * n);
    unsigned int n_inverted = 0;
    for (unsigned int l = 0; l < count; ++l) {
      const std::size_t c = first + l;
      torn.list_multipliers(c, scratch.multipliers);
      const unsigned int m = scratch.multipliers.size();
      double *const matrix = elements.matrix(c), *const weights = elements.weights(c);
      std::fill_n(matrix, packed_size(m), 0.);
      std::fill_n(weights, m * n_columns, 0.);

      scratch.links.clear();
      torn.for_links(
          c, [&](const unsigned int i, const unsigned int multiplier, const double coefficient) {
            const unsigned int slot =
                std::find(scratch.multipliers.begin(), scratch.multipliers.end(), multiplier) -
                scratch.multipliers.begin();
            scratch.links.push_back({i, slot, coefficient});
            for (; n_inverted <= i; ++n_inverted) {
              std::fill_n(inverse + n_inverted * n, n, Lanes{});
              inverse[n_inverted * (n + 1)] += 1;
              lanes.solve(inverse + n_inverted * n);
            }
            if (multiplier != torn.dofs[c * n + i])
              return;
            // The multiplier's value if the pressure is 1, and the dual of the flux's mass.
            if (columns.n_means > 0)
              weights[slot * n_columns] = coefficient * cells.force_of_constant(c, i);
            if (columns.has_robin && cells.masses[c * n + i] > 0)
              weights[slot * n_columns + columns.mass()] =
                  weights[slot * n_columns + columns.trace()] = 1 / cells.masses[c * n + i];
          });
      for (const FormScratch::Link &a : scratch.links)
        for (const FormScratch::Link &b : scratch.links)
          if (b.slot >= a.slot)
            matrix[packed_column(m, a.slot) + b.slot] +=
                a.coefficient * b.coefficient * lane(inverse[a.unknown * n + b.unknown], l);
    }
  });
}

template <typename Cells>
void Hybridization::share_and_factor(Cells &lanes, const std::size_t c, const unsigned int count,
                                     const double *r) const {
  const unsigned int n = lanes.n();
  for (unsigned int i = 0; i < n; ++i) {
    Lanes share = {}, value = {};
    for (unsigned int l = 0; l < count; ++l) {
      const Copy copy = torn.copies[(c + l) * n + i];
      const unsigned int dof = torn.dofs[(c + l) * n + i];
      if (i < cells.n_fluxes)
        share[l] = lanes(i, i)[l] * inverse_diagonal[dof];
      else
        share[l] = copy == Copy::fixed ? 0 : 1;
      value[l] = r[dof];
    }
    lanes.first()[i] = share * value;
    lanes.second()[i] = share;
  }
  fix_and_factor(lanes, torn, c, count);
}

void Hybridization::reduce(const double *r, double *load) const {
  const SharedSum sum(load);
  for_cell_lanes(cells, [&](auto &lanes, const std::size_t c, const unsigned int count) {
    share_and_factor(lanes, c, count, r);
    lanes.solve(lanes.first());
    for (unsigned int l = 0; l < count; ++l)
      torn.for_links(c + l, [&](const unsigned int i, const unsigned int multiplier,
                                const double coefficient) {
        sum.add(multiplier, coefficient * lane(lanes.first()[i], l));
      });
  });
}

double Hybridization::recover(const double *r, const double *lambda, double *x) const {
  const SharedSum sum(x);
  std::vector<double> moves(cells.n_cells() / cells_in_chunk + 1);
  for_cell_lanes(cells, [&](auto &lanes, const std::size_t c, const unsigned int count) {
    const unsigned int n = lanes.n();
    Lanes *const local = lanes.first();
    share_and_factor(lanes, c, count, r);
    for (unsigned int l = 0; l < count; ++l)
      torn.for_links(c + l, [&](const unsigned int i, const unsigned int multiplier,
                                const double coefficient) {
        lane(local[i], l) -= coefficient * lambda[multiplier];
      });
    lanes.solve(local);
    double &move = moves[c / cells_in_chunk];
    for (unsigned int l = 0; l < count; ++l) {
      for (unsigned int i = 0; i < n; ++i)
        sum.add(torn.dofs[(c + l) * n + i], lane(lanes.second()[i], l) * lane(local[i], l));
      move = std::max(move, std::abs(lane(local[cells.n_fluxes], l)));
    }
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
  const unsigned int n_fluxes = cells.n_fluxes;
  std::vector<Flow> flows(cells.n_cells() / cells_in_chunk + 1);
  for_cell_lanes(cells, [&](auto &lanes, const std::size_t c, const unsigned int count) {
    const unsigned int n = lanes.n();
    Lanes *const local = lanes.first(), *const outflows = lanes.second();
    for (unsigned int i = 0; i < n; ++i) {
      local[i] = outflows[i] = Lanes{};
      for (unsigned int l = 0; l < count; ++l)
        lane(local[i], l) = x[torn.dofs[(c + l) * n + i]];
    }
    Lanes energy = {}, noise = {};
    for (unsigned int i = 0; i < n; ++i) {
      Lanes of_fluxes = {}, of_pressures = {};
      for (unsigned int j = 0; j < n_fluxes; ++j)
        of_fluxes += lanes(i, j) * local[j];
      for (unsigned int j = n_fluxes; j < n; ++j) {
        of_pressures += lanes(i, j) * local[j];
        outflows[i] += lanes(i, j) * cells.constant[j - n_fluxes] * local[i];
      }
      energy += i < n_fluxes ? of_fluxes * local[i] : Lanes{};
      noise += of_pressures * (i < n_fluxes ? of_pressures / lanes(i, i) : -local[i]);
      for (unsigned int l = 0; l < count; ++l)
        sum.add(torn.dofs[(c + l) * n + i], -of_fluxes[l] - of_pressures[l]);
    }

    for (unsigned int l = 0; l < count; ++l) {
      Flow flow = {energy[l], squared_rounding * noise[l]};
      double net = 0, imbalance = 0;
      for (unsigned int i = 0; i < n; ++i) {
        const Copy copy = torn.copies[(c + l) * n + i];
        const double outflow = lane(outflows[i], l);
        flow.through += std::abs(outflow);
        if (i < n_fluxes) {
          net += outflow;
          flow.gross += copy == Copy::open || copy == Copy::fixed ? std::abs(outflow) : 0;
        } else if (copy != Copy::fixed)
          imbalance += cells.constant[i - n_fluxes] * r[torn.dofs[(c + l) * n + i]];
      }
      flow.gross += std::abs(net);
      flow.imbalance = std::abs(imbalance);
      // Where a force drives the flow, the pressure may be zero. The drop across the cell is not.
      flow.pressure = std::max(std::abs(lane(local[n_fluxes], l)),
                               flow.through > 0 ? flow.energy / flow.through : 0);
      flows[c / cells_in_chunk].merge(flow);
    }
  });
  Flow total;
  for (const Flow &flow : flows)
    total.merge(flow);
  return total;
}
} // namespace robindd::internal
