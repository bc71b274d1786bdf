#include "output/errors.h"

#include "mesh/cell_loop.h"

#include <robindd/flux_values.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// The squares of the errors in the values, the derivatives and the pressure.
using Squares = Tensor<1, 3>;

constexpr double stencil_offsets[] = {-2, -1, 1, 2};

/// The change over one step, from the value at a point and then at those offsets. It is of fourth
/// order, unless the function jumps or bends sharply on one side; the other side then gives it.
double difference(const double middle, const double *around) {
  const double far_left = around[0] - middle, left = around[1] - middle, right = around[2] - middle,
               far_right = around[3] - middle;
  if (std::abs(far_left + far_right - 4 * (left + right)) <=
      1e-3 * (std::abs(far_left) + std::abs(far_right)))
    return (8 * (right - left) - (far_right - far_left)) / 12;
  return std::abs(far_left - 2 * left) < std::abs(far_right - 2 * right)
             ? far_left / 2 - 2 * left
             : 2 * right - far_right / 2;
}

/// Short steps from a point of the reference cell, along its axes, two of which stay in the cell.
template <int dim>
Tensor<2, dim> steps_within(const PlainCell<dim> &cell, const Point<dim> &point) {
  double room = 1, rest = 1;
  Tensor<2, dim> axes;
  for (unsigned int d = 0; d < dim; ++d) {
    rest -= point[d];
    room = std::min({room, point[d], cell.is_simplex() ? rest : 1 - point[d]});
    if (cell.is_simplex())
      axes[d] = cell.vertices[d + 1] - cell.vertices[0];
    for (unsigned int v = 1; !cell.is_simplex() && v < cell.n_vertices; ++v)
      axes[d] += GeometryInfo<dim>::d_linear_shape_function_gradient(point, v)[d] *
                 (cell.vertices[v] - cell.vertices[0]);
  }
  return std::min(1e-3, 0.4 * room) * axes;
}

template <int dim>
class CellErrors {
public:
  // The rule is exact to degree 2k + 4, with k one less than `degree` for vector elements.
  CellErrors(const Solution<dim> &solution, const FieldEvaluator<dim> *exact,
             const FieldEvaluator<dim> *exact_pressure)
      : solution(solution),
        rule(gauss_rule<dim>(solution.simplex,
                             solution.degree + (solution.kind.space == SpaceKind::nodal ? 3 : 2))),
        own_sampler(solution.sampler(rule, update_gradients)), sampler(*own_sampler), exact(exact),
        exact_pressure(exact_pressure) {}

  void operator()(const std::size_t cell, Squares &squares) {
    sampler.reinit(cell);
    squares = 0;
    if (exact != nullptr)
      add_field(cell, squares);
    if (exact_pressure == nullptr)
      return;
    values.resize(sampler.samples.size());
    exact_pressure->sample(sampler.sites(sampler.points()), values.data(), 0);
    for (unsigned int q = 0; q < values.size(); ++q)
      squares[2] += std::pow(values[q] - sampler.samples[q].pressure, 2) * sampler.JxW(q);
  }

private:
  const Solution<dim> &solution;
  const Quadrature<dim> rule;
  std::shared_ptr<Sampler<dim>> own_sampler;
  Sampler<dim> &sampler;
  const FieldEvaluator<dim> *exact, *exact_pressure;
  std::vector<Point<dim>> stencil;
  std::vector<double> values;
  /// By point: the steps of its stencil, in rows.
  std::vector<Tensor<2, dim>> steps;

  /// Those of a field with this gradient, as a Sample has them.
  Tensor<2, dim> derivatives_of(const Tensor<2, dim> &gradient) const {
    if (solution.kind.space == SpaceKind::nodal)
      return gradient;
    Tensor<2, dim> derivatives;
    if (solution.kind.space == SpaceKind::flux)
      derivatives[0][0] = trace(gradient);
    for (unsigned int d = 0; solution.kind.space == SpaceKind::edge && d < 2 * dim - 3; ++d) {
      const unsigned int a = dim == 2 ? 0 : (d + 1) % dim, b = (a + 1) % dim;
      derivatives[0][d] = gradient[b][a] - gradient[a][b];
    }
    return derivatives;
  }

  void add_field(const std::size_t cell, Squares &squares) {
    constexpr unsigned int per_point = 1 + 4 * dim;
    const PlainCell<dim> corners = solution.cell(cell);
    stencil.clear();
    steps.clear();
    for (unsigned int q = 0; q < rule.size(); ++q) {
      steps.push_back(steps_within(corners, rule.point(q)));
      stencil.push_back(sampler.points()[q]);
      for (unsigned int k = 0; k < 4 * dim; ++k)
        stencil.push_back(sampler.points()[q] + stencil_offsets[k % 4] * steps[q][k / 4]);
    }
    values.assign(stencil.size() * std::max<unsigned int>(dim, exact->n_components), 0.);
    exact->sample(sampler.sites(stencil), values.data(), stencil.size());

    for (unsigned int q = 0; q < sampler.samples.size(); ++q) {
      Tensor<1, dim> u;
      Tensor<2, dim> gradient;
      for (unsigned int c = 0; c < solution.kind.n_components; ++c) {
        const double *around = &values[c * stencil.size() + q * per_point];
        u[c] = around[0];
        for (unsigned int d = 0; d < dim; ++d)
          gradient[c][d] = difference(around[0], around + 1 + 4 * d);
      }
      gradient = gradient * transpose(invert(steps[q]));
      squares[0] += (u - sampler.samples[q].u).norm_square() * sampler.JxW(q);
      squares[1] += (derivatives_of(gradient) - sampler.samples[q].derivatives).norm_square() *
                    sampler.JxW(q);
    }
  }
};
} // namespace

template <int dim>
std::vector<std::pair<std::string, double>>
measure_errors(const Solution<dim> &solution, const FieldEvaluator<dim> *exact,
               const FieldEvaluator<dim> *exact_pressure) {
  const ElementKind &kind = solution.kind;
  if (exact != nullptr && kind.n_components > dim)
    throw InputError(
        concat(exact->label, ": errors are measured for at most ", dim, " components"));
  Squares total;
  for_numbered_cells<Squares>(
      solution.n_cells, solution.comm,
      [&] { return CellErrors<dim>(solution, exact, exact_pressure); },
      [&](const auto &, const Squares &squares) { total += squares; });
  total = mpi::sum(total, solution.comm);

  std::vector<std::pair<std::string, double>> errors;
  if (exact != nullptr)
    errors = {
        {kind.space == SpaceKind::nodal ? "h1" : (kind.space == SpaceKind::flux ? "hdiv" : "hcurl"),
         std::sqrt(total[0] + total[1])},
        {"l2", std::sqrt(total[0])}};
  if (exact_pressure != nullptr)
    errors.emplace_back("pressure", std::sqrt(total[2]));
  return errors;
}

template std::vector<std::pair<std::string, double>>
measure_errors(const Solution<2> &, const FieldEvaluator<2> *, const FieldEvaluator<2> *);
template std::vector<std::pair<std::string, double>>
measure_errors(const Solution<3> &, const FieldEvaluator<3> *, const FieldEvaluator<3> *);
} // namespace robindd::internal
