#include "solver/interface_bases.h"

#include "base/threads.h"
#include "solver/basis_maker.h"

namespace robindd::internal {
InterfaceBases::InterfaceBases(const SubdomainDoFMap &map, const Columns &columns,
                               const SchurComplements &schur, const Options &options,
                               const double gamma)
    : sides(map.sides.size()), map(map) {
  const bool scalar = options.robin_operator == RobinOperator::scalar;
  std::unique_ptr<const InverseBlocks> inverses;
  if (options.constraints == Constraints::adaptive)
    on_all_ranks(map.comm(),
                 [&] { inverses = std::make_unique<InverseBlocks>(map, columns, schur); });
  const std::vector<std::vector<double>> remote = map.trade([&](const Side &side) {
    std::vector<double> words;
    BasisMaker::describe(map, side, columns, schur, inverses.get(), words);
    return words;
  });

  std::vector<unsigned int> makers; // one side of each interface
  std::vector<std::size_t> starts = {0};
  for (unsigned int i = 0; i < sides.size(); ++i)
    if (const Side &side = map.sides[i]; side.is_first || side.partner == invalid) {
      makers.push_back(i);
      starts.push_back(starts.back() + std::size_t(side.size) * side.size);
    }
  storage.resize(starts.back());
  std::vector<double> excesses(makers.size() + 1, 1.);
  load_of_value.resize(scalar ? map.n_boundary_entries : 0);
  value_of_coefficient.resize(load_of_value.size());

  std::vector<std::size_t> n_adaptive(makers.size());
  const auto make = [&](const std::size_t m, const InverseBlocks *blocks, BasisMaker &maker) {
    const Side &side = map.sides[makers[m]];
    BasisMaker::describe(map, side, columns, schur, blocks, maker.words[side.is_first ? 0 : 1]);
    if (side.partner == invalid)
      maker.words[side.is_first ? 1 : 0] = remote[makers[m]];
    else
      BasisMaker::describe(map, map.sides[side.partner], columns, schur, blocks, maker.words[1]);
    const Block basis = {storage.data() + starts[m], side.size, side.size, side.size};
    const unsigned int n_primal = maker.make(basis, columns, options, gamma);
    excesses[m] = maker.robin_excess;
    n_adaptive[m] = maker.n_adaptive;

    for (const unsigned int number : {makers[m], side.partner}) {
      if (number == invalid)
        continue;
      sides[number] = {basis, n_primal, 0, 0};
      const std::size_t start =
          map.subdomains[map.sides[number].subdomain].boundary_start + map.sides[number].offset;
      for (unsigned int i = 0; scalar && i < side.size; ++i) {
        load_of_value[start + i] = maker.mass[i] / maker.trace[i];
        value_of_coefficient[start + i] = 2 * gamma * maker.trace[i];
      }
    }
  };
  // Where the first of alike interfaces needs no adaptive constraint, the others seek none.
  const std::vector<unsigned int> first =
      inverses ? inverses->first_alike(map, makers) : std::vector<unsigned int>();
  on_all_ranks(map.comm(), [&] {
    parallel_for_with<BasisMaker>(makers.size(), [&](const std::size_t m, BasisMaker &maker) {
      if (!inverses || first[m] == m)
        make(m, inverses.get(), maker);
    });
    parallel_for_with<BasisMaker>(first.size(), [&](const std::size_t m, BasisMaker &maker) {
      if (first[m] != m)
        make(m, n_adaptive[first[m]] > 0 ? inverses.get() : nullptr, maker);
    });
  });
  robin_excess = mpi::max(*std::max_element(excesses.begin(), excesses.end()), map.comm());
  lay_out(options.constraint_form == ConstraintForm::multipliers);
}

void InterfaceBases::lay_out(const bool with_multipliers) {
  for (const Subdomain &subdomain : map.subdomains) {
    unsigned int next = 0;
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
      sides[i].first_dual = std::exchange(next, next + map.sides[i].size - sides[i].n_primal);
    const unsigned int n_dual = next;
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
      sides[i].first_primal = std::exchange(next, next + sides[i].n_primal);
    const unsigned int n = subdomain.boundary.size() + (with_multipliers ? next - n_dual : 0);
    subdomains.push_back({size, n_dual, n});
    size += n;
  }
}

void InterfaceBases::to_basis(const double *boundary, double *transformed) const {
  parallel_for(subdomains.size(), [&](const std::size_t s) {
    const Subdomain &subdomain = map.subdomains[s];
    const double *in = boundary + subdomain.boundary_start;
    double *out = transformed + subdomains[s].start;
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
      for (unsigned int j = 0; j < map.sides[i].size; ++j)
        out[sides[i].slot(j)] =
            dot(sides[i].basis.column(j), in + map.sides[i].offset, map.sides[i].size);
    std::copy(in + subdomain.n_on_sides, in + subdomain.boundary.size(),
              out + subdomain.n_on_sides);
    std::fill(out + subdomain.boundary.size(), out + subdomains[s].size, 0.);
  });
}

void InterfaceBases::from_basis(const double *transformed, double *boundary) const {
  parallel_for(subdomains.size(), [&](const std::size_t s) {
    const Subdomain &subdomain = map.subdomains[s];
    const double *in = transformed + subdomains[s].start;
    double *out = boundary + subdomain.boundary_start;
    std::fill_n(out, subdomain.n_on_sides, 0.);
    for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
      for (unsigned int j = 0; j < map.sides[i].size; ++j)
        add_multiple(out + map.sides[i].offset, in[sides[i].slot(j)], sides[i].basis.column(j),
                     map.sides[i].size);
    std::copy(in + subdomain.n_on_sides, in + subdomain.boundary.size(),
              out + subdomain.n_on_sides);
  });
}
} // namespace robindd::internal
