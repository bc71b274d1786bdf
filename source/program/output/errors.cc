#include "output/errors.h"

#include "mesh/cell_loop.h"

#include <robindd/flux_values.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// The squares of the errors in the values, the derivatives and the pressure.
using Squares = Tensor<1, 3>;

template <int dim>
class CellErrors {
public:
  // The rule is exact to degree 2k + 4, with k one less than `degree` for vector elements.
  CellErrors(const Solution<dim> &solution, const FieldEvaluator<dim> *exact,
             const FieldEvaluator<dim> *exact_pressure)
      : solution(solution),
        own_sampler(solution.sampler(
            gauss_rule<dim>(solution.simplex,
                            solution.degree + (solution.kind.space == SpaceKind::nodal ? 3 : 2)),
            update_gradients)),
        sampler(*own_sampler), exact(exact), exact_pressure(exact_pressure) {}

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
  std::shared_ptr<Sampler<dim>> own_sampler;
  Sampler<dim> &sampler;
  const FieldEvaluator<dim> *exact, *exact_pressure;
  std::vector<Point<dim>> stencil;
  std::vector<double> values;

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

  /// The exact gradient is by fourth-order differences that stay inside the cell.
  void add_field(const std::size_t cell, Squares &squares) {
    constexpr double offsets[] = {-2, -1, 1, 2}, factors[] = {1. / 12, -8. / 12, 8. / 12, -1. / 12};
    constexpr unsigned int per_point = 1 + 4 * dim;
    const auto [shortest, diameter] = solution.cell(cell).distances();
    const double step = 1e-3 * std::max(shortest, 1e-6 * diameter);
    stencil.clear();
    for (const Point<dim> &point : sampler.points()) {
      stencil.push_back(point);
      for (unsigned int k = 0; k < 4 * dim; ++k)
        stencil.emplace_back(point)[k / 4] += offsets[k % 4] * step;
    }
    values.assign(stencil.size() * std::max<unsigned int>(dim, exact->n_components), 0.);
    exact->sample(sampler.sites(stencil), values.data(), stencil.size());

    for (unsigned int q = 0; q < sampler.samples.size(); ++q) {
      Tensor<1, dim> u;
      Tensor<2, dim> gradient;
      for (unsigned int c = 0; c < solution.kind.n_components; ++c) {
        const double *around = &values[c * stencil.size() + q * per_point];
        u[c] = around[0];
        for (unsigned int k = 0; k < 4 * dim; ++k)
          gradient[c][k / 4] += factors[k % 4] / step * (around[1 + k] - around[0]);
      }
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
