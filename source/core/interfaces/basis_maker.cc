#include "solver/basis_maker.h"

#include "solver/breakdown.h"

namespace robindd::internal {
void BasisMaker::describe(const SubdomainDoFMap &map, const Side &side, const Columns &columns,
                          const SchurComplements &schur, const InverseBlocks *inverses,
                          std::vector<double> &words) {
  const Subdomain &subdomain = map.subdomains[side.subdomain];
  words.resize(columns.size() * side.size + (inverses != nullptr ? 2 : 1) * packed_size(side.size));
  double *word = words.data();
  for (unsigned int c = 0; c < columns.size(); ++c)
    word = std::copy_n(subdomain.column(c) + side.offset, side.size, word);
  for (unsigned int j = side.offset; j < side.offset + side.size; ++j) {
    const double *column = schur[side.subdomain] + packed_column(subdomain.boundary.size(), j);
    for (unsigned int i = j; i < side.offset + side.size; ++i)
      *word++ = column[i];
  }
  if (inverses != nullptr)
    inverses->copy(&side - map.sides.data(), side.size, word);
}

unsigned int BasisMaker::make(const Block basis, const Columns &columns, const Options &options,
                              const double gamma) {
  const std::size_t n = basis.rows;
  const bool scalar = options.robin_operator == RobinOperator::scalar;
  const std::size_t block_start = columns.size() * n, inverse_start = block_start + packed_size(n);

  constraints.clear();
  if (options.constraints != Constraints::none) {
    for (unsigned int c = 0; c < columns.n_constraints(); ++c)
      constraints.push_back(&words[0][c * n]);
    // A nodal unknown may also carry flux through an open boundary, on one side only.
    if (columns.has_flux && columns.n_means > 0)
      constraints.insert(constraints.begin() + 1, words[1].data());
  }

  // Below the sum of the Robin operators, L L^T, stand I and C^T. They become T = inverse(L)^T and
  // the constraints in that basis.
  const Block panel = space.zeros(2 * n + constraints.size(), n).padded();
  for (std::size_t j = 0, entry = block_start; j < n; ++j) {
    for (std::size_t i = j; i < n && !scalar; ++i, ++entry)
      panel(i, j) = words[0][entry] + words[1][entry];
    panel(n + j, j) = 1;
    for (std::size_t c = 0; c < constraints.size(); ++c)
      panel(2 * n + c, j) = constraints[c][j];
  }
  if (scalar)
    read_mass(columns, n);
  robin_excess = 1;
  for (std::size_t j = 0; scalar && j < n; ++j) {
    const std::size_t entry = block_start + packed_index(n, j, j);
    panel(j, j) = 2 * gamma * mass[j];
    robin_excess = std::max(robin_excess, panel(j, j) / (words[0][entry] + words[1][entry]));
  }
  check_pivots(factor_panel(panel));

  std::size_t n_primal = make_primal(panel, panel.part(2 * n, 0, constraints.size(), n), 0);
  n_adaptive = 0;
  if (words[0].size() > inverse_start && n_primal < n) {
    const Block modes = panel.part(0, n_primal, n, n - n_primal);
    n_adaptive = adaptive.find({&words[0][inverse_start], &words[1][inverse_start]}, modes,
                               options.adaptive_threshold, modes);
    n_primal = make_primal(panel, panel.part(0, 0, n_adaptive, n), n_primal);
  }
  for (std::size_t j = 0; j < n; ++j)
    std::copy_n(&panel(n, j), n, basis.column(j));
  return n_primal;
}

void BasisMaker::read_mass(const Columns &columns, const std::size_t n) {
  mass.resize(n);
  trace.resize(n);
  for (std::size_t i = 0; i < n; ++i) {
    mass[i] = (words[0][columns.mass() * n + i] + words[1][columns.mass() * n + i]) / 2;
    const double weighted =
        (words[0][columns.trace() * n + i] + words[1][columns.trace() * n + i]) / 2;
    trace[i] = mass[i] > 0 ? std::sqrt(weighted / mass[i]) : 1;
  }
  // Subdomains that meet in a point share an unknown on no face. Any positive mass serves.
  const double largest = *std::max_element(mass.begin(), mass.end());
  std::replace(mass.begin(), mass.end(), 0., largest > 0 ? largest : 1);
}

/// Reflects the dual columns of the panel until the primal ones span `vectors`, which are rows of
/// it. Returns the new number of primal columns.
std::size_t BasisMaker::make_primal(const Block panel, const Block vectors, std::size_t n_primal) {
  const std::size_t n = panel.columns, first_dual = n_primal;
  for (std::size_t v = 0; v < vectors.rows; ++v) {
    double whole = 0, dual = 0;
    for (std::size_t j = first_dual; j < n; ++j) {
      whole += vectors(v, j) * vectors(v, j);
      dual += j >= n_primal ? vectors(v, j) * vectors(v, j) : 0;
    }
    if (!(dual > 1e-22 * whole))
      continue;
    const double scale = 1 / std::sqrt(dual);
    reflector.resize(n);
    for (std::size_t j = n_primal; j < n; ++j)
      reflector[j] = vectors(v, j) * scale;
    reflector[n_primal] += std::copysign(1., reflector[n_primal]);
    product.assign(panel.rows, 0.);
    for (std::size_t j = n_primal; j < n; ++j)
      add_multiple(product.data(), reflector[j], panel.column(j), panel.rows);
    const double factor = -1 / std::abs(reflector[n_primal]);
    for (std::size_t j = n_primal; j < n; ++j)
      add_multiple(panel.column(j), factor * reflector[j], product.data(), panel.rows);
    ++n_primal;
  }
  return n_primal;
}
} // namespace robindd::internal
