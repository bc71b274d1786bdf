#include "output/errors.h"

#include "fe/cell_loop.h"
#include "fe/element_kind.h"
#include "fe/flux_values.h"

namespace robindd::internal {
using namespace dealii;

namespace {
/// The squares of the errors in the values and in the derivatives.
using Squares = std::array<double, 2>;

template <int dim>
class CellErrors {
public:
  using Cell = typename DoFHandler<dim>::active_cell_iterator;

  CellErrors(const FiniteElement<dim> &fe,
             const LinearAlgebra::distributed::Vector<double> &solution,
             const FieldEvaluator<dim> &exact)
      : n_components(ElementKind(fe).n_components), solution(solution), exact(exact),
        coefficients(fe.n_dofs_per_cell()) {
    // Exact to degree 2k + 4, with k one less than `degree` for Raviart-Thomas.
    const Quadrature<dim> rule = gauss_rule<dim>(is_simplex(fe), fe.degree + (is_hdiv(fe) ? 2 : 3));
    if (is_hdiv(fe))
      flux = std::make_shared<FluxValues<dim>>(fe, rule);
    else
      nodal = std::make_shared<FEValues<dim>>(linear_mapping(fe), fe, rule,
                                              update_values | update_gradients |
                                                  update_quadrature_points | update_JxW_values);
  }

  void operator()(const Cell &cell, Squares &squares) {
    cell->get_dof_values(solution, coefficients.begin(), coefficients.end());
    flux ? flux->reinit(cell) : nodal->reinit(cell);
    sample(cell, flux ? flux->points : nodal->get_quadrature_points());
    squares = {};
    for (unsigned int q = 0; q < values.size(); ++q) {
      const double weight = flux ? flux->weight(q) : nodal->JxW(q);
      Tensor<1, dim> &value = values[q];
      double divergence = trace(gradients[q]);
      for (unsigned int i = 0; i < coefficients.size(); ++i)
        if (flux) {
          value -= coefficients[i] * flux->value(i, q);
          divergence -= coefficients[i] * flux->divergence(i, q);
        } else if (const unsigned int c = nodal->get_fe().system_to_component_index(i).first;
                   c < n_components) {
          value[c] -= coefficients[i] * nodal->shape_value(i, q);
          gradients[q][c] -= coefficients[i] * nodal->shape_grad(i, q);
        }
      squares[0] += value.norm_square() * weight;
      squares[1] += (flux ? divergence * divergence : gradients[q].norm_square()) * weight;
    }
  }

private:
  unsigned int n_components;
  const LinearAlgebra::distributed::Vector<double> &solution;
  const FieldEvaluator<dim> &exact;
  std::shared_ptr<FluxValues<dim>> flux;
  std::shared_ptr<FEValues<dim>> nodal;
  std::vector<double> coefficients;
  std::vector<Point<dim>> stencil;
  std::vector<Tensor<1, dim>> values;
  std::vector<Tensor<2, dim>> gradients;

  /// The exact solution, and its gradient by fourth-order differences that stay inside the cell.
  void sample(const Cell &cell, const std::vector<Point<dim>> &points) {
    constexpr double offsets[] = {-2, -1, 1, 2}, factors[] = {1. / 12, -8. / 12, 8. / 12, -1. / 12};
    constexpr unsigned int per_point = 1 + 4 * dim;
    const double step = 1e-3 * cell->minimum_vertex_distance();
    stencil.clear();
    for (const Point<dim> &point : points) {
      stencil.push_back(point);
      for (unsigned int k = 0; k < 4 * dim; ++k)
        stencil.emplace_back(point)[k / 4] += offsets[k % 4] * step;
    }
    values.assign(points.size(), {});
    gradients.assign(points.size(), {});
    exact.evaluate(Sites<dim>(cell, stencil), [&](const unsigned int i, const double *components) {
      const unsigned int q = i / per_point, k = i % per_point - 1;
      for (unsigned int c = 0; c < n_components; ++c)
        if (i % per_point == 0)
          values[q][c] = components[c];
        else
          gradients[q][c][k / 4] += factors[k % 4] / step * (components[c] - values[q][c]);
    });
  }
};
} // namespace

template <int dim>
std::map<std::string, double>
measure_errors(const DoFHandler<dim> &dof_handler,
               const LinearAlgebra::distributed::Vector<double> &solution,
               const FieldEvaluator<dim> &exact) {
  Squares total = {};
  for_owned_cells<Squares>(
      dof_handler, [&] { return CellErrors<dim>(dof_handler.get_fe(), solution, exact); },
      [&](const auto &, const Squares &squares) {
        total = {total[0] + squares[0], total[1] + squares[1]};
      });
  MPI_Allreduce(MPI_IN_PLACE, total.data(), 2, MPI_DOUBLE, MPI_SUM, dof_handler.get_communicator());
  return {{"l2", std::sqrt(total[0])},
          {is_hdiv(dof_handler.get_fe()) ? "hdiv" : "h1", std::sqrt(total[0] + total[1])}};
}

template std::map<std::string, double>
measure_errors(const DoFHandler<2> &, const LinearAlgebra::distributed::Vector<double> &,
               const FieldEvaluator<2> &);
template std::map<std::string, double>
measure_errors(const DoFHandler<3> &, const LinearAlgebra::distributed::Vector<double> &,
               const FieldEvaluator<3> &);
} // namespace robindd::internal
