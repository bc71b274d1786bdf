#pragma once

#include <robindd/flux_pde.h>

namespace robindd::internal {
/// u = -K (grad p - g) and div u, as the symmetric matrix [A, -B^T; -B, 0]. The pressure is
/// discontinuous and has the flux's degree. Its first function is 1, and follows the fluxes.
template <int dim>
class FlowPde : public FluxPde<dim> {
public:
  static std::unique_ptr<dealii::FiniteElement<dim>> make_element(bool simplex,
                                                                  unsigned int degree);

  /// The key Permeability, which for a deck is the deck's by default.
  static Key permeability_key(const std::string &documentation) {
    return {"Permeability",
            "1",
            documentation + " With a deck, the default is the deck's.",
            {},
            Key::DeckDefault{"permx*ntg; permy*ntg; permz", "PERMX"}};
  }

  /// Adds -B and its transpose.
  static void add_divergence(FluxValues<dim> &values, dealii::FullMatrix<double> &matrix);

  std::unique_ptr<dealii::FiniteElement<dim>> element() const override {
    return make_element(this->simplex, this->degree);
  }

protected:
  FlowPde(const Input<dim> &input, BoundarySet open, const Field<dim> &normal_flux,
          const Field<dim> &pressure)
      : FluxPde<dim>(input, std::move(open), normal_flux, pressure, -1), input(input),
        permeability(input.field("Permeability", FieldKind::positive_tensor)) {}

  const Input<dim> input;
  const Field<dim> permeability;
};

/// A field with the same components everywhere, which may change between assemblies.
template <int dim>
class UniformField : public FieldSource<dim>,
                     public std::enable_shared_from_this<UniformField<dim>> {
public:
  explicit UniformField(const std::vector<double> &given) { set(given); }

  void set(const std::vector<double> &given) {
    components = given;
    this->n_components = given.size();
    this->is_zero = std::count(given.begin(), given.end(), 0.) == std::ptrdiff_t(given.size());
  }

  void sample(const Sites<dim> &sites, double *values, const std::size_t stride) const override {
    for (std::size_t c = 0; c < components.size(); ++c)
      std::fill_n(values + c * stride, sites.points.size(), components[c]);
  }

  std::shared_ptr<const FieldSource<dim>> as_load() const override {
    return this->shared_from_this();
  }

private:
  std::vector<double> components;
};

template <int dim>
Field<dim> uniform_field(const double value) {
  return Field<dim>(std::make_shared<UniformField<dim>>(std::vector<double>{value}));
}
} // namespace robindd::internal
