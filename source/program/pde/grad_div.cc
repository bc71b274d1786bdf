#include <robindd/flux_pde.h>
#include <robindd/internal/hypercube_flux_element.h>

namespace robindd {
namespace {
using namespace dealii;

/// m du/dt - grad(alpha div u) + beta u = f
template <int dim>
class GradDiv : public FluxPde<dim>, public WithMass<dim> {
public:
  static std::vector<Key> keys() {
    return FluxPde<dim>::boundary_keys(
        {{"Alpha", "1", "alpha in -grad(alpha div u) + beta u = f; positive."},
         {"Beta", "1", "beta: positive, or a symmetric positive definite tensor."},
         {"Capacity", "0", "The factor of du/dt: a scalar or a tensor; not negative."},
         {"Right hand side", "0", "f."}});
  }

  explicit GradDiv(const Input<dim> &input)
      : FluxPde<dim>(input), WithMass<dim>(input.field("Capacity", FieldKind::nonnegative_tensor)),
        alpha(input.field("Alpha", FieldKind::positive_scalar)),
        beta(input.field("Beta", FieldKind::positive_tensor)),
        force(input.field("Right hand side", FieldKind::vector).as_load()) {}

  std::unique_ptr<FiniteElement<dim>> element() const override {
    return this->simplex ? FluxPde<dim>::element()
                         : internal::make_raviart_thomas<dim>(this->degree);
  }

  void assemble(FluxValues<dim> &values, FullMatrix<double> &matrix,
                Vector<double> &load) const override {
    values.integrate(alpha, beta, force, matrix, load);
  }

  EquationTerms<dim> terms() const override { return {alpha, beta, force}; }

private:
  const Field<dim> alpha, beta, force;
};

ROBINDD_REGISTER_PDE(GradDiv, "grad-div");
[[maybe_unused]] const bool is_default = internal::set_default_pde("grad-div");
} // namespace
} // namespace robindd
