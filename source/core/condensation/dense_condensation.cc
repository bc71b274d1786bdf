#include "base/threads.h"
#include "solver/condensation.h"
#include "solver/frontal.h"

#include <numeric>

namespace robindd::internal {
namespace {
/// Beyond this, four fronts at once leave the cache, and blocked kernels on one do better.
constexpr std::size_t largest_front_in_lanes = 400;

class DenseCondensation : public Condensation {
public:
  DenseCondensation(const ElementSystem &system, const SubdomainDoFMap &map,
                    const Receiver &receiver)
      : map(map), order(map.n_boundary_entries) {
    make_batches(system);
    std::vector<std::size_t> first_needed(batches.size() + 1, system.n_elements());
    for (std::size_t b = batches.size(); b-- > 0;) {
      first_needed[b] = first_needed[b + 1];
      for (unsigned int l = 0; l < batches[b].size; ++l)
        first_needed[b] = std::min<std::size_t>(
            first_needed[b], map.subdomains[batches[b].subdomains[l]].elements[0]);
    }
    tbb::enumerable_thread_specific<Scratch> scratch;
    const std::size_t wave = std::max<std::size_t>(batches.size() / 16, 32 * n_threads());
    for (std::size_t first = 0; first < batches.size(); first += wave) {
      const std::size_t n = std::min(wave, batches.size() - first);
      parallel_for(n, [&](const std::size_t i) {
        const Batch &batch = batches[first + i];
        batch.size == 1 ? factorize(batch, scratch.local().single, system, receiver)
                        : factorize(batch, scratch.local().lanes, system, receiver);
      });
      receiver.done_before(first_needed[first + n]);
    }
  }

  double condense(const double *load, double *boundary, double *x) const override {
    std::vector<double> energies(batches.size());
    parallel_for_with<Scratch>(batches.size(), [&](const std::size_t b, Scratch &scratch) {
      energies[b] = batches[b].size == 1 ? forward(batches[b], scratch.single, load, boundary, x)
                                         : forward(batches[b], scratch.lanes, load, boundary, x);
    });
    return std::accumulate(energies.begin(), energies.end(), 0.);
  }

  void substitute(const double *boundary, double *x) const override {
    parallel_for_with<Scratch>(batches.size(), [&](const std::size_t b, Scratch &scratch) {
      batches[b].size == 1 ? backward(batches[b], scratch.single, boundary, x)
                           : backward(batches[b], scratch.lanes, boundary, x);
    });
  }

private:
  /// One subdomain, or one for each lane.
  struct Batch {
    const DissectionPlan *plan;
    unsigned int size;
    std::array<unsigned int, n_lanes> subdomains;
    std::size_t factor_start, dof_start;
  };
  template <typename Number>
  struct Space {
    Frontal<Number> frontal;
    BigVector<Number> vector;
  };
  struct Scratch {
    Space<double> single;
    Space<Lanes> lanes;
  };

  const SubdomainDoFMap &map;
  std::vector<std::unique_ptr<DissectionPlan>> plans;
  std::vector<Batch> batches;
  BigVector<double> factors;
  /// The rank's index of each interior unknown, in the plan's order, with the lanes interleaved.
  BigVector<unsigned int> interior_dofs;
  /// For each entry of a boundary vector, its place among the unknowns that the plan keeps.
  BigVector<unsigned int> order;

  /// Subdomains of one shape that keep the same unknowns.
  std::vector<std::vector<unsigned int>> find_families() const {
    std::vector<std::vector<unsigned int>> families;
    std::map<std::pair<const Shape *, std::vector<std::uint64_t>>, std::size_t> known;
    for (unsigned int s = 0; s < map.subdomains.size(); ++s) {
      const Subdomain &subdomain = map.subdomains[s];
      std::vector<std::uint64_t> kept(subdomain.shape->n_dofs / 64 + 1);
      for (const unsigned int dof : subdomain.boundary)
        kept[dof / 64] |= std::uint64_t(1) << dof % 64;
      const auto [family, is_new] =
          known.try_emplace({subdomain.shape, std::move(kept)}, families.size());
      if (is_new)
        families.emplace_back();
      families[family->second].push_back(s);
    }
    return families;
  }

  void make_batches(const ElementSystem &system) {
    const std::vector<std::vector<unsigned int>> families = find_families();
    plans.resize(families.size());
    parallel_for(families.size(), [&](const std::size_t f) {
      plans[f] = std::make_unique<DissectionPlan>(system, map.subdomains[families[f][0]]);
    });
    for (std::size_t f = 0; f < families.size(); ++f)
      for (std::size_t i = 0; i < families[f].size(); i += batches.back().size) {
        const bool in_lanes =
            i + n_lanes <= families[f].size() && plans[f]->largest_front <= largest_front_in_lanes;
        Batch &batch =
            batches.emplace_back(Batch{plans[f].get(), in_lanes ? n_lanes : 1, {}, 0, 0});
        std::copy_n(&families[f][i], batch.size, batch.subdomains.begin());
      }
    std::sort(batches.begin(), batches.end(),
              [](const Batch &a, const Batch &b) { return a.subdomains[0] < b.subdomains[0]; });

    std::size_t n_factors = 0, n_dofs = 0;
    for (Batch &batch : batches) {
      batch.factor_start = (n_factors + n_lanes - 1) / n_lanes * n_lanes;
      batch.dof_start = n_dofs;
      n_factors = batch.factor_start + batch.size * batch.plan->factor_size;
      n_dofs += batch.size * batch.plan->n_interior;
      flops += batch.size * batch.plan->flops;
    }
    factors.resize(n_factors);
    interior_dofs.resize(n_dofs);
    factor_bytes = n_factors * sizeof(double) + (n_dofs + order.size()) * sizeof(unsigned int);
    for (const auto &plan : plans)
      factor_bytes += plan->indices.size() * sizeof(unsigned int) +
                      plan->fronts.size() * sizeof(DissectionPlan::Front);
  }

