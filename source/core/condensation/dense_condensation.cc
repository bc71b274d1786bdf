#include "base/arena.h"
#include "base/lanes.h"
#include "condensation/condensation.h"
#include "condensation/front_solves.h"
#include "condensation/frontal.h"
#include <robindd/internal/threads.h>

#include <numeric>

namespace robindd::internal {
namespace {
/// Beyond this condition number, the further passes that floats need cost more than they save.
constexpr double largest_single_condition = 1e9;
/// The subdomains for each thread between two calls of the receiver. Theirs should fit the cache.
constexpr std::size_t wave_size = 64;

class DenseCondensation : public Condensation {
public:
  DenseCondensation(const SubdomainDoFMap &map, const BatchPlan &plan)
      : map(map), batches(plan.batches), interior_dofs(plan.interior_dofs), order(plan.order),
        index_bytes(plan.index_bytes), factors(batches.size()) {
    flops = plan.flops;
  }

  void factorize(const ElementValues &elements, const Precision precision,
                 const Receiver &receiver) override {
    for (Arena &arena : arenas)
      arena.rewind();
    tbb::enumerable_thread_specific<Scratch> scratch;
    std::vector<unsigned int> wave;
    for (std::size_t first = 0, end = 0; first < batches.size(); first = end, wave.clear()) {
      for (; end < batches.size() && wave.size() < wave_size * n_threads(); ++end)
        std::copy_n(batches[end].subdomains.begin(), batches[end].size, std::back_inserter(wave));
      parallel_for(end - first, [&](const std::size_t i) {
        const std::size_t b = first + i;
        batches[b].size == 1 ? eliminate(b, scratch.local().single, elements, precision, receiver)
                             : eliminate(b, scratch.local().lanes, elements, precision, receiver);
      });
      receiver.take(wave, end < batches.size() ? batches[end].first_needed : elements.n_elements());
    }

    factor_bytes = index_bytes;
    for (Arena &arena : arenas) {
      arena.trim();
      factor_bytes += arena.bytes();
    }
    loss = 0;
    for (const Factor &factor : factors)
      loss = std::max(loss, factor.loss);
  }

  double condense(const double *load, double *boundary, double *x) const override {
    std::vector<double> energies(batches.size());
    parallel_for_with<Scratch>(batches.size(), [&](const std::size_t b, Scratch &scratch) {
      energies[b] = batches[b].size == 1 ? forward(b, scratch.single, load, boundary, x)
                                         : forward(b, scratch.lanes, load, boundary, x);
    });
    return std::accumulate(energies.begin(), energies.end(), 0.);
  }

  void substitute(const double *boundary, double *x) const override {
    parallel_for_with<Scratch>(batches.size(), [&](const std::size_t k, Scratch &scratch) {
      const std::size_t b = batches.size() - 1 - k; // the way that each factor is read
      batches[b].size == 1 ? backward(b, scratch.single, boundary, x)
                           : backward(b, scratch.lanes, boundary, x);
    });
  }

private:
  using Batch = BatchPlan::Batch;

  template <typename Number>
  struct Space {
    Frontal<Number> frontal;
    BigVector<Number> vector, front;
    BigVector<double> unordered;
    BigVector<unsigned int> columns;
  };
  struct Scratch {
    Space<double> single;
    Space<Lanes> lanes;
  };

  const SubdomainDoFMap &map;
  const std::vector<Batch> &batches;
  const BigVector<unsigned int> &interior_dofs, &order;
  const std::size_t index_bytes;

  struct Factor {
    const void *values;
    /// 0 if it is kept in double.
    double loss;
  };
  /// By batch.
  std::vector<Factor> factors;
  tbb::enumerable_thread_specific<Arena> arenas;

