#include "interfaces/robin_matrix.h"

#include "dense/local_problem.h"

namespace robindd::internal {
Block RobinMatrix::times_bases(const Subdomain &subdomain, const double *schur) {
  // Products fill whole vectors, and the next one overwrites what was too much.
  const std::size_t n = subdomain.boundary.size();
  const Block half = half_space.uninitialized(n + n_lanes, n);
  for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i) {
    const InterfaceBases::SideLayout &layout = bases.sides[i];
    const std::size_t first = map.sides[i].offset, m = map.sides[i].size, end = first + m,
                      p = layout.n_primal;
    const Block own = side_space.uninitialized(m, m), dual = layout.basis.part(0, p, m, m - p);
    if (p > 0 || !bases.robin.replaces_dual()) {
      unpack(own, schur + packed_index(n, first, first), n - first);
      mirror(own);
      multiply(half.part(first, layout.first_primal, m, p), own, layout.basis);
    }
    if (!bases.robin.replaces_dual())
      multiply(half.part(first, layout.first_dual, m, m - p), own, dual);
    const PackedPart below = {schur, n, end, first, m};
    multiply_by_upper(half.part(end, layout.first_primal, n - end, p).padded(), below, layout.basis,
                      m);
    multiply_by_upper(half.part(end, layout.first_dual, n - end, m - p).padded(), below, dual, p);
  }
  return half;
}

void RobinMatrix::write_side(const Block k, const Block tail, const Block half,
                             const unsigned int side) {
  const InterfaceBases::SideLayout &layout = bases.sides[side];
  const std::size_t first = map.sides[side].offset, m = map.sides[side].size, p = layout.n_primal,
                    d = m - p, top = layout.first_dual, n_dual = tail.columns - tail.rows,
                    before = layout.first_primal - n_dual;
  // The dual rows come first here.
  const Block transposed = side_space.uninitialized(m, m);
  for (std::size_t j = 0; j < m; ++j)
    store(&transposed(transposed.padded().rows - n_lanes, j), Lanes{});
  transpose(transposed.part(0, 0, d, m), layout.basis.part(0, p, m, d));
  transpose(transposed.part(d, 0, p, m), layout.basis);

  const std::size_t n_columns = top + (bases.robin.replaces_dual() ? 0 : d);
  multiply_lower(k.part(top, 0, m, n_columns).padded(), transposed,
                 half.part(first, 0, m, n_columns), p);
  for (std::size_t t = 0; t < p; ++t)
    for (std::size_t j = 0; j < top; ++j)
      tail(before + t, j) = k(top + d + t, j);
  bases.robin.add_to_dual(k.part(top, top, d, d));

  const Block strip = strip_space.uninitialized(m, before + p);
  multiply_lower(strip.padded(), transposed, half.part(first, n_dual, m, before + p), p);
  transpose(tail.part(0, top, before + p, d), strip);
  for (std::size_t t = 0; t < p; ++t) {
    strip(d + t, before + t) += bases.robin.on_primal();
    for (std::size_t j = 0; j <= before + t; ++j)
      tail(before + t, n_dual + j) = strip(d + t, j);
  }
}

void RobinMatrix::write_multipliers(const Block k, const unsigned int s) const {
  const Subdomain &subdomain = map.subdomains[s];
  const std::size_t n = subdomain.boundary.size();
  for (std::size_t j = 0; j < k.columns; ++j)
    std::fill(&k(n, j), &k(k.rows, j), 0.);
  for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
    for (unsigned int t = 0; t < bases.sides[i].n_primal; ++t) {
      const unsigned int primal = bases.sides[i].slot(t);
      k(n + primal - bases.subdomains[s].n_dual, primal) =
          map.first_side(map.interfaces[map.sides[i].interface]) == i ? 1 : -1;
    }
}

Block RobinMatrix::form(const unsigned int s, const double *schur) {
  const Subdomain &subdomain = map.subdomains[s];
  const std::size_t n = subdomain.boundary.size(), size = bases.subdomains[s].size;
  const Block k =
      whole_space.uninitialized(size + LocalProblem::spare_rows, size).part(0, 0, size, size);
  const std::size_t n_dual = bases.subdomains[s].n_dual, corners = subdomain.n_on_sides;
  const Block half = times_bases(subdomain, schur),
              tail = tail_space.uninitialized(corners - n_dual, corners);
  for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
    write_side(k, tail, half, i);
  for (std::size_t j = 0; j < corners; ++j) {
    copy_short(tail.column(j), tail.rows, &k(n_dual, j));
    copy_short(&half(corners, j), n - corners, &k(corners, j));
  }
  unpack(k.part(corners, corners, n - corners, n - corners),
         schur + packed_index(n, corners, corners), n - corners);
  if (size > n)
    write_multipliers(k, s);
  for (std::size_t j = 0; j < size; ++j)
    store(&k(size, j), Lanes{});
  return k;
}
} // namespace robindd::internal
