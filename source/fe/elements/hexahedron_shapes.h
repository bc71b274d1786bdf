#pragma once

#include <deal.II/base/tensor.h>

#include <array>
#include <numeric>

namespace robindd::internal {
/// Shape functions for the six outflows of a hexahedron that hold every constant velocity, if its
/// faces are flat. Function i is `mean[i]` plus, for each axis, `slope[i][axis]` times the
/// reference coordinate less its mean, `reference_center`. On a parallelepiped these are Raviart
/// and Thomas's. Edges may have no length.
struct HexahedronShapes {
  using Vector = dealii::Tensor<1, 3>;

  std::array<Vector, 6> mean;
  std::array<std::array<Vector, 3>, 6> slope;
  double volume = 0;
  Vector reference_center;

  explicit HexahedronShapes(const std::array<Vector, 8> &corners)
      : reference_center(mean_of_reference(corners)) {
    // Round each face, so that its area points outward.
    constexpr unsigned int rounds[6][4] = {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4},
                                           {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}};
    std::array<Vector, 6> middles = {}, centroids, areas;
    // With warped faces the centre depends on the pyramids' apex, which must favour no corner.
    const Vector apex = std::accumulate(corners.begin(), corners.end(), Vector()) / 8;
    Vector center;
    for (unsigned int f = 0; f < 6; ++f) {
      const auto corner = [&](const unsigned int k) { return corners[rounds[f][k % 4]]; };
      middles[f] = (corner(0) + corner(1) + corner(2) + corner(3)) / 4;
      areas[f] = cross_product_3d(corner(2) - corner(0), corner(3) - corner(1)) / 2;
      centroids[f] = middles[f];
      for (unsigned int k = 0; k < 4 && areas[f].norm_square() > 0; ++k) {
        const Vector a = corner(k) - middles[f], b = corner(k + 1) - middles[f];
        centroids[f] += cross_product_3d(a, b) * areas[f] / (6 * areas[f].norm_square()) * (a + b);
      }
      const double pyramid = areas[f] * (middles[f] - apex) / 3;
      volume += pyramid;
      center += 0.75 * pyramid * (centroids[f] - apex);
    }
    center = apex + center / volume;

    dealii::Tensor<2, 3> moments;
    for (unsigned int f = 0; f < 6; ++f)
      moments += outer_product(centroids[f] - center, areas[f]);
    const dealii::Tensor<2, 3> inverse = invert(moments);
    for (unsigned int i = 0; i < 6; ++i) {
      mean[i] = inverse * (centroids[i] - center);
      // What the mean leaves of the flux through two opposite faces grows along their axis.
      for (unsigned int axis = 0; axis < 3; ++axis)
        slope[i][axis] =
            ((i / 2 == axis ? 1 : 0) - (areas[2 * axis] + areas[2 * axis + 1]) * mean[i]) / volume *
            (middles[2 * axis + 1] - middles[2 * axis]);
    }
  }

private:
  /// Two Gauss points to an axis are exact for it.
  static Vector mean_of_reference(const std::array<Vector, 8> &corners) {
    const double points[2] = {0.5 - std::sqrt(1. / 12), 0.5 + std::sqrt(1. / 12)};
    // The derivative along an axis depends on the other two coordinates.
    Vector tangents[3][2][2];
    for (unsigned int axis = 0; axis < 3; ++axis) {
      const unsigned int step = 1U << axis, a = 1U << (axis + 1) % 3, b = 1U << (axis + 2) % 3;
      const auto edge = [&](const unsigned int v) { return corners[v + step] - corners[v]; };
      for (unsigned int i = 0; i < 2; ++i)
        for (unsigned int j = 0; j < 2; ++j)
          tangents[axis][i][j] = points[1 - j] * (points[1 - i] * edge(0) + points[i] * edge(a)) +
                                 points[j] * (points[1 - i] * edge(b) + points[i] * edge(a + b));
    }
    Vector moment;
    double sum = 0;
    for (unsigned int q = 0; q < 8; ++q) {
      const unsigned int i = q & 1, j = q >> 1 & 1, k = q >> 2;
      const double jacobian =
          cross_product_3d(tangents[0][j][k], tangents[1][k][i]) * tangents[2][i][j];
      moment += jacobian * Vector({points[i], points[j], points[k]});
      sum += jacobian;
    }
    return moment / sum;
  }
};
} // namespace robindd::internal
