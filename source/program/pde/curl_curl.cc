#include <robindd/flux_pde.h>

namespace robindd {
namespace {
using namespace dealii;

/// curl(alpha curl u) + beta u = f
template <int dim>
class CurlCurl : public CurlPde<dim> {
public:
  static std::vector<Key> keys() {
    return CurlPde<dim>::boundary_keys(
        {{"Alpha", "1", "alpha in curl(alpha curl u) + beta u = f; positive."},
         {"Beta", "1", "beta: positive, or a symmetric positive definite tensor."},
         {"Right hand side", "0", "f."}});
  }

  explicit CurlCurl(const Input<dim> &input)
      : CurlPde<dim>(input), alpha(input.field("Alpha", FieldKind::positive_scalar)),
        beta(input.field("Beta", FieldKind::positive_tensor,
                         "where it vanishes, as in air, gradients are left free; give it a "
                         "millionth of alpha over the squared size of the domain there")),
        force(input.field("Right hand side", FieldKind::vector).as_load()) {}

  void assemble(FluxValues<dim> &values, FullMatrix<double> &matrix,
                Vector<double> &load) const override {
    values.integrate(alpha, beta, force, matrix, load);
  }

private:
  const Field<dim> alpha, beta, force;
};

ROBINDD_REGISTER_PDE(CurlCurl, "curl-curl");
} // namespace
} // namespace robindd
