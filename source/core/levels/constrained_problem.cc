#include "levels/constrained_problem.h"

namespace robindd::internal {
namespace {
constexpr unsigned int most_inner_steps = 300;

/// Links the entries that carry Robin data to those of the other sides.
InterfaceExchange make_exchange(const SubdomainDoFMap &map, const InterfaceBases &bases) {
  const Offsets offsets = map.partitioner->number_anew(bases.size);
  const Index offset = offsets[ranks::mine(map.comm())];
  const auto start = [&](const unsigned int side, const bool primal) {
    return bases.subdomains[map.sides[side].subdomain].start +
           (primal ? bases.sides[side].first_primal : bases.sides[side].first_dual);
  };
  const auto remote = map.trade([&](const unsigned int side) {
    return std::vector<double>{double(offset + start(side, false)),
                               double(offset + start(side, true))};
  });

  std::vector<InterfaceExchange::Run> runs;
  std::vector<Index> partners;
  const auto add_run = [&](const std::size_t first, const std::size_t size,
                           const std::size_t first_partner) {
    using Local = unsigned int;
    if (size > 0)
      runs.push_back({Local(first), Local(size), Local(first_partner), Local(partners.size())});
  };
  const auto add_side = [&](const unsigned int side, const bool primal) {
    const Interface &interface = map.interfaces[map.sides[side].interface];
    const std::size_t first_partner = partners.size(), n_primal = bases.sides[side].n_primal,
                      size = primal ? n_primal : interface.size - n_primal;
    for (unsigned int m = interface.first_member; size > 0 && m < interface.end_member; ++m)
      if (const unsigned int other = map.members[m].side; other != side)
        partners.push_back(other == invalid ? Index(remote[m][primal ? 1 : 0])
                                            : offset + start(other, primal));
    add_run(start(side, primal), size, first_partner);
  };

  const bool on_primal = bases.robin.on_primal() > 0;
  for (const unsigned int s : bases.order) {
    const Subdomain &subdomain = map.subdomains[s];
    const InterfaceBases::SubdomainLayout &layout = bases.subdomains[s];
    for (unsigned int side = subdomain.first_side; side < subdomain.end_side; ++side)
      add_side(side, false);
    for (unsigned int side = subdomain.first_side; on_primal && side < subdomain.end_side; ++side)
      add_side(side, true);
    const std::size_t with_data = on_primal ? subdomain.n_on_sides : layout.n_dual;
    add_run(layout.start + with_data, layout.size - with_data, partners.size());
  }
  return {runs, partners, offsets, map.comm()};
}
} // namespace

ConstrainedProblem::ConstrainedProblem(const LevelAnalysis &level, const InterfaceBases &bases,
                                       LocalProblems &locals, const Options &options,
                                       const std::uint64_t n_fine)
    : exchange(make_exchange(level.map, bases)), level(level), bases(bases), locals(locals),
      options(options), n_fine(n_fine),
      coarse(make_coarse_pattern(level, bases, options.constraint_form)), coarse_values(coarse),
      coarse_parts(coarse.dofs.size()), coarse_load(coarse.n_local_dofs()),
      coarse_solution(coarse.n_local_dofs()) {}

void ConstrainedProblem::factorize(const BoundaryWeights &weights) {
  locals.move_coarse_matrices(coarse_values);
  statistics = {};
  if (coarse.partitioner->size() > 0) {
    if (options.progress)
      options.progress("coarse problem");
    carry_weights(level, bases, weights, coarse, coarse_values);
    if (!coarse_solver)
      coarse_solver = make_coarse_solver(coarse, options, n_fine);
    coarse_solver->factorize(coarse_values, locals.precision);
    further_data.resize(coarse_solver->data_size());
    statistics = coarse_solver->statistics;
    ++statistics.levels;
  }
  statistics.coarse_unknowns = coarse.partitioner->size();
  statistics.factor_bytes += ranks::sum(locals.bytes(), comm());
  statistics.step_bytes = statistics.factor_bytes;
  statistics.setup_flops += ranks::sum(locals.flops, comm());
  statistics.neighbor_ranks = ranks::max(exchange.pattern().readers.size(), comm());
  statistics.exchange_bytes =
      ranks::max(exchange.pattern().exported.size() * sizeof(double), comm());
}

template <typename Real>
bool ConstrainedProblem::solve_coarse(const Further<Real> &further) {
  if (further.tolerance) {
    Goal goal;
    goal.tolerance = std::clamp(*further.tolerance, 1e-13, 1e-2);
    goal.max_steps = most_inner_steps;
    return coarse_solver->solve(coarse_load.data(), coarse_solution.data(), goal).reached_goal;
  }
  for_entries(further_size(), [&](const std::size_t i) { further_data[i] = further.data[i]; });
  coarse_solver->pass(coarse_load.data(), coarse_solution.data(), further_data.data());
  for_entries(further_size(), [&](const std::size_t i) { further.next_data[i] = further_data[i]; });
  return true;
}

template <typename Real>
bool ConstrainedProblem::solve(const Real *load, Real *w, const Further<Real> &further,
                               const bool less_load) {
  locals.begin_solve(load, w, less_load, coarse, coarse_parts.data());
  if (!coarse_solver)
    return true;
  std::fill(coarse_load.begin(), coarse_load.end(), 0.);
  for (std::size_t i = 0; i < coarse_parts.size(); ++i)
    coarse_load[coarse.dofs[i]] += coarse_parts[i];
  const bool converged = solve_coarse(further);
  for_entries(coarse_parts.size(),
              [&](const std::size_t i) { coarse_parts[i] = coarse_solution[coarse.dofs[i]]; });
  locals.end_solve(coarse, coarse_parts.data(), w);
  return converged;
}

template bool ConstrainedProblem::solve(const float *, float *, const Further<float> &, bool);
template bool ConstrainedProblem::solve(const double *, double *, const Further<double> &, bool);
} // namespace robindd::internal
