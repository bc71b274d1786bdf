#include "elements/simplex_basis.h"
#include "elements/simplex_geometry.h"

#include <robindd/exceptions.h>
#include <robindd/internal/simd.h>

#include <deal.II/fe/fe_update_flags.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <boost/container/small_vector.hpp>

namespace robindd::internal {
using namespace dealii;

namespace {
constexpr unsigned int highest_degree = 3;

template <int dim>
std::shared_ptr<const SimplexBasis<dim>> make_basis(const SimplexFamily family,
                                                    const unsigned int degree) {
  if (degree > highest_degree)
    throw InputError("robindd's elements on simplices have the degrees 0 to 3");
  return std::make_shared<SimplexBasis<dim>>(family, degree);
}

template <int dim>
std::vector<ComponentMask> components_of(const SimplexBasis<dim> &basis) {
  const std::size_t n_pressures = basis.pressures.size() / basis.monomials.size();
  std::vector<bool> mask(basis.fields.empty() ? 0 : dim, true);
  if (n_pressures > 0)
    mask.push_back(false);
  std::vector<ComponentMask> masks(basis.fields.size() / (dim * basis.monomials.size()),
                                   ComponentMask(mask));
  mask.flip();
  masks.resize(masks.size() + n_pressures, ComponentMask(mask));
  return masks;
}

template <int dim>
FiniteElementData<dim> element_data(const SimplexFamily family, const unsigned int degree,
                                    const SimplexBasis<dim> &basis) {
  std::vector<unsigned int> dofs_per_object(basis.count.begin(), basis.count.begin() + dim + 1);
  dofs_per_object[dim] += basis.pressures.size() / basis.monomials.size();
  if (family == SimplexFamily::pressure)
    return {dofs_per_object, ReferenceCells::get_simplex<dim>(), 1, degree,
            FiniteElementData<dim>::L2};
  return {dofs_per_object, ReferenceCells::get_simplex<dim>(),
          family == SimplexFamily::mixed ? dim + 1U : dim, degree + 1,
          family == SimplexFamily::nedelec ? FiniteElementData<dim>::Hcurl
                                           : FiniteElementData<dim>::Hdiv};
}

/// The affine map onto a cell with its vertices sorted, and the Piola map that goes with it.
template <int dim>
struct SortedCell {
  Point<dim> origin;
  Tensor<2, dim> inverse, piola;
  /// For each of the cell's shape functions, the reference one.
  boost::container::small_vector<unsigned int, 8> functions;

