#include "levels/constrained_problem.h"

#include <numeric>

namespace robindd::internal {
namespace {
constexpr unsigned int most_inner_steps = 300;

/// Links the entries that carry Robin data to those of the other sides.
InterfaceExchange make_exchange(const SubdomainDoFMap &map, const InterfaceBases &bases) {
  const Offsets offsets = map.partitioner->number_anew(bases.size);
  const Index offset = offsets[ranks::mine(map.comm())];
  const auto start = [&](const unsigned int side) {
    return bases.subdomains[map.sides[side].subdomain].start;
  };
  const auto remote = map.trade([&](const unsigned int side) {
    return std::vector<double>{double(offset + start(side)), double(bases.sides[side].first_dual),
                               double(bases.sides[side].first_primal)};
  });

  BigVector<unsigned int> pairs = filled(bases.size, invalid);
  std::vector<InterfaceExchange::Link> links;
  for (unsigned int side = 0; side < map.sides.size(); ++side) {
    const Interface &interface = map.interfaces[map.sides[side].interface];
    const InterfaceBases::SideLayout &own = bases.sides[side];
    for (unsigned int m = interface.first_member; m < interface.end_member; ++m) {
      const unsigned int partner = map.members[m].side;
      if (partner == side)
        continue;
      InterfaceBases::SideLayout other = partner != invalid ? bases.sides[partner] : own;
      const Index other_start = partner != invalid ? offset + start(partner) : Index(remote[m][0]);
      if (partner == invalid) {
        other.first_dual = remote[m][1];
        other.first_primal = remote[m][2];
      }
      const bool is_pair = partner != invalid && interface.n_members() == 2;
      for (unsigned int j = bases.robin.first_with_data(own.n_primal); j < interface.size; ++j)
        if (is_pair)
          pairs[start(side) + own.slot(j)] = start(partner) + other.slot(j);
        else
          links.emplace_back(start(side) + own.slot(j), other_start + other.slot(j));
    }
  }
  std::sort(links.begin(), links.end());
  return {std::move(pairs), links, offsets, map.comm()};
}

/// Forms a subdomain's Robin matrix. An object is the work space of one thread.
class RobinMatrix {
public:
  Workspace scratch;

  Block form(const SubdomainDoFMap &map, const InterfaceBases &bases, const unsigned int s,
             const double *schur) {
    const Subdomain &subdomain = map.subdomains[s];
    const std::size_t n = subdomain.boundary.size(), size = bases.subdomains[s].size;
    const Block a = transformed(map, bases, subdomain, schur);

    slots.resize(n);
    std::iota(slots.begin(), slots.end(), 0);
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i) {
      const std::size_t first = map.sides[i].offset, m = map.sides[i].size;
      for (std::size_t j = 0; j < m; ++j)
        slots[first + j] = bases.sides[i].slot(j);
      bases.robin.add_to(a.part(first, first, m, m), bases.sides[i].n_primal);
    }

    const Block k = half_space.zeros(size, size);
    for (std::size_t j = 0; j < n; ++j)
      for (std::size_t i = j; i < n; ++i)
        k(std::max(slots[i], slots[j]), std::min(slots[i], slots[j])) = a(i, j);
    for (unsigned int i = subdomain.first_side; size > n && i < subdomain.end_side; ++i)
      for (unsigned int t = 0; t < bases.sides[i].n_primal; ++t) {
        const unsigned int primal = bases.sides[i].slot(t);
        k(n + primal - bases.subdomains[s].n_dual, primal) =
            map.first_side(map.interfaces[map.sides[i].interface]) == i ? 1 : -1;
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

ConstrainedProblem::ConstrainedProblem(const LevelAnalysis &level, const InterfaceBases &bases,
                                       const Options &options, const std::uint64_t n_fine)
    : exchange(make_exchange(level.map, bases)), level(level), bases(bases), options(options),
      n_fine(n_fine), coarse(make_coarse_pattern(level, bases, options.constraint_form)),
      coarse_values(coarse), locals(coarse.n_elements()), coarse_load(coarse.n_local_dofs()),
      coarse_solution(coarse.n_local_dofs()) {
  for (std::size_t s = 0; s < locals.size(); ++s) {
    const std::size_t first = bases.subdomains[s].start + bases.subdomains[s].size - coarse.size(s);
    for (unsigned int p = 0; p < coarse.size(s); ++p)
      coarse_entries.emplace_back(first + p, coarse.dofs[coarse.starts[s] + p]);
  }
}

void ConstrainedProblem::factorize(const BoundaryWeights &weights, SchurComplements &schur) {
  std::vector<std::size_t> starts = {0};
  for (const InterfaceBases::SubdomainLayout &layout : bases.subdomains)
    starts.push_back(starts.back() + LocalProblem::capacity(layout.size));
  const bool in_place = starts == schur.starts;
  storage.resize(in_place ? 0 : starts.back());
  double *const places = in_place ? schur.storage.data() : storage.data();

  parallel_for_with<RobinMatrix>(locals.size(), [&](const std::size_t s, RobinMatrix &matrix) {
    const Block k = matrix.form(level.map, bases, s, schur[s]);
    locals[s] = LocalProblem(k, k.rows - coarse.size(s), places + starts[s],
                             coarse_values.matrix(s), matrix.scratch);
  });
  double flops = 0;
  for (std::size_t s = 0; s < locals.size(); ++s)
    flops += std::pow(bases.subdomains[s].size, 2) * locals[s].n_eliminated;

  statistics = {};
  if (coarse.partitioner->size() > 0) {
    if (options.progress)
      options.progress("coarse problem");
    carry_weights(level, bases, weights, coarse, coarse_values);
    if (!coarse_solver)
      coarse_solver = make_coarse_solver(coarse, options, n_fine);
    coarse_solver->factorize(coarse_values);
    statistics = coarse_solver->statistics;
    ++statistics.levels;
  }
  statistics.coarse_unknowns = coarse.partitioner->size();
  statistics.factor_bytes += ranks::sum(starts.back() * sizeof(double), comm());
  statistics.step_bytes = statistics.factor_bytes;
  statistics.setup_flops += ranks::sum(flops, comm());
  statistics.neighbor_ranks = ranks::max(exchange.pattern().readers.size(), comm());
  statistics.exchange_bytes =
      ranks::max(exchange.pattern().exported.size() * sizeof(double), comm());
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
      coarse_solver->solve(coarse_load.data(), coarse_solution.data(), goal).reached_goal;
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
