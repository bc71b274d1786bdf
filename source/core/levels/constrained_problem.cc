#include "solver/constrained_problem.h"

#include <numeric>

namespace robindd::internal {
namespace {
constexpr unsigned int most_inner_steps = 300;

/// Pairs the dual unknowns of the two sides. The scalar Robin operator acts on the primal too.
InterfaceExchange make_exchange(const SubdomainDoFMap &map, const InterfaceBases &bases,
                                const Options &options) {
  const std::vector<std::uint64_t> offsets = rank_offsets(map.comm(), bases.size);
  const dealii::IndexSet owned = owned_range(offsets, map.comm());
  const std::uint64_t offset = offsets[mpi::this_mpi_process(map.comm())];
  const auto places = [&](const Side &side) {
    const InterfaceBases::SideLayout &layout = bases.sides[&side - map.sides.data()];
    const double start = offset + bases.subdomains[side.subdomain].start;
    return std::vector<double>{start + layout.first_dual, start + layout.first_primal};
  };
  const std::vector<std::vector<double>> remote = map.trade(places);

  BigVector<unsigned int> partners = filled(bases.size, invalid);
  parallel_for(map.sides.size(), [&](const std::size_t i) {
    const Side &side = map.sides[i];
    const InterfaceBases::SideLayout &own = bases.sides[i];
    const std::vector<double> there =
        side.partner == invalid ? remote[i] : places(map.sides[side.partner]);
    InterfaceBases::SideLayout other = own;
    other.first_dual = there[0];
    other.first_primal = there[1];
    for (unsigned int j = options.robin_operator == RobinOperator::scalar ? 0 : own.n_primal;
         j < side.size; ++j)
      partners[bases.subdomains[side.subdomain].start + own.slot(j)] = other.slot(j);
  });
  return {std::move(partners), owned, map.comm()};
}

/// Forms a subdomain's Robin matrix. An object is the work space of one thread.
class RobinMatrix {
public:
  Workspace scratch;

  Block form(const SubdomainDoFMap &map, const InterfaceBases &bases, const unsigned int s,
             const double *schur, const Options &options) {
    const Subdomain &subdomain = map.subdomains[s];
    const std::size_t n = subdomain.boundary.size(), size = bases.subdomains[s].size;
    const Block a = transformed(map, bases, subdomain, schur);

    slots.resize(n);
    std::iota(slots.begin(), slots.end(), 0);
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i) {
      const std::size_t first = map.sides[i].offset, end = first + map.sides[i].size;
      for (std::size_t j = first; j < end; ++j) {
        slots[j] = bases.sides[i].slot(j - first);
        if (options.robin_operator == RobinOperator::scalar)
          a(j, j) += 0.5;
        else if (j >= first + bases.sides[i].n_primal) { // own block plus the neighbour's
          std::fill(&a(j, j), &a(end, j), 0.);
          a(j, j) = 1;
        }
      }
    }

    const Block k = half_space.zeros(size, size);
    for (std::size_t j = 0; j < n; ++j)
      for (std::size_t i = j; i < n; ++i)
        k(std::max(slots[i], slots[j]), std::min(slots[i], slots[j])) = a(i, j);
    for (unsigned int i = subdomain.first_side; size > n && i < subdomain.end_side; ++i)
      for (unsigned int t = 0; t < bases.sides[i].n_primal; ++t) {
        const unsigned int primal = bases.sides[i].slot(t);
        k(n + primal - bases.subdomains[s].n_dual, primal) = map.sides[i].is_first ? 1 : -1;
      }
    return k;
  }

private:
  Workspace whole_space, half_space;
  std::vector<unsigned int> slots;

  /// The lower triangle of T^T S T.
  Block transformed(const SubdomainDoFMap &map, const InterfaceBases &bases,
                    const Subdomain &subdomain, const double *schur) {
    const std::size_t n = subdomain.boundary.size(), n_on_sides = subdomain.n_on_sides;
    const Block a = whole_space.uninitialized(n, n), half = half_space.uninitialized(n, n);
    unpack(a, schur, n);
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i) {
      const std::size_t first = map.sides[i].offset, m = map.sides[i].size;
      mirror(a.part(first, first, m, m));
      multiply(half.part(first, first, n - first, m), a.part(first, first, n - first, m),
               bases.sides[i].basis);
    }
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i) {
      const std::size_t first = map.sides[i].offset, m = map.sides[i].size;
      const Block basis_transposed = scratch.uninitialized(m, m);
      transpose(basis_transposed, bases.sides[i].basis);
      multiply(a.part(first, 0, m, first + m), basis_transposed, half.part(first, 0, m, first + m));
    }
    for (std::size_t j = 0; j < n_on_sides; ++j)
      std::copy(&half(n_on_sides, j), &half(n, j), &a(n_on_sides, j));
    return a;
  }
};
} // namespace