  template <typename Cell>
  SortedCell(const Cell &cell, const SimplexBasis<dim> &basis, const bool is_tangential) {
    std::array<Point<dim>, dim + 1> vertices, sorted;
    std::array<unsigned int, dim + 1> place = {};
    for (unsigned int a = 0; a <= dim; ++a) {
      vertices[a] = cell->vertex(a);
      for (unsigned int b = 0; b < a; ++b)
        ++place[std::lexicographical_compare(&vertices[a][0], &vertices[a][0] + dim,
                                             &vertices[b][0], &vertices[b][0] + dim)
                    ? b
                    : a];
    }
    for (unsigned int v = 0; v <= dim; ++v)
      sorted[place[v]] = vertices[v];
    origin = sorted[0];
    Tensor<2, dim> edges;
    for (unsigned int d = 0; d < dim; ++d)
      edges[d] = sorted[d + 1] - origin;
    inverse = invert(transpose(edges));
    piola = is_tangential ? transpose(inverse) : transpose(edges) / determinant(edges);

    const auto add = [&](const unsigned int bits, const unsigned int m) {
      for (unsigned int i = 0; i < basis.count[m]; ++i)
        functions.push_back(basis.first_of[bits] + i);
    };
    constexpr unsigned int all = (2U << dim) - 1;
    for (unsigned int l = 0; l < 3 * (dim - 1); ++l)
      add(1U << place[edge_vertices[l][0]] | 1U << place[edge_vertices[l][1]], 1);
    for (unsigned int f = 0; dim == 3 && f <= dim; ++f)
      add(all ^ 1U << place[dim - f], 2);
    add(all, dim);
  }
};
} // namespace

template <int dim>
SimplexElement<dim>::SimplexElement(const SimplexFamily family, const unsigned int degree)
    : SimplexElement(family, degree, make_basis<dim>(family, degree)) {}

template <int dim>
SimplexElement<dim>::SimplexElement(const SimplexFamily family, const unsigned int degree,
                                    const std::shared_ptr<const SimplexBasis<dim>> &basis)
    : FiniteElement<dim>(element_data(family, degree, *basis),
                         std::vector<bool>(components_of(*basis).size(), true),
                         components_of(*basis)),
      family(family), basis(basis) {
  // FEValues asks for the component of each primitive function, and deal.II lists those only if
  // all are primitive.
  if (family != SimplexFamily::mixed)
    return;
  const unsigned int n = this->n_dofs_per_cell();
  this->system_to_component_table.assign(
      n, {numbers::invalid_unsigned_int, numbers::invalid_unsigned_int});
  for (unsigned int i = 0, n_pressures = 0; i < n; ++i)
    if (this->is_primitive(i))
      this->system_to_component_table[i] = {dim, n_pressures++};
}

template <int dim>
std::string SimplexElement<dim>::get_name() const {
  if (family == SimplexFamily::pressure)
    return "FE_DGPSimplex<" + std::to_string(dim) + ">(" + std::to_string(this->degree) + ")";
  const std::string name = family == SimplexFamily::nedelec
                               ? "Nedelec"
                               : (family == SimplexFamily::mixed ? "Mixed" : "RaviartThomas");
  return "FE_Simplex" + name + "<" + std::to_string(dim) + ">(" + std::to_string(this->degree - 1) +
         ")";
}

template <int dim>
bool SimplexElement<dim>::has_support_on_face(unsigned int, unsigned int) const {
  return true; // some part vanishes on no face
}

template <int dim>
UpdateFlags SimplexElement<dim>::requires_update_flags(const UpdateFlags flags) const {
  return flags | update_quadrature_points;
}

template <int dim>
auto SimplexElement<dim>::get_data(const UpdateFlags flags, const Mapping<dim> &,
                                   const Quadrature<dim> &, Output &) const
    -> std::unique_ptr<Data> {
  auto data = std::make_unique<Data>();
  data->update_each = requires_update_flags(flags);
  return data;
}

template <int dim>
void SimplexElement<dim>::fill(const CellIterator &cell, const Geometry &geometry, const Data &data,
                               Output &output) const {
  const SortedCell<dim> map(cell, *basis, family == SimplexFamily::nedelec);
  const std::size_t n = basis->monomials.size(), n_fields = map.functions.size();
  boost::container::small_vector<double, 64> monomials(n);
  for (unsigned int q = 0; q < geometry.quadrature_points.size(); ++q) {
    const Tensor<1, dim> point = map.inverse * (geometry.quadrature_points[q] - map.origin);
    // Calls `take(row, value)` with one reference derivative of every component of every function.
    const auto differentiate = [&](const typename SimplexBasis<dim>::Powers &orders,
                                   const auto &take) {
      basis->evaluate(point, orders, monomials.data());
      unsigned int row = 0;
      for (const unsigned int function : map.functions) {
        Tensor<1, dim> value;
        for (unsigned int c = 0; c < dim; ++c)
          value[c] = dot(&basis->fields[(function * dim + c) * n], monomials.data(), n);
        for (unsigned int c = 0; c < dim; ++c)
          take(row++, map.piola[c] * value);
      }
      for (std::size_t k = 0; n_fields + k < this->n_dofs_per_cell(); ++k)
        take(row++, dot(&basis->pressures[k * n], monomials.data(), n));
    };
    if (data.update_each & update_values)
      differentiate({}, [&](const unsigned int row, const double value) {
        output.shape_values(row, q) = value;
      });
    for (unsigned int a = 0; a < dim; ++a) {
      typename SimplexBasis<dim>::Powers orders = {};
      orders[a] = 1;
      if (data.update_each & update_gradients)
        differentiate(orders, [&](const unsigned int row, const double value) {
          Tensor<1, dim> &gradient = output.shape_gradients(row, q);
          gradient = (a == 0 ? Tensor<1, dim>() : gradient) + value * map.inverse[a];
        });
      for (unsigned int b = 0; b < dim && (data.update_each & update_hessians); --orders[b++]) {
        ++orders[b];
        differentiate(orders, [&](const unsigned int row, const double value) {
          Tensor<2, dim> &hessian = output.shape_hessians(row, q);
          hessian = (a + b == 0 ? Tensor<2, dim>() : hessian) +
                    value * outer_product(map.inverse[a], map.inverse[b]);
        });
      }
    }
  }
}

template <int dim>
void SimplexElement<dim>::fill_fe_values(const CellIterator &cell, CellSimilarity::Similarity,
                                         const Quadrature<dim> &, const Mapping<dim> &,
                                         const MappingData &, const Geometry &geometry,
                                         const Data &data, Output &output) const {
  fill(cell, geometry, data, output);
}

template <int dim>
void SimplexElement<dim>::fill_fe_face_values(const CellIterator &cell, unsigned int,
                                              const hp::QCollection<dim - 1> &,
                                              const Mapping<dim> &, const MappingData &,
                                              const Geometry &geometry, const Data &data,
                                              Output &output) const {
  fill(cell, geometry, data, output);
}

template <int dim>
void SimplexElement<dim>::fill_fe_subface_values(const CellIterator &cell, unsigned int,
                                                 unsigned int, const Quadrature<dim - 1> &,
                                                 const Mapping<dim> &, const MappingData &,
                                                 const Geometry &geometry, const Data &data,
                                                 Output &output) const {
  fill(cell, geometry, data, output);
}

template class SimplexElement<2>;
template class SimplexElement<3>;
} // namespace robindd::internal