  template <typename Number>
  void eliminate(const std::size_t b, Space<Number> &space, const ElementValues &elements,
                 const Precision precision, const Receiver &receiver) {
    const Batch &batch = batches[b];
    const DissectionPlan &plan = *batch.plan;
    typename Frontal<Number>::Subdomains subdomains;
    for (unsigned int l = 0; l < width<Number>; ++l)
      subdomains[l] = &map.subdomains[batch.subdomains[l]];
    Arena &arena = arenas.local();
    const std::size_t size = plan.factor_size * width<Number>;
    auto *const factor = static_cast<Number *>(arena.room(size * sizeof(double)));
    hand_over(batch, space.frontal.factorize(plan, elements, subdomains, factor), space, receiver);

    const double condition =
        precision == Precision::single ? space.frontal.condition(plan, factor) : HUGE_VAL;
    if (condition < largest_single_condition) {
      narrow_in_place(reinterpret_cast<double *>(factor), size);
      factors[b] = {arena.take(size * sizeof(float)), single_rounding * std::sqrt(condition)};
    } else
      factors[b] = {arena.take(size * sizeof(double)), 0};
  }

  /// Gives the receiver each Schur complement, in the order of its subdomain's boundary.
  template <typename Number>
  void hand_over(const Batch &batch, const Number *schur, Space<Number> &space,
                 const Receiver &receiver) const {
    const std::size_t n = map.subdomains[batch.subdomains[0]].boundary.size(),
                      size = packed_size(n);
    std::array<double *, width<Number>> places, out;
    std::array<const unsigned int *, width<Number>> rows;
    for (unsigned int l = 0; l < width<Number>; ++l) {
      places[l] = receiver.place(batch.subdomains[l]);
      rows[l] = order.data() + map.subdomains[batch.subdomains[l]].boundary_start;
      out[l] = std::is_sorted(rows[l], rows[l] + n)
                   ? places[l]
                   : at_least(space.unordered, size * width<Number>) + l * size;
    }
    if constexpr (width<Number> == 1)
      std::copy_n(schur, size, out[0]);
    else
      deinterleave(schur, size, out);
    for (unsigned int l = 0; l < width<Number>; ++l)
      if (out[l] != places[l])
        reorder(out[l], n, rows[l], places[l], at_least(space.columns, n));
  }

  /// Copies a packed matrix with its rows and columns taken in a new order.
  static void reorder(const double *from, const unsigned int n, const unsigned int *rows,
                      double *to, unsigned int *columns) {
    for (unsigned int i = 0; i < n; ++i)
      columns[i] = packed_column(n, rows[i]);
    for (std::size_t j = 0; j < n; to += n - j++) {
      const unsigned int column = columns[j], row = rows[j];
      for (std::size_t i = j; i < n; ++i) // the lesser of the two is the one in the lower triangle
        to[i - j] = from[std::min(column + rows[i], columns[i] + row)];
    }
  }

  /// Calls `work(FrontSolves, factor)` for the type that the factor has.
  template <typename Number, typename Work>
  auto with_factor(const std::size_t b, const Work &work) const {
    return factors[b].loss > 0
               ? work(FrontSolves<Number, float>(), static_cast<const float *>(factors[b].values))
               : work(FrontSolves<Number, double>(),
                      static_cast<const double *>(factors[b].values));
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
  double forward(const std::size_t b, Space<Number> &space, const double *load, double *boundary,
                 double *x) const {
    const Batch &batch = batches[b];
    Number *local = gather(batch, space, load);
    std::fill(local + batch.plan->n_interior, local + batch.plan->numbers.size(), Number{});
    const double energy = with_factor<Number>(b, [&](const auto solves, const auto *factor) {
      return solves.forward(*batch.plan, factor, local,
                            at_least(space.front, batch.plan->largest_front));
    });
    for_boundary(batch, local,
                 [&](const std::size_t i, const double value) { boundary[i] += value; });
    scatter(batch, local, x);
    return energy;
  }

  template <typename Number>
  void backward(const std::size_t b, Space<Number> &space, const double *boundary,
                double *x) const {
    const Batch &batch = batches[b];
    Number *local = gather(batch, space, x);
    for_boundary(batch, local, [&](const std::size_t i, double &value) { value = boundary[i]; });
    with_factor<Number>(b, [&](const auto solves, const auto *factor) {
      solves.backward(*batch.plan, factor, local, at_least(space.front, batch.plan->largest_front));
    });
    scatter(batch, local, x);
  }
};
} // namespace

std::unique_ptr<Condensation> make_dense_condensation(const SubdomainDoFMap &map,
                                                      const BatchPlan &plan) {
  return std::make_unique<DenseCondensation>(map, plan);
}
} // namespace robindd::internal
