#include <robindd/pde.h>

#include <robindd/internal/field_products.h>

namespace robindd {
template <int dim>
typename WithMass<dim>::MassAssembler
WithMass<dim>::mass_assembler(const dealii::FiniteElement<dim> &fe) {
  const auto products = std::make_shared<internal::FieldProducts<dim>>(fe);
  return [this, products](const typename Pde<dim>::Cell &cell, dealii::FullMatrix<double> &matrix) {
    // Most cells of a magnet's mesh do not conduct.
    if (const std::vector<dealii::Point<dim>> anywhere = {cell->vertex(0)};
        capacity.is_zero() ||
        (!capacity.varies_in_cell() && capacity.tensors({cell, anywhere})[0].norm() == 0))
      return;
    products->reinit(cell);
    products->add_mass(&capacity, matrix);
  };
}

template class WithMass<2>;
template class WithMass<3>;
} // namespace robindd
