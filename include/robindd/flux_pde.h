#pragma once

#include <robindd/flux_values.h>
#include <robindd/pde.h>

namespace robindd {
/// A PDE for a vector field that FluxValues can integrate.
template <int dim>
class ROBINDD_EXPORT VectorPde : public Pde<dim> {
public:
  /// Adds to a cell's matrix and load. Threads call it at the same time.
  virtual void assemble(FluxValues<dim> &values, dealii::FullMatrix<double> &matrix,
                        dealii::Vector<double> &load) const = 0;

  typename Pde<dim>::Assembler assembler(const dealii::FiniteElement<dim> &fe) override;

protected:
  VectorPde(const Input<dim> &input, unsigned int highest_on_hypercubes);

  const unsigned int degree;
  const bool simplex;

  dealii::Quadrature<dim> quadrature() const {
    return gauss_rule<dim>(simplex, degree + (simplex ? 3 : 2));
  }
};

/// A PDE for a Raviart-Thomas field. u.n is `Normal flux` on all but the natural boundaries, where
/// the load gains the integral of `Divergence` times v.n. The keys are in `boundary_keys()`.
template <int dim>
class ROBINDD_EXPORT FluxPde : public VectorPde<dim> {
public:
  explicit FluxPde(const Input<dim> &input);

  /// `own` with the three keys for the boundary.
  static std::vector<Key> boundary_keys(std::vector<Key> own);

  std::unique_ptr<dealii::FiniteElement<dim>> element() const override;
  void constrain(const dealii::DoFHandler<dim> &dof_handler,
                 dealii::AffineConstraints<double> &constraints) override;
  BoundarySet loaded_boundaries() const override;
  void assemble_boundary(const dealii::FEFaceValues<dim> &face,
                         dealii::Vector<double> &load) override;

protected:
  /// For other keys: the load gains `sign` times `natural_values`.
  FluxPde(const Input<dim> &input, BoundarySet natural_boundaries, Field<dim> normal_flux,
          Field<dim> natural_values, double sign);

  BoundarySet natural_boundaries;
  const Field<dim> normal_flux, natural_values;

  /// The coefficients of a face's shape functions that match the moments of g, its flux among them.
  static dealii::Vector<double> project_on_face(const dealii::FEFaceValues<dim> &face,
                                                const std::vector<double> &g);
  /// Adds the integral of g v.n.
  static void add_normal_load(const dealii::FEFaceValues<dim> &face, std::vector<double> g,
                              dealii::Vector<double> &load);

private:
  const double sign;
};

/// A PDE for a Nedelec field. Its tangential part is that of `Boundary values` on all but the
/// `Natural boundaries`; both keys are in `boundary_keys()`.
template <int dim>
class ROBINDD_EXPORT CurlPde : public VectorPde<dim> {
public:
  explicit CurlPde(const Input<dim> &input);

  static std::vector<Key> boundary_keys(std::vector<Key> own);

  std::unique_ptr<dealii::FiniteElement<dim>> element() const override;
  void constrain(const dealii::DoFHandler<dim> &dof_handler,
                 dealii::AffineConstraints<double> &constraints) override;

protected:
  const Field<dim> boundary_values;
  const BoundarySet essential_boundaries;

private:
  const bool is_unstructured;
};
} // namespace robindd
