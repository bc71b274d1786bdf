#include "interfaces/basis_maker.h"

#include "dense/breakdown.h"

namespace robindd::internal {
namespace {
/// For columns of whole vectors.
void rotate(double *a, double *b, const double cosine, const double sine, const std::size_t n) {
  for (std::size_t i = 0; i < n; i += n_lanes) {
    const Lanes x = load(a + i), y = load(b + i);
    store(a + i, cosine * x + sine * y);
    store(b + i, cosine * y - sine * x);
  }
}
} // namespace

void BasisMaker::list_fixed_constraints() {
  constraints.clear();
  if (options.constraints == Constraints::none)
    return;
  // A nodal unknown's flux differs from side to side: on an edge, and at an open boundary.
  const unsigned int n_fluxes =
      !columns.has_flux ? 0 : (traits.kind == SpaceKind::nodal ? interface.n_sides : 1);
  for (unsigned int side = 0; side < n_fluxes; ++side)
    constraints.insert(constraints.end(), interface.sides[side].weights.begin(),
                       interface.sides[side].weights.begin() + interface.size);
  for (unsigned int c = columns.has_flux; c < columns.n_constraints(); ++c)
    for (unsigned int i = 0; i < interface.size; ++i)
      constraints.push_back(interface.weight_sum(c, i));
}

BasisMaker::Result BasisMaker::make(const Block basis, std::vector<double> &adaptive_rows) {
  const std::size_t n = basis.rows;
  const bool searches = !interface.sides[0].compliance.empty();
  if (searches)
    adaptive_rows.clear();
  list_fixed_constraints();
  constraints.insert(constraints.end(), adaptive_rows.begin(), adaptive_rows.end());
  const std::size_t n_constraints = constraints.size() / n;

  // Below the sum of the Robin operators, L L^T, stand I and C^T. They become T = inverse(L)^T and
  // the constraints in that basis.
  const Block panel = space.zeros(2 * n + n_constraints, n).padded();
  const double robin_excess = robin.write_sum(interface, panel);
  for (std::size_t j = 0; j < n; ++j) {
    panel(n + j, j) = 1;
    for (std::size_t c = 0; c < n_constraints; ++c)
      panel(2 * n + c, j) = constraints[c * n + j];
  }
  check_pivots(factor_panel(panel));

  std::size_t n_primal = make_primal(panel, panel.part(2 * n, 0, n_constraints, n), 0);
  if (searches && n_primal < n)
    n_primal = search(panel, n_primal, adaptive_rows);
  for (std::size_t j = 0; j < n; ++j)
    copy_short(&panel(n, j), n, basis.column(j));
  ROBINDD_INVARIANT(n_primal <= n);
  return {static_cast<unsigned int>(n_primal), robin_excess};
}

std::size_t BasisMaker::search(const Block panel, const std::size_t n_fixed,
                               std::vector<double> &adaptive_rows) {
  const std::size_t n = panel.columns;
  std::vector<const double *> compliances;
  for (const SideDescription &side : interface)
    compliances.push_back(side.compliance.data());
  const Block modes = panel.part(0, n_fixed, n, n - n_fixed);
  const std::size_t n_found = adaptive.find(compliances, modes, options.adaptive_threshold, modes);
  const std::size_t n_primal = make_primal(panel, panel.part(0, 0, n_found, n), n_fixed);
  if (n_primal == n_fixed)
    return n_primal;

  // A primal function's constraint is its product with the sum of the Robin operators.
  const Block sum = sum_space.zeros(n, n);
  robin.write_sum(interface, sum);
  mirror(sum);
  adaptive_rows.resize((n_primal - n_fixed) * n);
  multiply({adaptive_rows.data(), n, n_primal - n_fixed, n}, sum,
           panel.part(n, n_fixed, n, n_primal - n_fixed));
  return n_primal;
}

/// Rotates the dual columns of the panel until the primal ones span `vectors`, which are rows of
/// it. Unlike reflections, that leaves T's dual columns zero below the diagonal. Returns the new
/// number of primal columns.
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
    // The first dual column gathers the vector from each later one in turn.
    const double scale = 1 / std::sqrt(dual);
    double gathered = vectors(v, n_primal) * scale, square = gathered * gathered;
    for (std::size_t j = n_primal + 1; j < n; ++j)
      if (const double entry = vectors(v, j) * scale; entry * entry > 1e-100) {
        const double length = std::sqrt(square += entry * entry), inverse = 1 / length;
        rotate(panel.column(n_primal), panel.column(j), std::exchange(gathered, length) * inverse,
               entry * inverse, panel.rows);
      }
    ++n_primal;
  }
  return n_primal;
}
} // namespace robindd::internal
