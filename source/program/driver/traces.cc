#include "driver/traces.h"

#include "mesh/point_matcher.h"
#include "mesh/triangulation.h"

#include <numeric>

namespace robindd::internal {
using namespace dealii;

template <int dim>
std::vector<Point<dim>> lattice(const std::vector<Point<dim>> &corners, const unsigned int degree) {
  const bool is_triangle = corners.size() == 3;
  const double steps = degree + (is_triangle ? 3 : 2);
  const Tensor<1, dim> along = corners[1] - corners[0],
                       across = corners[corners.size() > 2 ? 2 : 0] - corners[0];
  std::vector<Point<dim>> points;
  for (unsigned int i = 1; i <= degree + 1; ++i)
    for (unsigned int j = 1;
         j <= (corners.size() == 2 ? 1 : degree + 1 - (is_triangle ? i - 1 : 0)); ++j)
      points.push_back(corners[0] + i / steps * along + j / steps * across);
  return points;
}

template <int dim>
std::vector<unsigned int> common_order(const std::vector<Point<dim>> &points) {
  std::vector<unsigned int> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](const unsigned int a, const unsigned int b) {
    return PointMatcher::along(coordinates_of(points[a])) <
           PointMatcher::along(coordinates_of(points[b]));
  });
  return order;
}

void tie_by_traces(const std::vector<types::global_dof_index> &followers,
                   const std::vector<double> &own_traces,
                   const std::vector<types::global_dof_index> &leaders,
                   const std::vector<double> &other_traces, AffineConstraints<double> &target) {
  const unsigned int n = followers.size(), m = own_traces.size() / n;
  const FullMatrix<double> own(n, m, own_traces.data()), other(n, m, other_traces.data());
  FullMatrix<double> gram(n, n), moments(n, n), weights(n, n);
  own.mTmult(gram, own);
  own.mTmult(moments, other);
  gram.gauss_jordan();
  gram.mmult(weights, moments);
  for (unsigned int i = 0; i < n; ++i) {
    target.add_line(followers[i]);
    // As a rule a weight is 0, 1 or -1, and should be so exactly.
    for (unsigned int j = 0; j < n; ++j)
      if (const double weight = weights(i, j), whole = std::round(weight); std::abs(weight) > 1e-7)
        target.add_entry(followers[i], leaders[j],
                         std::abs(weight - whole) < 1e-7 ? whole : weight);
  }
}

template std::vector<Point<1>> lattice(const std::vector<Point<1>> &, unsigned int);
template std::vector<Point<2>> lattice(const std::vector<Point<2>> &, unsigned int);
template std::vector<Point<3>> lattice(const std::vector<Point<3>> &, unsigned int);
template std::vector<unsigned int> common_order(const std::vector<Point<2>> &);
template std::vector<unsigned int> common_order(const std::vector<Point<3>> &);
} // namespace robindd::internal
