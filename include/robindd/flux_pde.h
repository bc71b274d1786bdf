#pragma once

#include "pde/flux_integrator.h"

#include <robindd/pde.h>

namespace robindd::internal {
/// A PDE for a Raviart-Thomas flux. u.n is `Normal flux` on all but the natural boundaries, where
/// the load gains `sign` times the integral of a field times v.n.
template <int dim>
class FluxPde : public Pde<dim> {
public:
  FluxPde(const Input<dim> &input, const std::string &natural_key, const std::string &field_key,
          double sign);

  std::unique_ptr<dealii::FiniteElement<dim>> element() const override;
  void constrain(const dealii::DoFHandler<dim> &dof_handler,
                 dealii::AffineConstraints<double> &constraints) override;
  typename Pde<dim>::Assembler assembler(const dealii::FiniteElement<dim> &fe) override;
  BoundarySet loaded_boundaries() const override;
  void assemble_boundary(const dealii::FEFaceValues<dim> &face,
                         dealii::Vector<double> &load) override;

protected:
  const unsigned int degree;
  const bool simplex;
  const BoundarySet natural_boundaries;

  dealii::Quadrature<dim> quadrature() const {
    return gauss_rule<dim>(simplex, simplex ? 3 : degree + 2);
  }

  /// Sets a cell's matrix and load.
  virtual void assemble(const typename Pde<dim>::Cell &cell, FluxIntegrator<dim> &values,
                        dealii::FullMatrix<double> &matrix, dealii::Vector<double> &load) = 0;

private:
  const Field<dim> normal_flux, natural_values;
  const double sign;
};
} // namespace robindd::internal
