#include <robindd/pde.h>

namespace {
using namespace dealii;
using namespace robindd;

/// -div(2 mu eps(u) + lambda div(u) I) = f
template <int dim>
class Elasticity : public LagrangePde<dim> {
public:
  static std::vector<Key> keys() {
    return LagrangePde<dim>::boundary_keys({{"Lambda", "1", "The first Lame parameter; positive."},
                                            {"Mu", "1", "The shear modulus; positive."},
                                            {"Right hand side", "0", "The body force."}});
  }

  explicit Elasticity(const Input<dim> &input)
      : LagrangePde<dim>(input, dim),
        lambda_field(input.field("Lambda", FieldKind::positive_scalar)),
        mu_field(input.field("Mu", FieldKind::positive_scalar)),
        force_field(input.field("Right hand side", FieldKind::vector)) {}

  void assemble(const FEValues<dim> &values, FullMatrix<double> &matrix,
                Vector<double> &load) const override {
    const std::vector<double> lambda = lambda_field.scalars(values), mu = mu_field.scalars(values);
    const std::vector<Tensor<1, dim>> force = force_field.vectors(values);
    const auto &u = values[FEValuesExtractors::Vector(0)];
    std::vector<SymmetricTensor<2, dim>> strains(values.dofs_per_cell);

    for (const unsigned int q : values.quadrature_point_indices()) {
      for (const unsigned int i : values.dof_indices())
        strains[i] = u.symmetric_gradient(i, q);
      for (const unsigned int i : values.dof_indices()) {
        const SymmetricTensor<2, dim> stress =
            2 * mu[q] * strains[i] + lambda[q] * trace(strains[i]) * unit_symmetric_tensor<dim>();
        for (const unsigned int j : values.dof_indices())
          matrix(i, j) += stress * strains[j] * values.JxW(q);
        load(i) += force[q] * u.value(i, q) * values.JxW(q);
      }
    }
  }

private:
  const Field<dim> lambda_field, mu_field, force_field;
};

ROBINDD_REGISTER_PDE(Elasticity, "elasticity");
} // namespace
