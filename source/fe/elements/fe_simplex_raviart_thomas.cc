#include <robindd/fe_simplex_raviart_thomas.h>

#include "fe/simplex_geometry.h"

#include <deal.II/fe/fe_update_flags.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace robindd {
using namespace dealii;

namespace {
template <int dim>
FiniteElementData<dim> element_data() {
  std::vector<unsigned int> dofs_per_object(dim + 1);
  dofs_per_object[dim - 1] = 1;
  return {dofs_per_object, ReferenceCells::get_simplex<dim>(), dim, 1,
          FiniteElementData<dim>::Hdiv};
}
} // namespace

template <int dim>
FE_SimplexRaviartThomas<dim>::FE_SimplexRaviartThomas()
    : FiniteElement<dim>(element_data<dim>(), std::vector<bool>(dim + 1, true),
                         std::vector<ComponentMask>(dim + 1, ComponentMask(dim, true))) {}

template <int dim>
std::string FE_SimplexRaviartThomas<dim>::get_name() const {
  return "FE_SimplexRaviartThomas<" + std::to_string(dim) + ">(0)";
}

template <int dim>
std::unique_ptr<FiniteElement<dim>> FE_SimplexRaviartThomas<dim>::clone() const {
  return std::make_unique<FE_SimplexRaviartThomas>();
}

template <int dim>
bool FE_SimplexRaviartThomas<dim>::has_support_on_face(unsigned int, unsigned int) const {
  return true; // the tangential part vanishes on no face
}

template <int dim>
UpdateFlags FE_SimplexRaviartThomas<dim>::requires_update_flags(const UpdateFlags flags) const {
  return flags | update_quadrature_points;
}

template <int dim>
auto FE_SimplexRaviartThomas<dim>::get_data(const UpdateFlags flags, const Mapping<dim> &,
                                            const Quadrature<dim> &, Output &) const
    -> std::unique_ptr<Data> {
  auto data = std::make_unique<Data>();
  data->update_each = requires_update_flags(flags);
  return data;
}

template <int dim>
void FE_SimplexRaviartThomas<dim>::fill(const CellIterator &cell, const Geometry &geometry,
                                        const Data &data, Output &output) const {
  const internal::SimplexGeometry<dim> simplex(cell);
  for (unsigned int f = 0; f <= dim; ++f)
    for (unsigned int d = 0; d < dim; ++d) {
      const unsigned int row = output.shape_function_to_row_table[f * dim + d];
      const double slope = simplex.slope(f), origin = simplex.vertices[simplex.opposite(f)][d];
      for (unsigned int q = 0; q < geometry.quadrature_points.size(); ++q) {
        if (data.update_each & update_values)
          output.shape_values(row, q) = slope * (geometry.quadrature_points[q][d] - origin);
        if (data.update_each & update_gradients)
          output.shape_gradients(row, q) = slope * Point<dim>::unit_vector(d);
        if (data.update_each & update_hessians)
          output.shape_hessians(row, q) = 0;
      }
    }
}

template <int dim>
void FE_SimplexRaviartThomas<dim>::fill_fe_values(const CellIterator &cell,
                                                  CellSimilarity::Similarity,
                                                  const Quadrature<dim> &, const Mapping<dim> &,
                                                  const MappingData &, const Geometry &geometry,
                                                  const Data &data, Output &output) const {
  fill(cell, geometry, data, output);
}

template <int dim>
void FE_SimplexRaviartThomas<dim>::fill_fe_face_values(const CellIterator &cell, unsigned int,
                                                       const hp::QCollection<dim - 1> &,
                                                       const Mapping<dim> &, const MappingData &,
                                                       const Geometry &geometry, const Data &data,
                                                       Output &output) const {
  fill(cell, geometry, data, output);
}

template <int dim>
void FE_SimplexRaviartThomas<dim>::fill_fe_subface_values(const CellIterator &cell, unsigned int,
                                                          unsigned int, const Quadrature<dim - 1> &,
                                                          const Mapping<dim> &, const MappingData &,
                                                          const Geometry &geometry,
                                                          const Data &data, Output &output) const {
  fill(cell, geometry, data, output);
}

template class FE_SimplexRaviartThomas<2>;
template class FE_SimplexRaviartThomas<3>;
} // namespace robindd
