#include "interfaces/basis_maker.h"

#include "dense/breakdown.h"

namespace robindd::internal {
namespace {
/// A search leaves a tilt whose square is about the threshold at most. One with so many times that
/// is from an earlier basis whose fixed constraints were others, and would spoil this one.
constexpr double steepest_tilt = 100;

/// For columns of whole vectors.
void rotate(double *a, double *b, const double cosine, const double sine, const std::size_t n) {
  for (std::size_t i = 0; i < n; i += n_lanes) {
    const Lanes x = load(a + i), y = load(b + i);
    store(a + i, cosine * x + sine * y);
    store(b + i, cosine * y - sine * x);
  }
}

/// Rotates the dual columns of the panel until the primal ones span `vectors`, which are rows of
/// it. Unlike reflections, that leaves T's dual columns zero below the diagonal. Returns the new
/// number of primal columns.
std::size_t make_primal(const Block panel, const Block vectors, std::size_t n_primal) {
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

/// Adds dual columns to the first columns of the basis, so that the primal ones span `functions`,
/// whose rows are given in it. The dual ones stay, and so does every constraint's value.
void tilt(const Block basis, const Block functions, const std::size_t n_primal,
          const double threshold) {
  for (std::size_t p = 0; p < functions.rows; ++p)
    for (std::size_t q = 0; q < functions.rows; ++q) {
      const double share = q == p ? 0 : functions(q, p) / functions(p, p);
      for (std::size_t j = 0; j < functions.columns; ++j)
        functions(q, j) -= share * functions(p, j);
    }
  for (std::size_t p = 0; p < functions.rows; ++p) {
    double square = 0;
    for (std::size_t j = n_primal; j < basis.columns; ++j)
      square += functions(p, j) * functions(p, j);
    if (square < steepest_tilt * threshold * functions(p, p) * functions(p, p))
      for (std::size_t j = n_primal; j < basis.columns; ++j)
        add_multiple(basis.column(p), functions(p, j) / functions(p, p), basis.column(j),
                     basis.rows);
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

BasisMaker::Result BasisMaker::make(const Block basis, const unsigned int n_adapted) {
  const std::size_t n = basis.rows;
  list_fixed_constraints();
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
  const std::size_t n_fixed = make_primal(panel, panel.part(2 * n, 0, n_constraints, n), 0);

  // The published variants need an orthonormal basis. Rows of the wanted functions replace L.
  const std::size_t n_tilted = is_default_method(options) ? n_fixed : 0, first = n_fixed - n_tilted;
  const Block loads = panel.part(0, first, n, n - first);
  std::size_t n_wanted = 0;
  if (n_fixed < n && !interface.sides[0].compliance.empty())
    n_wanted = search(loads, n_tilted);
  else if (n_fixed < n && n_adapted >= std::max<std::size_t>(n_fixed, first + 1))
    n_wanted = recall(loads, basis.part(0, first, n, n_adapted - first));
  std::size_t n_primal = n_fixed;
  if (n_wanted > 0) {
    n_primal = make_primal(panel, panel.part(n_tilted, 0, n_wanted - n_tilted, n), n_fixed);
    tilt(panel.part(n, 0, n, n), panel.part(0, 0, n_tilted, n), n_primal,
         options.adaptive_threshold);
  }

  for (std::size_t j = 0; j < n; ++j)
    copy_short(&panel(n, j), n, basis.column(j));
  ROBINDD_INVARIANT(n_primal <= n);
  return {static_cast<unsigned int>(n_primal),
          static_cast<unsigned int>(n_wanted > 0 ? n_primal : 0), robin_excess};
}

std::size_t BasisMaker::search(const Block loads, const std::size_t n_fixed) {
  std::vector<const double *> compliances;
  for (const SideDescription &side : interface)
    compliances.push_back(side.compliance.data());
  return adaptive.find(compliances, loads, options.adaptive_threshold, loads, n_fixed);
}

/// As `search()`, but takes the functions of an earlier basis.
std::size_t BasisMaker::recall(const Block loads, const Block functions) {
  const Block copy = kept_space.uninitialized(loads.rows, loads.columns);
  for (std::size_t j = 0; j < loads.columns; ++j)
    copy_short(loads.column(j), loads.rows, copy.column(j));
  for (std::size_t j = 0; j < loads.columns; ++j)
    for (std::size_t p = 0; p < functions.columns; ++p)
      loads(p, j) = dot(functions.column(p), copy.column(j), loads.rows);
  return functions.columns;
}
} // namespace robindd::internal
