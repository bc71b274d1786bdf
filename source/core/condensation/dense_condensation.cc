#include "condensation/condensation.h"
#include "condensation/frontal.h"
#include <robindd/internal/threads.h>

#include <numeric>

namespace robindd::internal {
namespace {
class DenseCondensation : public Condensation {
public:
  DenseCondensation(const SubdomainDoFMap &map, const BatchPlan &plan)
      : map(map), batches(plan.batches), interior_dofs(plan.interior_dofs), order(plan.order),
        factors(plan.factor_size) {
    flops = plan.flops;
    factor_bytes = plan.factor_size * sizeof(double) + plan.index_bytes;
  }

  void factorize(const ElementValues &elements, const Receiver &receiver) override {
    tbb::enumerable_thread_specific<Scratch> scratch;
    const std::size_t wave = std::max<std::size_t>(batches.size() / 16, 32 * n_threads());
    for (std::size_t first = 0; first < batches.size(); first += wave) {
      const std::size_t n = std::min(wave, batches.size() - first);
      parallel_for(n, [&](const std::size_t i) {
        const Batch &batch = batches[first + i];
        batch.size == 1 ? eliminate(batch, scratch.local().single, elements, receiver)
                        : eliminate(batch, scratch.local().lanes, elements, receiver);
      });
      receiver.done_before(first + n < batches.size() ? batches[first + n].first_needed
                                                      : elements.n_elements());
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
  using Batch = BatchPlan::Batch;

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
  const std::vector<Batch> &batches;
  const BigVector<unsigned int> &interior_dofs, &order;
  BigVector<double> factors;

  template <typename Number>
  const Number *factor(const Batch &batch) const {
    return reinterpret_cast<const Number *>(factors.data() + batch.factor_start);
  }

  template <typename Number>
  void eliminate(const Batch &batch, Space<Number> &space, const ElementValues &elements,
                 const Receiver &receiver) {
    const DissectionPlan &plan = *batch.plan;
    typename Frontal<Number>::Subdomains subdomains;
    for (unsigned int l = 0; l < width<Number>; ++l)
      subdomains[l] = &map.subdomains[batch.subdomains[l]];
    Number *schur =
        space.frontal.factorize(plan, elements, subdomains,
                                reinterpret_cast<Number *>(factors.data() + batch.factor_start));

    const std::size_t n = subdomains[0]->boundary.size();
    std::array<const unsigned int *, width<Number>> kept;
    std::array<double *, width<Number>> out;
    bool same_order = true;
    for (unsigned int l = 0; l < width<Number>; ++l) {
      const Subdomain &subdomain = *subdomains[l];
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

std::unique_ptr<Condensation> make_dense_condensation(const SubdomainDoFMap &map,
                                                      const BatchPlan &plan) {
  return std::make_unique<DenseCondensation>(map, plan);
}
} // namespace robindd::internal
