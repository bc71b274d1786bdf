#pragma once

#include "random_matrix.h"

#include "decomposition/subdomain_dof_map.h"

#include <string>

namespace robindd::internal::test {
/// Rows of equal length, in which each letter is a square cell of the subdomain that it names.
using Picture = std::vector<std::string>;
enum class Unknowns { on_edges, on_vertices };

/// A grid of squares with random definite matrices, on one rank.
struct GridSystem {
  ElementPattern pattern;
  std::vector<unsigned int> labels;
  std::vector<MatrixXd> matrices;

  GridSystem(const Picture &picture, const Unknowns unknowns, const bool with_robin = false) {
    std::mt19937 random(1);
    const unsigned int nx = picture[0].size(), ny = picture.size();
    const unsigned int n_vertical = (nx + 1) * ny;
    const bool on_edges = unknowns == Unknowns::on_edges;
    pattern.space = {on_edges ? SpaceKind::flux : SpaceKind::nodal, 2};
    pattern.columns = {on_edges, on_edges ? 0U : 1U, with_robin};
    for (unsigned int y = 0; y < ny; ++y)
      for (unsigned int x = 0; x < nx; ++x) {
        const unsigned int left = y * (nx + 1) + x, bottom = n_vertical + y * nx + x;
        labels.push_back(picture[y][x] - 'a');
        matrices.push_back(random_definite(4, random));
        add(on_edges ? std::array{left, left + 1, bottom, bottom + nx}
                     : std::array{left, left + 1, left + nx + 1, left + nx + 2},
            {x + 0.5, y + 0.5, 0});
      }
    const unsigned int n_dofs = n_vertical + (on_edges ? nx * (ny + 1) : nx + 1);
    pattern.partitioner = LocalIndices({0, n_dofs}, MPI_COMM_SELF).close(pattern.dofs);
  }

  /// The faces differ in size, so that a plain sum cannot pass for the flux.
  static double face_size(const unsigned int dof) { return 1 + dof % 3; }

  /// The sum of the matrices of the elements that `chosen` accepts.
  template <typename Chosen>
  MatrixXd assemble(const Chosen &chosen) const {
    MatrixXd a = MatrixXd::Zero(pattern.n_local_dofs(), pattern.n_local_dofs());
    for (unsigned int e = 0; e < matrices.size(); ++e)
      for (unsigned int i = 0; chosen(e) && i < 4; ++i)
        for (unsigned int j = 0; j < 4; ++j)
          a(pattern.dofs[4 * e + i], pattern.dofs[4 * e + j]) += matrices[e](i, j);
    return a;
  }
  MatrixXd assemble() const {
    return assemble([](unsigned int) { return true; });
  }

  ElementPattern pattern_with(const Columns &columns) const {
    ElementPattern copy = pattern;
    copy.columns = columns;
    return copy;
  }

  /// The weights, and `matrices` as they are now.
  ElementValues values() const { return values(pattern.columns); }
  ElementValues values(const Columns &columns) const {
    ElementValues all(pattern_with(columns));
    for (unsigned int e = 0; e < matrices.size(); ++e)
      for (unsigned int i = 0; i < 4; ++i) {
        const double size = face_size(pattern.dofs[4 * e + i]);
        double *weights = all.weights(e) + i * columns.size();
        std::fill_n(weights, columns.size(), 0.);
        if (columns.n_constraints() > 0)
          weights[0] = columns.has_flux && i % 2 == 0 ? -size : size;
        if (columns.has_robin)
          weights[columns.mass()] = weights[columns.trace()] = size;
        for (unsigned int j = 0; j <= i; ++j)
          all.matrix(e)[packed_index(4, i, j)] = matrices[e](i, j);
      }
    return all;
  }

private:
  void add(const std::array<unsigned int, 4> &dofs, const Center &center) {
    const std::size_t e = pattern.append(4, center);
    std::copy(dofs.begin(), dofs.end(), &pattern.dofs[4 * e]);
  }
};

/// The other side of an interface between two subdomains.
inline unsigned int partner_of(const SubdomainDoFMap &map, const unsigned int side) {
  const unsigned int first = map.interfaces[map.sides[side].interface].first_member;
  return map.members[map.members[first].side == side ? first + 1 : first].side;
}

/// Blocks of `side` by `side` cells, `n` along each axis, with n at most 5.
inline Picture blocks(const unsigned int n, const unsigned int side) {
  Picture picture(n * side, std::string(n * side, ' '));
  for (unsigned int y = 0; y < n * side; ++y)
    for (unsigned int x = 0; x < n * side; ++x)
      picture[y][x] = 'a' + y / side * n + x / side;
  return picture;
}

/// Has a subdomain in two pieces, one of a single cell, and crooked interfaces.
inline const Picture ragged = {"aaabbbb", "aabbbcb", "dddbeee", "ddddeea", "ddeeeaa"};
} // namespace robindd::internal::test
