#include <robindd/input.h>

namespace robindd {
template <int dim>
std::vector<double> Field<dim>::scalars(const Sites<dim> &sites) const {
  std::vector<double> values(sites.points.size() * n_components());
  sample(sites, values.data(), sites.points.size());
  values.resize(sites.points.size());
  return values;
}

template <int dim>
std::vector<dealii::Tensor<1, dim>> Field<dim>::vectors(const Sites<dim> &sites) const {
  const std::size_t n = sites.points.size();
  std::vector<double> components(n * std::max<unsigned int>(dim, n_components()));
  sample(sites, components.data(), n);
  std::vector<dealii::Tensor<1, dim>> values(n);
  for (std::size_t q = 0; q < n; ++q)
    for (unsigned int d = 0; d < dim; ++d)
      values[q][d] = components[d * n + q];
  return values;
}

template <int dim>
std::vector<dealii::Tensor<2, dim>> Field<dim>::tensors(const Sites<dim> &sites) const {
  const std::size_t n = sites.points.size();
  std::vector<double> components(n * std::max<unsigned int>(dim, n_components()));
  sample(sites, components.data(), n);
  std::vector<dealii::Tensor<2, dim>> values(n);
  for (std::size_t q = 0; q < n; ++q)
    for (unsigned int i = 0; i < dim; ++i)
      if (n_components() < dim * dim)
        values[q][i][i] = components[(n_components() == 1 ? 0 : i) * n + q];
      else
        for (unsigned int j = 0; j < dim; ++j)
          values[q][i][j] =
              (components[(i * dim + j) * n + q] + components[(j * dim + i) * n + q]) / 2;
  return values;
}

template class Field<2>;
template class Field<3>;
} // namespace robindd
