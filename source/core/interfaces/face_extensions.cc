#include "interfaces/face_extensions.h"

#include "dense/block_products.h"

#include "dense/breakdown.h"
#include "interfaces/adaptive_constraints.h"

namespace robindd::internal {
namespace {
struct Scratch {
  Workspace whole, product, small;
  std::array<std::vector<double>, 2> blocks;
};

Scratch &scratch_of_thread() {
  thread_local Scratch scratch;
  return scratch;
}

/// With C the inverse of the two sides' summed stiffness, E is C_face,rim inverse(C_rim,rim).
void find_extension(const Block e, Scratch &scratch) {
  const std::size_t m = e.columns, n = e.rows + m;
  const Block pair =
      factor_pair(scratch.blocks[0].data(), scratch.blocks[1].data(), n, scratch.whole);
  Block c = {};
  with_least_shift(false, [&](const double factor) {
    c = scratch.product.zeros(n, m);
    multiply_transposed(c, pair.part(n, 0, n, n), pair.part(2 * n, 0, m, n));
    scale_diagonal(c, factor);
    return factor_panel(c);
  });
  divide_by_factor(c.part(m, 0, e.rows, m), c);
  for (std::size_t k = 0; k < m; ++k)
    std::copy_n(&c(m, k), e.rows, e.column(k));
}
} // namespace

void FaceExtensions::compute(const unsigned int interface, const InverseBlocks &inverses,
                             const std::vector<std::vector<double>> &remote) {
  Scratch &scratch = scratch_of_thread();
  const unsigned int m = map.interfaces[interface].first_member;
  const Side &here = map.sides[std::min(map.members[m].side, map.members[m + 1].side)];
  if (here.rim_size == 0)
    return;
  for (const unsigned int i : {0, 1})
    if (const unsigned int side = map.members[m + i].side; side == invalid)
      scratch.blocks[i] = remote[m + i];
    else
      inverses.copy(side, scratch.blocks[i]);
  matrices[interface] = std::make_shared<std::vector<double>>(here.size * here.rim_size);
  find_extension(matrix(here), scratch);
}

void FaceExtensions::transform(const Subdomain &subdomain, double *schur) const {
  Scratch &scratch = scratch_of_thread();
  const Side *const begin = map.sides.data() + subdomain.first_side;
  const Side *const end =
      std::find_if(begin, map.sides.data() + subdomain.end_side, [&](const Side &side) {
        return map.interfaces[side.interface].n_members() > 2;
      });
  if (begin == end)
    return;
  const std::size_t n = subdomain.boundary.size(), on_faces = end[-1].offset + end[-1].size,
                    on_edges = n - on_faces;
  const Block a = scratch.whole.uninitialized(n, n);
  unpack(a, schur, n);
  mirror(a);
  for (const Side *face = begin; face != end; ++face) {
    const Block product = scratch.product.uninitialized(n, face->rim_size);
    multiply(product, a.part(0, face->offset, n, face->size), matrix(*face));
    for (unsigned int k = 0; k < face->rim_size; ++k)
      add_multiple(a.column(map.rim(*face)[k]), 1, product.column(k), n);
  }
  transpose(a.part(on_faces, 0, on_edges, on_faces), a.part(0, on_faces, on_faces, on_edges));
  for (const Side *face = begin; face != end; ++face) {
    const Block product = scratch.product.uninitialized(on_edges, face->rim_size);
    multiply(product, a.part(on_faces, face->offset, on_edges, face->size), matrix(*face));
    for (unsigned int k = 0; k < face->rim_size; ++k)
      for (std::size_t i = 0; i < on_edges; ++i)
        a(map.rim(*face)[k], on_faces + i) += product(i, k);
  }
  for (std::size_t j = 0; j < n; ++j) {
    const std::size_t top = std::max(j, on_faces);
    std::copy_n(&a(top, j), n - top, schur + packed_column(n, j) + top);
  }
}

void FaceExtensions::transform_inverse(const unsigned int side, std::vector<double> &block) const {
  const Block e = matrix(map.sides[side]);
  const std::size_t n = e.rows, m = e.columns;
  if (m == 0)
    return;
  Scratch &scratch = scratch_of_thread();
  const Block b = scratch.whole.uninitialized(m + n, m + n);
  unpack(b, block.data(), m + n);
  mirror(b);
  // G B G^T, with G = (-E, I).
  const Block rows = scratch.product.uninitialized(n, m + n),
              rest = scratch.small.uninitialized(n, n);
  multiply(rows, e, b.part(0, 0, m, m + n));
  for (std::size_t j = 0; j < m + n; ++j)
    add_multiple(rows.column(j), -1, &b(m, j), n);
  multiply_transposed(rest, rows.part(0, 0, n, m), e);
  block.clear();
  for (std::size_t j = 0; j < n; ++j)
    for (std::size_t i = j; i < n; ++i)
      block.push_back(rest(i, j) - rows(i, m + j));
}

void FaceExtensions::transform_load(const Subdomain &subdomain, double *load) const {
  for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
    if (const Side &face = map.sides[i]; face.rim_size > 0)
      dot_columns(matrix(face), load + face.offset, matrix(map.sides[map.side_ahead(i)]),
                  [&, rim = map.rim(face)](const unsigned int k, const double value) {
                    load[rim[k]] += value;
                  });
}

void FaceExtensions::restore(const Subdomain &subdomain, double *values) const {
  for (unsigned int i = subdomain.first_side; i < subdomain.end_side; ++i)
    if (const Side &face = map.sides[i]; face.rim_size > 0)
      add_columns(matrix(face), values + face.offset, matrix(map.sides[map.side_ahead(i)]),
                  [&, rim = map.rim(face)](const unsigned int k) { return values[rim[k]]; });
}

std::size_t FaceExtensions::bytes() const {
  double total = 0;
  for (const auto &e : matrices)
    total += e ? 1. * e->size() * sizeof(double) / e.use_count() : 0;
  return total;
}
} // namespace robindd::internal
