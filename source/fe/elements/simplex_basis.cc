#include "elements/simplex_basis.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/lac/full_matrix.h>

#include <bitset>
#include <numeric>

namespace robindd::internal {
using namespace dealii;

namespace {
using Powers = std::array<unsigned int, 3>;

unsigned int total(const Powers &powers) {
  return powers[0] + powers[1] + powers[2];
}

/// Those in m variables, by rising degree.
std::vector<Powers> monomials_up_to(const unsigned int m, const int degree) {
  std::vector<Powers> all;
  for (int sum = 0; sum <= degree; ++sum)
    for (int z = 0; z <= (m > 2 ? sum : 0); ++z)
      for (int y = 0; y <= (m > 1 ? sum - z : 0); ++y)
        all.push_back({unsigned(sum - y - z), unsigned(y), unsigned(z)});
  return all;
}

/// Makes functions orthonormal in the mean over a rule, and does the same to `coefficients`.
void orthonormalize(std::vector<std::vector<double>> &values,
                    std::vector<std::vector<double>> &coefficients,
                    const std::vector<double> &weights) {
  const double volume = std::accumulate(weights.begin(), weights.end(), 0.);
  for (std::size_t k = 0; k < values.size(); ++k)
    for (std::size_t l = 0; l <= k; ++l) {
      double product = 0;
      for (std::size_t q = 0; q < weights.size(); ++q)
        product += values[k][q] * values[l][q] * weights[q] / volume;
      for (auto *rows : {&values, &coefficients})
        for (std::size_t q = 0; q < (*rows)[k].size(); ++q)
          (*rows)[k][q] =
              l < k ? (*rows)[k][q] - product * (*rows)[l][q] : (*rows)[k][q] / std::sqrt(product);
    }
}

/// Orthonormal polynomials on the simplex of dimension m: their values at the rule's points, and
/// their coefficients of the centred monomials.
std::array<std::vector<std::vector<double>>, 2>
orthonormal_basis(const unsigned int m, const int degree, const Quadrature<3> &rule) {
  const std::vector<Powers> monomials = monomials_up_to(m, degree);
  std::vector<std::vector<double>> values(monomials.size()),
      coefficients(monomials.size(), std::vector<double>(monomials.size()));
  for (std::size_t k = 0; k < monomials.size(); ++k) {
    coefficients[k][k] = 1;
    for (const Point<3> &point : rule.get_points()) {
      double value = 1;
      for (unsigned int d = 0; d < m; ++d)
        value *= std::pow(point[d] - 1. / (m + 1), monomials[k][d]);
      values[k].push_back(value);
    }
  }
  orthonormalize(values, coefficients, rule.get_weights());
  return {values, coefficients};
}
} // namespace

Quadrature<3> folded_rule(const unsigned int m, const unsigned int n) {
  const QGauss<1> line(n);
  std::vector<Point<3>> points(1);
  std::vector<double> weights = {1};
  for (unsigned int d = 0; d < m; ++d) {
    const std::vector<Point<3>> old_points = std::exchange(points, {});
    const std::vector<double> old_weights = std::exchange(weights, {});
    for (std::size_t k = 0; k < old_points.size(); ++k)
      for (unsigned int q = 0; q < n; ++q) {
        const double room = 1 - old_points[k][0] - old_points[k][1];
        points.emplace_back(old_points[k])[d] = room * line.point(q)[0];
        weights.push_back(old_weights[k] * room * line.weight(q));
      }
  }
  return {points, weights};
}

template <int dim>
void SimplexBasis<dim>::evaluate(const Tensor<1, dim> &point, const Powers &orders,
                                 double *values) const {
  for (const Powers &powers : monomials) {
    double value = 1;
    for (unsigned int d = 0; d < dim; ++d) {
      value *= orders[d] > powers[d] ? 0 : 1;
      for (unsigned int k = 0; k < powers[d]; ++k)
        value *= k < orders[d] ? powers[d] - k : point[d] - 1. / (dim + 1);
    }
    *values++ = value;
  }
}

/// All polynomials of the degree, and those of the next that are x q, or normal to x.
template <int dim>
auto SimplexBasis<dim>::span(const SimplexFamily family, const unsigned int degree) const
    -> std::vector<Polynomial> {
  const std::size_t n = monomials.size();
  std::vector<Polynomial> space;
  for (std::size_t k = 0; total(monomials[k]) <= degree; ++k) {
    const auto times = [&](const unsigned int axis, const unsigned int component) -> double & {
      Powers powers = monomials[k];
      ++powers[axis];
      return space.back()[component * n + (std::find(monomials.begin(), monomials.end(), powers) -
                                           monomials.begin())];
    };
    for (unsigned int c = 0; c < dim; ++c)
      space.emplace_back(dim * n)[c * n + k] = 1;
    if (total(monomials[k]) < degree)
      continue;
    if (family != SimplexFamily::nedelec) {
      space.emplace_back(dim * n);
      for (unsigned int c = 0; c < dim; ++c)
        times(c, c) = 1;
      continue;
    }
    // The cross products of x with q e_z, q e_x and q e_y. Of them, x times (q x) is zero.
    for (unsigned int a = 0; a < (dim == 2 ? 1 : 3); ++a)
      if (const unsigned int b = (a + 1) % 3; a != 1 || monomials[k][0] == 0) {
        space.emplace_back(dim * n);
        times(b, a) = 1;
        times(a, b) = -1;
      }
  }
  return space;
}

/// The unknowns of one edge, face or the cell, as functionals on the coefficients.
template <int dim>
auto SimplexBasis<dim>::moments(const SimplexFamily family, const unsigned int degree,
                                const unsigned int vertices) const -> std::vector<Polynomial> {
  std::vector<Tensor<1, dim>> edges;
  for (unsigned int v = 0; v <= dim; ++v)
    if ((vertices >> v & 1) != 0)
      edges.push_back(v == 0 ? Point<dim>() : Point<dim>::unit_vector(v - 1));
  const Tensor<1, dim> origin = edges[0];
  edges.erase(edges.begin());
  for (Tensor<1, dim> &edge : edges)
    edge -= origin;

  const int m = edges.size();
  std::vector<Tensor<1, dim>> directions = edges;
  if (family != SimplexFamily::nedelec && m < dim - 1)
    return {};
  if (family != SimplexFamily::nedelec && m == dim - 1) {
    if constexpr (dim == 2)
      directions = {cross_product_2d(edges[0])};
    else
      directions = {cross_product_3d(edges[0], edges[1])};
  }
  const Quadrature<3> rule = folded_rule(m, degree + 3);
  const int order = int(degree) + (family == SimplexFamily::nedelec ? 1 : dim - 1) - m;

  std::vector<Polynomial> functionals;
  std::vector<double> values(monomials.size());
  const auto tests = orthonormal_basis(m, order, rule)[0];
  for (const std::vector<double> &test : tests)
    for (const Tensor<1, dim> &direction : directions) {
      Polynomial &functional = functionals.emplace_back(dim * values.size());
      for (unsigned int q = 0; q < rule.size(); ++q) {
        Tensor<1, dim> point = origin;
        for (int e = 0; e < m; ++e)
          point += rule.point(q)[e] * edges[e];
        evaluate(point, {}, values.data());
        for (std::size_t k = 0; k < functional.size(); ++k)
          functional[k] +=
              rule.weight(q) * test[q] * direction[k / values.size()] * values[k % values.size()];
      }
    }
  return functionals;
}

template <int dim>
void SimplexBasis<dim>::make_fields(const SimplexFamily family, const unsigned int degree) {
  std::vector<Polynomial> functionals;
  for (unsigned int vertices = 1; vertices < 2U << dim; ++vertices)
    if (const unsigned int m = std::bitset<4>(vertices).count() - 1; m > 0) {
      const std::vector<Polynomial> own = moments(family, degree, vertices);
      first_of[vertices] = functionals.size();
      count[m] = own.size();
      functionals.insert(functionals.end(), own.begin(), own.end());
    }

  const std::vector<Polynomial> space = span(family, degree);
  const std::size_t n = space.size(), size = dim * monomials.size();
  AssertDimension(functionals.size(), n);
  FullMatrix<double> dual(n, n);
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t j = 0; j < n; ++j)
      dual(i, j) = std::inner_product(space[j].begin(), space[j].end(), functionals[i].begin(), 0.);
  dual.gauss_jordan();
  fields.resize(n * size);
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t j = 0; j < n; ++j)
      for (std::size_t k = 0; k < size; ++k)
        fields[i * size + k] += dual(j, i) * space[j][k];
}

template <int dim>
SimplexBasis<dim>::SimplexBasis(const SimplexFamily family, const unsigned int degree)
    : monomials(monomials_up_to(dim, degree + 1)) {
  if (family != SimplexFamily::pressure)
    make_fields(family, degree);
  if (family != SimplexFamily::mixed && family != SimplexFamily::pressure)
    return;
  auto polynomials = orthonormal_basis(dim, degree, folded_rule(dim, degree + 3))[1];
  for (std::vector<double> &coefficients : polynomials) {
    coefficients.resize(monomials.size());
    pressures.insert(pressures.end(), coefficients.begin(), coefficients.end());
  }
}

template class SimplexBasis<2>;
template class SimplexBasis<3>;
} // namespace robindd::internal
