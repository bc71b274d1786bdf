#pragma once

#include "flow/element_context.h"
#include "flow/resistance.h"

#include <robindd/flux_pde.h>

namespace robindd::internal {
/// u = -K (grad p - g) and div u, as the symmetric matrix [A, -B^T; -B, 0]. The pressure is
/// discontinuous and has the flux's degree. Its first function is 1, and follows the fluxes. The
/// lowest degree takes polyhedra, unless the mesh is adaptive.
template <int dim>
class FlowPde : public FluxPde<dim>, public PolyhedralPde<dim> {
public:
  static std::unique_ptr<dealii::FiniteElement<dim>> make_element(bool simplex,
                                                                  unsigned int degree);

  /// Those of the rock, with this start of Permeability's documentation, and Scheme.
  static std::vector<Key> flow_keys(const std::string &documentation);

  /// Adds -B and its transpose.
  static void add_divergence(FluxValues<dim> &values, dealii::FullMatrix<double> &matrix);

  std::unique_ptr<dealii::FiniteElement<dim>> element() const override {
    return make_element(this->simplex, this->degree);
  }

  EquationTerms<dim> terms() const override {
    EquationTerms<dim> all;
    all.reaction.emplace(permeability);
    all.inverts_reaction = true;
    return all;
  }

  bool takes_polyhedra() const override {
    return this->degree == 0 && !input.mesh_facts().is_adaptive;
  }
  bool needs_pinch() const override { return scheme == Scheme::two_point; }

  void solve(SolveContext<dim> &context) override {
    ElementContext<dim> mixed(context, flux_change);
    solve_flow(mixed);
  }
  void solve(PolyhedralContext &context) override { solve_flow(context); }

protected:
  /// `mobility` multiplies the permeability.
  FlowPde(const Input<dim> &input, BoundarySet open, const Field<dim> &normal_flux,
          const Field<dim> &pressure, double mobility);

  const Input<dim> input;
  const Scheme scheme;
  const std::shared_ptr<const Rock<dim>> rock;
  const Field<dim> permeability;
  /// For an ElementContext.
  ParallelVector flux_change;

  virtual void solve_flow(MixedContext &context) = 0;

  /// Adds to a polyhedron's resistance the rest of its matrix, and the loads of a force and of the
  /// boundary.
  void assemble_flow(PolyhedronValues<dim> &values, const Field<dim> &force,
                     CellSystem &system) const;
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
