#include <robindd/internal/field_products.h>

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
FieldProducts<dim>::FieldProducts(const FiniteElement<dim> &fe) : kind(fe) {
  const Quadrature<dim> rule = gauss_rule<dim>(is_simplex(fe), fe.degree + 1);
  if (kind.space != SpaceKind::nodal)
    vector.emplace(fe, rule);
  else
    nodal.emplace(linear_mapping(fe), fe, rule,
                  update_values | update_quadrature_points | update_JxW_values);
}

template <int dim>
void FieldProducts<dim>::reinit(const typename DoFHandler<dim>::active_cell_iterator &cell) {
  vector ? vector->reinit(cell) : nodal->reinit(cell);
}

template <int dim>
void FieldProducts<dim>::add_mass(const Field<dim> *c, FullMatrix<double> &matrix) {
  if (vector)
    return c != nullptr ? vector->integrate_mass(*c, matrix) : vector->integrate_mass(matrix);
  const bool is_tensor = c != nullptr && c->n_components() > 1;
  if (is_tensor && kind.n_components != dim)
    throw InputError("a capacity that is a tensor needs a field that is a vector");
  const unsigned int n = nodal->n_quadrature_points;
  const std::vector<Tensor<2, dim>> tensors =
      c != nullptr ? c->tensors(*nodal)
                   : std::vector<Tensor<2, dim>>(n, unit_symmetric_tensor<dim>());
  for (const unsigned int i : kind.fields)
    for (const unsigned int j : kind.fields) {
      const unsigned int a = kind.components[i], b = kind.components[j];
      if (j > i || (!is_tensor && a != b))
        continue;
      const double *const first = &nodal->shape_value(i, 0), *const second =
                                                                 &nodal->shape_value(j, 0);
      double entry = 0;
      for (unsigned int q = 0; q < n; ++q)
        entry +=
            tensors[q][is_tensor ? a : 0][is_tensor ? b : 0] * first[q] * second[q] * nodal->JxW(q);
      matrix(i, j) += entry;
      matrix(j, i) += j < i ? entry : 0;
    }
}

template <int dim>
void FieldProducts<dim>::add_load(const Field<dim> &f, Vector<double> &load) const {
  const std::vector<Tensor<1, dim>> values = vector ? f.vectors(*vector) : f.vectors(*nodal);
  for (unsigned int q = 0; q < values.size(); ++q)
    for (const unsigned int i : kind.fields)
      load(i) += vector ? values[q] * vector->value(i, q) * vector->JxW(q)
                        : values[q][kind.components[i]] * nodal->shape_value(i, q) * nodal->JxW(q);
}

template class FieldProducts<2>;
template class FieldProducts<3>;
} // namespace robindd::internal
