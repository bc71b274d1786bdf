#include "interfaces/robin_matrix.h"

#include "dense/local_problem.h"

namespace robindd::internal {
Block RobinMatrix::times_bases(const Subdomain &subdomain, const double *schur) {
  // Products fill whole vectors, and the next one overwrites what was too much.
  const std::size_t n = subdomain.boundary.size();
  const Block half = half_space.uninitialized(n + n_lanes, n);
  for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i) {
    const std::size_t first = map.sides[i].offset, m = map.sides[i].size, end = first + m,
                      n_kept = bases.robin.columns_kept(bases.sides[i].n_primal, m);
    const Block own = side_space.zeros(m, m), basis = bases.sides[i].basis;
    unpack(own, schur + packed_index(n, first, first), n - first);
    mirror(own);
    multiply(half.part(first, first, m, n_kept).padded(), own, basis);
    multiply(half.part(end, first, n - end, m).padded(), PackedPart{schur, n, end, first, m}, basis);
  }
  return half;
}

void RobinMatrix::write_side(const Block k, const Block half, const unsigned int side,
                             const unsigned int n_dual) {
  const InterfaceBases::SideLayout &layout = bases.sides[side];
  const std::size_t first = map.sides[side].offset, m = map.sides[side].size, p = layout.n_primal,
                    n_columns = first + bases.robin.columns_kept(p, m);
  const Block transposed = side_space.zeros(m, m), strip = strip_space.uninitialized(m, first + m);
  transpose(transposed, layout.basis);
  multiply(strip.part(0, 0, m, n_columns).padded(), transposed, half.part(first, 0, m, n_columns));
  bases.robin.add_to(strip.part(0, first, m, m), p);

  for (std::size_t j = 0; j < first + m; ++j) {
    const double *from = strip.column(j);
    if (slots[j] < n_dual)
      copy_short(from + p, m - p, &k(layout.first_dual, slots[j]));
    else
      for (std::size_t i = p; i < m; ++i)
        k(slots[j], layout.first_dual + i - p) = from[i];
    for (std::size_t i = j < first ? 0 : j - first; i < p; ++i)
      k(layout.first_primal + i, slots[j]) = from[i];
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
  slots.resize(subdomain.n_on_sides);
  for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
    for (unsigned int j = 0; j < map.sides[i].size; ++j)
      slots[map.sides[i].offset + j] = bases.sides[i].slot(j);

  const Block half = times_bases(subdomain, schur);
  for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
    write_side(k, half, i, bases.subdomains[s].n_dual);
  const std::size_t corners = subdomain.n_on_sides;
  for (std::size_t j = 0; j < corners; ++j)
    copy_short(&half(corners, j), n - corners, &k(corners, slots[j]));
  unpack(k.part(corners, corners, n - corners, n - corners),
         schur + packed_index(n, corners, corners), n - corners);
  if (size > n)
    write_multipliers(k, s);
  for (std::size_t j = 0; j < size; ++j)
    store(&k(size, j), Lanes{});
  return k;
}
} // namespace robindd::internal
