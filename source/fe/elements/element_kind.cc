#include <robindd/internal/element_kind.h>

#include <robindd/exceptions.h>

namespace robindd::internal {
namespace {
/// Whether a scalar element's shape function is a part of the constant 1.
template <int dim>
bool is_in_constant(const dealii::FiniteElement<dim> &fe, const unsigned int i) {
  if (fe.n_dofs_per_cell() == 1 || fe.get_name().rfind("FE_DGP", 0) == 0)
    return i == 0;
  return fe.has_support_points() || fe.get_constant_modes().first(0, i);
}

/// The element within any nest of FESystems that a shape function is from, and its number there.
template <int dim>
std::pair<const dealii::FiniteElement<dim> &, unsigned int>
origin(const dealii::FiniteElement<dim> &fe, const unsigned int i) {
  if (&fe.base_element(0) == &fe)
    return {fe, i};
  const auto [base, index] = fe.system_to_base_index(i);
  return origin(fe.base_element(base.first), index);
}
} // namespace

template <int dim>
ElementKind::ElementKind(const dealii::FiniteElement<dim> &fe) {
  const unsigned int first_on_face =
                         dim == 2 ? fe.get_first_line_index() : fe.get_first_quad_index(),
                     first_inside = dim == 2 ? fe.get_first_quad_index() : fe.get_first_hex_index();
  using Data = dealii::FiniteElementData<dim>;
  const unsigned int n = fe.n_dofs_per_cell();
  bool has_pressure = fe.n_components() == dim + 1;
  for (unsigned int i = 0; i < n; ++i) {
    components.push_back(fe.get_nonzero_components(i).first_selected_component());
    has_pressure &= components[i] < dim || i >= first_inside;
  }
  n_components = fe.n_components() - has_pressure;
  const auto &first = fe.base_element(0);
  space = first.conforms(Data::H1)
              ? SpaceKind::nodal
              : (first.conforms(Data::Hdiv) ? SpaceKind::flux : SpaceKind::edge);

  bool fits = space == SpaceKind::nodal || (n_components == dim && first.n_components() >= dim);
  fits &= space != SpaceKind::edge || (first.conforms(Data::Hcurl) && !has_pressure);
  for (unsigned int i = 0; i < n; ++i) {
    const auto &[base, index] = origin(fe, i);
    const bool is_pressure = has_pressure && components[i] == dim;
    // An element with a pressure of its own has the constant first.
    const bool in_constant =
        base.n_components() == 1 ? is_in_constant(base, index) : is_pressure && pressures.empty();
    description.layout.push_back(
        {components[i], in_constant, i >= first_on_face && i < first_inside});
    (is_pressure ? pressures : fields).push_back(i);
    if (space == SpaceKind::nodal)
      fits &= is_pressure ? in_constant == (pressures.size() == 1) : base.conforms(Data::H1);
  }
  if (!fits)
    throw InputError("robindd::Solver cannot use " + fe.get_name() +
                     ": it needs an H1, H(div) or H(curl) element, with at most a discontinuous "
                     "pressure, which for H1 is FE_DGP");
  description.kind = space;
  description.dim = dim;
  description.n_components = n_components;
  description.n_pressures = pressures.size();

  // Unknowns along the edge of a subdomain.
  const bool simplex = fe.reference_cell().is_simplex();
  const double wanted = dim == 2 ? 16 : (simplex && space != SpaceKind::nodal ? 3 : 4);
  cells_per_side = std::max<long>(2, std::lround(wanted / first.degree));
  cells_per_subdomain = std::pow(cells_per_side, dim) * (simplex ? dim * (dim - 1) : 1);
}

template ROBINDD_EXPORT ElementKind::ElementKind(const dealii::FiniteElement<2> &);
template ROBINDD_EXPORT ElementKind::ElementKind(const dealii::FiniteElement<3> &);
} // namespace robindd::internal