  template <typename Number>
  const Number *factor(const Batch &batch) const {
    return reinterpret_cast<const Number *>(factors.data() + batch.factor_start);
  }

  template <typename Number>
  void factorize(const Batch &batch, Space<Number> &space, const ElementSystem &system,
                 const Receiver &receiver) {
    const DissectionPlan &plan = *batch.plan;
    typename Frontal<Number>::Subdomains subdomains;
    for (unsigned int l = 0; l < width<Number>; ++l)
      subdomains[l] = &map.subdomains[batch.subdomains[l]];
    Number *schur = space.frontal.factorize(
        plan, system, subdomains, reinterpret_cast<Number *>(factors.data() + batch.factor_start));

    const std::size_t n = subdomains[0]->boundary.size();
    std::array<const unsigned int *, width<Number>> kept;
    std::array<double *, width<Number>> out;
    bool same_order = true;
    for (unsigned int l = 0; l < width<Number>; ++l) {
      const Subdomain &subdomain = *subdomains[l];
      for (unsigned int i = 0; i < plan.numbers.size(); ++i)
        if (plan.numbers[i] < plan.n_interior)
          interior_dofs[batch.dof_start + plan.numbers[i] * width<Number> + l] = subdomain.dofs[i];
      for (std::size_t b = 0; b < n; ++b)
        order[subdomain.boundary_start + b] = plan.numbers[subdomain.boundary[b]] - plan.n_interior;
      kept[l] = order.data() + subdomain.boundary_start;
      out[l] = receiver.place(batch.subdomains[l]);
      same_order &= subdomain.boundary == subdomains[0]->boundary;
    }
    if (same_order)
      reorder(schur, n, kept[0], [&](const std::size_t entry, Number value) {
        for (unsigned int l = 0; l < width<Number>; ++l)
          out[l][entry] = lane(value, l);
      });
    else
      for (unsigned int l = 0; l < width<Number>; ++l)
        reorder(schur, n, kept[l],
                [&](const std::size_t entry, Number &value) { out[l][entry] = lane(value, l); });
  }

  /// Calls `take(entry, value)` for a packed matrix with its rows and columns taken in a new order.
  template <typename Number, typename Take>
  static void reorder(Number *matrix, const std::size_t n, const unsigned int *rows,
                      const Take &take) {
    std::vector<std::size_t> columns(n);
    for (std::size_t i = 0; i < n; ++i)
      columns[i] = packed_column(n, rows[i]);
    for (std::size_t j = 0, entry = 0; j < n; ++j)
      for (std::size_t i = j; i < n; ++i) // the lesser of the two is the one in the lower triangle
        take(entry++, matrix[std::min(columns[j] + rows[i], columns[i] + rows[j])]);
  }

  /// The batch's vector in the plan's order, with the interior taken from `from`.
  template <typename Number>
  Number *gather(const Batch &batch, Space<Number> &space, const double *from) const {
    Number *local = at_least(space.vector, batch.plan->numbers.size());
    const unsigned int *dofs = interior_dofs.data() + batch.dof_start;
    for (unsigned int i = 0; i < batch.plan->n_interior; ++i)
      for (unsigned int l = 0; l < width<Number>; ++l)
        lane(local[i], l) = from[*dofs++];
    return local;
  }

  template <typename Number>
  void scatter(const Batch &batch, Number *local, double *to) const {
    const unsigned int *dofs = interior_dofs.data() + batch.dof_start;
    for (unsigned int i = 0; i < batch.plan->n_interior; ++i)
      for (unsigned int l = 0; l < width<Number>; ++l)
        to[*dofs++] = lane(local[i], l);
  }

  /// Calls `work(entry of a boundary vector, its value in local)`.
  template <typename Number, typename Work>
  void for_boundary(const Batch &batch, Number *local, const Work &work) const {
    for (unsigned int l = 0; l < width<Number>; ++l) {
      const Subdomain &subdomain = map.subdomains[batch.subdomains[l]];
      for (std::size_t b = 0; b < subdomain.boundary.size(); ++b) {
        const std::size_t entry = subdomain.boundary_start + b;
        work(entry, lane(local[batch.plan->n_interior + order[entry]], l));
      }
    }
  }

  template <typename Number>
  double forward(const Batch &batch, Space<Number> &space, const double *load, double *boundary,
                 double *x) const {
    Number *local = gather(batch, space, load);
    std::fill(local + batch.plan->n_interior, local + batch.plan->numbers.size(), Number{});
    const double energy = space.frontal.forward(*batch.plan, factor<Number>(batch), local);
    for_boundary(batch, local,
                 [&](const std::size_t i, const double value) { boundary[i] += value; });
    scatter(batch, local, x);
    return energy;
  }

  template <typename Number>
  void backward(const Batch &batch, Space<Number> &space, const double *boundary, double *x) const {
    Number *local = gather(batch, space, x);
    for_boundary(batch, local, [&](const std::size_t i, double &value) { value = boundary[i]; });
    space.frontal.backward(*batch.plan, factor<Number>(batch), local);
    scatter(batch, local, x);
  }
};
} // namespace

std::unique_ptr<Condensation> condense_densely(const ElementSystem &system,
                                               const SubdomainDoFMap &map,
                                               const Condensation::Receiver &receiver) {
  return std::make_unique<DenseCondensation>(system, map, receiver);
}
} // namespace robindd::internal
