#include <robindd/flux_pde.h>

namespace {
using namespace dealii;
using namespace robindd;

/// The current u = -D grad(phi) of neutrons that diffuse, with div u + sigma phi = s. Without phi,
/// that is u / D - grad((div u - s) / sigma) = 0.
template <int dim>
class Neutrons : public FluxPde<dim> {
public:
  static std::vector<Key> keys() {
    return FluxPde<dim>::boundary_keys({{"Diffusion", "1", "D; positive."},
                                        {"Absorption", "1", "sigma; positive."},
                                        {"Source", "0", "s."}});
  }

  explicit Neutrons(const Input<dim> &input)
      : FluxPde<dim>(input), diffusion(input.field("Diffusion", FieldKind::positive_scalar)),
        absorption(input.field("Absorption", FieldKind::positive_scalar)),
        source(input.field("Source", FieldKind::scalar).as_load()) {}

  void assemble(FluxValues<dim> &values, FullMatrix<double> &matrix,
                Vector<double> &load) const override {
    const std::vector<double> d = diffusion.scalars(values), sigma = absorption.scalars(values),
                              s = source.scalars(values);
    for (unsigned int q = 0; q < values.n_points; ++q)
      for (unsigned int i = 0; i < values.n_dofs; ++i) {
        const Tensor<1, dim> v = values.value(i, q) * values.JxW(q) / d[q];
        const double div_v = values.divergence(i, q) * values.JxW(q) / sigma[q];
        for (unsigned int j = 0; j < values.n_dofs; ++j)
          matrix(i, j) += v * values.value(j, q) + div_v * values.divergence(j, q);
        load(i) += s[q] * div_v;
      }
  }

private:
  const Field<dim> diffusion, absorption, source;
};

ROBINDD_REGISTER_PDE(Neutrons, "neutrons");
} // namespace
