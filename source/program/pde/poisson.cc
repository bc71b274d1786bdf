#include <robindd/pde.h>

namespace robindd {
namespace {
using namespace dealii;

/// m du/dt - div(a grad u) + c u = f
template <int dim>
class Poisson : public LagrangePde<dim>, public WithMass<dim> {
public:
  static std::vector<Key> keys() {
    return LagrangePde<dim>::boundary_keys(
        {{"Coefficient", "1",
          "a in -div(a grad u) + c u = f: positive, or a symmetric positive definite tensor."},
         {"Reaction", "0", "c; not negative."},
         {"Capacity", "0", "The factor of du/dt, which makes it the heat equation; not negative."},
         {"Right hand side", "0", "f."},
         {"Normal flux", "0", "-a grad u.n, with n outward, on the natural boundaries."}});
  }

  explicit Poisson(const Input<dim> &input)
      : LagrangePde<dim>(input, 1), WithMass<dim>(
                                        input.field("Capacity", FieldKind::nonnegative_scalar)),
        coefficient(input.field("Coefficient", FieldKind::positive_tensor)),
        reaction(input.field("Reaction", FieldKind::nonnegative_scalar)),
        source(input.field("Right hand side", FieldKind::scalar).as_load()),
        flux(input.field("Normal flux", FieldKind::scalar).as_load()),
        natural_boundaries(input.boundaries("Natural boundaries")) {
    if (this->essential_boundaries.empty() && reaction.is_zero() && !input.is_periodic() &&
        (input.time_step() == 0 || input.starts_steady() || this->capacity.is_zero()))
      input.refuse("Natural boundaries",
                   "covers the whole boundary, so the solution is not unique");
    if (natural_boundaries.empty() && !flux.is_zero())
      input.warn("Normal flux", "is not used, since there are no Natural boundaries");
  }

  void assemble(const FEValues<dim> &values, FullMatrix<double> &matrix,
                Vector<double> &load) const override {
    const std::vector<Tensor<2, dim>> a = coefficient.tensors(values);
    const std::vector<double> c = reaction.scalars(values), f = source.scalars(values);
    const unsigned int n = values.dofs_per_cell;
    for (const unsigned int q : values.quadrature_point_indices())
      for (unsigned int i = 0; i < n; ++i) {
        const Tensor<1, dim> flow = a[q] * values.shape_grad(i, q) * values.JxW(q);
        const double value = values.shape_value(i, q) * values.JxW(q);
        for (unsigned int j = 0; j <= i; ++j)
          matrix(i, j) += flow * values.shape_grad(j, q) + c[q] * value * values.shape_value(j, q);
        load(i) += f[q] * value;
      }
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j < i; ++j)
        matrix(j, i) = matrix(i, j);
  }

  BoundarySet loaded_boundaries() const override {
    return flux.is_zero() ? BoundarySet() : natural_boundaries;
  }

  void assemble_boundary(const FEFaceValues<dim> &face, Vector<double> &load) override {
    const std::vector<double> g = flux.scalars(face);
    for (const unsigned int q : face.quadrature_point_indices())
      for (const unsigned int i : face.dof_indices())
        load(i) -= g[q] * face.shape_value(i, q) * face.JxW(q);
  }

  EquationTerms<dim> terms() const override { return {coefficient, reaction, source}; }

private:
  const Field<dim> coefficient, reaction, source, flux;
  const BoundarySet natural_boundaries;
};

ROBINDD_REGISTER_PDE(Poisson, "poisson");
} // namespace
} // namespace robindd
