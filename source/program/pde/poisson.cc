#include <robindd/pde.h>

namespace robindd {
namespace {
using namespace dealii;

/// -div(a grad u) = f
template <int dim>
class Poisson : public LagrangePde<dim> {
public:
  static std::vector<Key> keys() {
    return LagrangePde<dim>::boundary_keys(
        {{"Coefficient", "1",
          "a in -div(a grad u) = f: positive, or a symmetric positive definite tensor."},
         {"Right hand side", "0", "f."}});
  }

  explicit Poisson(const Input<dim> &input)
      : LagrangePde<dim>(input, 1),
        coefficient(input.field("Coefficient", FieldKind::positive_tensor)),
        source(input.field("Right hand side", FieldKind::scalar)) {}

  void assemble(const FEValues<dim> &values, FullMatrix<double> &matrix,
                Vector<double> &load) const override {
    const std::vector<Tensor<2, dim>> a = coefficient.tensors(values);
    const std::vector<double> f = source.scalars(values);
    for (const unsigned int q : values.quadrature_point_indices())
      for (const unsigned int i : values.dof_indices()) {
        const Tensor<1, dim> flux = a[q] * values.shape_grad(i, q) * values.JxW(q);
        for (const unsigned int j : values.dof_indices())
          matrix(i, j) += flux * values.shape_grad(j, q);
        load(i) += f[q] * values.shape_value(i, q) * values.JxW(q);
      }
  }

private:
  const Field<dim> coefficient, source;
};

ROBINDD_REGISTER_PDE(Poisson, "poisson");
} // namespace
} // namespace robindd
