#include "pde/balance.h"
#include "pde/flux_pde.h"
#include "pde/mixed_system.h"

#include <deal.II/base/polynomial.h>
#include <deal.II/base/tensor_product_polynomials.h>

namespace robindd::internal {
namespace {
using namespace dealii;

/// u = -K grad p, div u = q
template <int dim>
class Darcy : public FluxPde<dim> {
public:
  static std::vector<Key> keys() {
    return {{"Permeability", "1",
             "K in u = -K grad p, div u = q: positive, or a symmetric positive definite tensor."},
            {"Source", "0", "q."},
            {"Normal flux", "0", "u.n, with n outward, on all but the pressure boundaries."},
            {"Pressure boundaries", "",
             "The boundaries, by number or name, where Pressure holds. With none, the sources must "
             "balance the normal flux, and the pressure has mean zero."},
            {"Pressure", "0", "p on the pressure boundaries."}};
  }

  explicit Darcy(const Input<dim> &input)
      : FluxPde<dim>(input, "Pressure boundaries", "Pressure", -1), input(input),
        permeability(input.field("Permeability", FieldKind::positive_tensor)),
        source(input.field("Source", FieldKind::scalar)) {
    for (unsigned int d = 0; d < dim; ++d)
      longest_side = std::max(longest_side, input.extent()[d]);
    const TensorProductPolynomials<dim> space(
        Polynomials::Legendre::generate_complete_basis(this->degree));
    const Quadrature<dim> rule = this->quadrature();
    reference_pressures.resize(space.n());
    for (unsigned int k = 0; k < space.n(); ++k)
      for (const Point<dim> &point : rule.get_points())
        reference_pressures[k].push_back(space.compute_value(k, point));
  }

  void constrain(const DoFHandler<dim> &dof_handler,
                 AffineConstraints<double> &constraints) override {
    FluxPde<dim>::constrain(dof_handler, constraints);
    system = std::make_unique<MixedSystem<dim>>(dof_handler, reference_pressures.size());
  }

  void assemble_boundary(const FEFaceValues<dim> &face, Vector<double> &load) override {
    Vector<double> part(load.size());
    FluxPde<dim>::assemble_boundary(face, part);
    double *f = system->block(face.get_cell()).f;
    for (unsigned int i = 0; i < load.size(); ++i) {
      load(i) += part(i);
      f[i] += part(i);
    }
  }

  void solve(SolveContext<dim> &context) override {
    const bool closed = this->natural_boundaries.empty();
    if (closed) {
      const auto [net, gross] = system->balance(context);
      check_balance(input, source.is_zero() ? "Normal flux" : "Source", net, gross,
                    "balance Source with Normal flux, or list Pressure boundaries");
    }
    system->solve(context, closed);
  }

private:
  const Input<dim> input;
  const Field<dim> permeability, source;
  double longest_side = 0;
  /// By function and quadrature point.
  std::vector<std::vector<double>> reference_pressures;
  std::unique_ptr<MixedSystem<dim>> system;

  std::vector<std::vector<double>> orthonormal_pressures(const FluxValues<dim> &values) const {
    std::vector<std::vector<double>> basis = reference_pressures;
    for (std::size_t k = 0; k < basis.size(); ++k)
      for (std::size_t l = 0; l <= k; ++l) {
        double product = 0;
        for (std::size_t q = 0; q < values.n_points; ++q)
          product += basis[k][q] * basis[l][q] * values.weight(q);
        for (std::size_t q = 0; q < values.n_points; ++q)
          basis[k][q] =
              l < k ? basis[k][q] - product * basis[l][q] : basis[k][q] / std::sqrt(product);
      }
    return basis;
  }

  void assemble(const typename Pde<dim>::Cell &cell, FluxIntegrator<dim> &values,
                FullMatrix<double> &matrix, Vector<double> &load) override {
    const Sites<dim> sites(cell, values.points);
    const typename MixedSystem<dim>::Block block = system->block(cell);
    const unsigned int n = values.n_dofs;

    const std::vector<Tensor<2, dim>> tensors = permeability.tensors(sites);
    double largest = 0;
    for (unsigned int point = 0; point < values.n_points; ++point) {
      const Tensor<2, dim> resistance = invert(tensors[point]);
      for (unsigned int d = 0; d < dim; ++d) {
        largest = std::max(largest, tensors[point][d][d]);
        for (unsigned int e = 0; e < dim; ++e)
          values.beta(d * dim + e, point) = resistance[d][e];
      }
    }
    values.integrate(dim * dim, matrix, load);
    std::copy_n(&matrix(0, 0), n * n, block.a);
    // The outer steps gain alpha k / L^2 on smooth pressures, and less on a lens in tight rock. So
    // alpha is as large as leaves K's digits in the matrix.
    const double side = cell->minimum_vertex_distance();
    block.alpha = std::max(1e3 * longest_side * longest_side, 1e10 * side * side) / largest;

    const std::vector<double> q = source.scalars(sites);
    const std::vector<std::vector<double>> pressures = orthonormal_pressures(values);
    block.root_volume = 1 / pressures[0][0];
    for (unsigned int k = 0; k < pressures.size(); ++k) {
      double *b = block.b + k * n;
      for (unsigned int point = 0; point < values.n_points; ++point) {
        const double weight = pressures[k][point] * values.weight(point);
        block.q[k] += q[point] * weight;
        for (unsigned int i = 0; i < n; ++i)
          b[i] += values.divergence(i, point) * weight;
      }
      for (unsigned int i = 0; i < n; ++i) {
        load(i) += block.alpha * b[i] * block.q[k];
        for (unsigned int j = 0; j < n; ++j)
          matrix(i, j) += block.alpha * (b[i] * b[j]);
      }
    }
  }
};

ROBINDD_REGISTER_PDE(Darcy, "darcy");
} // namespace
} // namespace robindd::internal