ConstrainedProblem::ConstrainedProblem(const SubdomainDoFMap &map, const InterfaceBases &bases,
                                       SchurComplements schur, ElementSystem coarse,
                                       const Options &options, const std::uint64_t n_fine)
    : exchange(make_exchange(map, bases, options)), bases(bases), locals(map.subdomains.size()) {
  // Each local problem takes the place of its Schur complement, unless multipliers enlarge it.
  std::vector<std::size_t> starts = {0};
  for (const InterfaceBases::SubdomainLayout &layout : bases.subdomains)
    starts.push_back(starts.back() + LocalProblem::capacity(layout.size));
  const bool in_place = starts == schur.starts;
  storage.resize(in_place ? 0 : starts.back());
  double *const places = in_place ? schur.storage.data() : storage.data();
  on_all_ranks(comm(), [&] {
    parallel_for_with<RobinMatrix>(locals.size(), [&](const std::size_t s, RobinMatrix &matrix) {
      const Block k = matrix.form(map, bases, s, schur[s], options);
      locals[s] = LocalProblem(k, k.rows - coarse.size(s), places + starts[s], coarse.matrix(s),
                               matrix.scratch);
    });
  });
  if (in_place)
    storage = std::move(schur.storage);

  double flops = 0;
  for (std::size_t s = 0; s < locals.size(); ++s) {
    const double n = bases.subdomains[s].size;
    flops += n * n * locals[s].n_eliminated;
    for (unsigned int p = 0; p < locals[s].n_coarse; ++p)
      coarse_entries.emplace_back(bases.subdomains[s].start + locals[s].n_eliminated + p,
                                  coarse.dofs[coarse.starts[s] + p]);
  }
  coarse_load.resize(coarse.n_local_dofs());
  coarse_solution.resize(coarse.n_local_dofs());

  const std::uint64_t n_coarse = coarse.partitioner->size();
  if (n_coarse > 0) {
    if (options.progress)
      options.progress("coarse problem");
    coarse_solver = make_coarse_solver(std::move(coarse), options, n_fine);
    statistics = coarse_solver->statistics;
    ++statistics.levels;
  }
  statistics.coarse_unknowns = n_coarse;
  statistics.factor_bytes += mpi::sum(storage.size() * sizeof(double), comm());
  statistics.step_bytes = statistics.factor_bytes;
  statistics.setup_flops += mpi::sum(flops, comm());
  statistics.neighbor_ranks = mpi::max(exchange.pattern().import_targets().size(), comm());
  statistics.exchange_bytes =
      mpi::max(exchange.pattern().n_import_indices() * sizeof(double), comm());
}

bool ConstrainedProblem::solve(const double *load, double *w, const Request &request) {
  parallel_for(locals.size(), [&](const std::size_t s) {
    locals[s].begin_solve(load + bases.subdomains[s].start, w + bases.subdomains[s].start,
                          request.rough);
  });
  std::fill(coarse_load.begin(), coarse_load.end(), 0.);
  for (const auto &[entry, dof] : coarse_entries)
    coarse_load[dof] += w[entry];
  Goal goal;
  goal.tolerance = std::clamp(request.tolerance, 1e-13, 1e-2);
  goal.max_steps = most_inner_steps;
  const bool converged =
      !coarse_solver ||
      coarse_solver->solve(coarse_load.data(), coarse_solution.data(), goal).converged;
  for (const auto &[entry, dof] : coarse_entries)
    w[entry] = coarse_solution[dof];

  parallel_for(locals.size(), [&](const std::size_t s) {
    const InterfaceBases::SubdomainLayout &layout = bases.subdomains[s];
    if (s + 1 < locals.size())
      locals[s + 1].prefetch_coupling();
    locals[s].end_solve(w + layout.start);
    if (request.less_load)
      add_multiple(w + layout.start, -1, load + layout.start, layout.size);
  });
  return converged;
}
} // namespace robindd::internal
