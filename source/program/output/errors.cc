#include "output/errors.h"

#include "mesh/cell_loop.h"
#include "output/element_solution.h"

namespace robindd::internal {
using namespace dealii;

namespace {
/// The squares of the errors in the values, the derivatives and the pressure.
using Squares = Tensor<1, 3>;

template <int dim>
class CellErrors {
public:
  using Cell = typename Pde<dim>::Cell;

  // The rule is exact to degree 2k + 4, with k one less than `degree` for vector elements.
  CellErrors(const FiniteElement<dim> &fe, const ParallelVector &solution,
             const FieldEvaluator<dim> *exact, const FieldEvaluator<dim> *exact_pressure)
      : sampler(fe,
                gauss_rule<dim>(is_simplex(fe),
                                fe.degree + (ElementKind(fe).space == SpaceKind::nodal ? 3 : 2)),
                solution, update_gradients),
        exact(exact), exact_pressure(exact_pressure) {}

  void operator()(const Cell &cell, Squares &squares) {
    sampler.reinit(cell);
    squares = 0;
    if (exact != nullptr)
      add_field(cell, squares);
    if (exact_pressure == nullptr)
      return;
    values.resize(sampler.samples.size());
    exact_pressure->sample(Sites<dim>(cell, sampler.points()), values.data(), 0);
    for (unsigned int q = 0; q < values.size(); ++q)
      squares[2] += std::pow(values[q] - sampler.samples[q].pressure, 2) * sampler.JxW(q);
  }

private:
  Sampler<dim> sampler;
  const FieldEvaluator<dim> *exact, *exact_pressure;
  std::vector<Point<dim>> stencil;
  std::vector<double> values;

  /// The exact gradient is by fourth-order differences that stay inside the cell.
  void add_field(const Cell &cell, Squares &squares) {
    constexpr double offsets[] = {-2, -1, 1, 2}, factors[] = {1. / 12, -8. / 12, 8. / 12, -1. / 12};
    constexpr unsigned int per_point = 1 + 4 * dim;
    const double step = 1e-3 * std::max(cell->minimum_vertex_distance(), 1e-6 * cell->diameter());
    stencil.clear();
    for (const Point<dim> &point : sampler.points()) {
      stencil.push_back(point);
      for (unsigned int k = 0; k < 4 * dim; ++k)
        stencil.emplace_back(point)[k / 4] += offsets[k % 4] * step;
    }
    values.assign(stencil.size() * std::max<unsigned int>(dim, exact->n_components), 0.);
    exact->sample(Sites<dim>(cell, stencil), values.data(), stencil.size());

    for (unsigned int q = 0; q < sampler.samples.size(); ++q) {
      Tensor<1, dim> u;
      Tensor<2, dim> gradient;
      for (unsigned int c = 0; c < sampler.kind.n_components; ++c) {
        const double *around = &values[c * stencil.size() + q * per_point];
        u[c] = around[0];
        for (unsigned int k = 0; k < 4 * dim; ++k)
          gradient[c][k / 4] += factors[k % 4] / step * (around[1 + k] - around[0]);
      }
      squares[0] += (u - sampler.samples[q].u).norm_square() * sampler.JxW(q);
      squares[1] +=
          (sampler.derivatives_of(gradient) - sampler.samples[q].derivatives).norm_square() *
          sampler.JxW(q);
    }
  }
};
} // namespace

template <int dim>
std::vector<std::pair<std::string, double>>
measure_errors(const DoFHandler<dim> &dof_handler, const ParallelVector &solution,
               const FieldEvaluator<dim> *exact, const FieldEvaluator<dim> *exact_pressure) {
  const ElementKind kind(dof_handler.get_fe());
  if (exact != nullptr && kind.n_components > dim)
    throw InputError(
        concat(exact->label, ": errors are measured for at most ", dim, " components"));
  Squares total;
  for_owned_cells<Squares>(
      dof_handler,
      [&] { return CellErrors<dim>(dof_handler.get_fe(), solution, exact, exact_pressure); },
      [&](const auto &, const Squares &squares) { total += squares; });
  total = mpi::sum(total, comm_of(dof_handler));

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

template std::vector<std::pair<std::string, double>> measure_errors(const DoFHandler<2> &,
                                                                    const ParallelVector &,
                                                                    const FieldEvaluator<2> *,
                                                                    const FieldEvaluator<2> *);
template std::vector<std::pair<std::string, double>> measure_errors(const DoFHandler<3> &,
                                                                    const ParallelVector &,
                                                                    const FieldEvaluator<3> *,
                                                                    const FieldEvaluator<3> *);
} // namespace robindd::internal
