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

template <int dim>
[[noreturn]] void refuse(const dealii::FiniteElement<dim> &fe) {
  const bool is_discontinuous = fe.max_dofs_per_face() == 0;
  throw InputError(
      "robindd::Solver cannot use " + fe.get_name() +
      (is_discontinuous
           ? ": discontinuous Galerkin methods couple cells through their faces, and "
             "it takes only cell matrices"
           : ": it needs an H1, H(div) or H(curl) element, and at most one pressure. "
             "Beside H1 that is FE_DGP or continuous, and beside H(div) discontinuous"));
}

template <int dim>
std::vector<std::array<double, 3>> nodes_of(const dealii::FiniteElement<dim> &fe,
                                            const ElementSpace &space) {
  std::vector<std::array<double, 3>> nodes(fe.n_dofs_per_cell());
  for (unsigned int i = 0; i + space.n_pressures < nodes.size(); ++i) {
    const auto &[base, index] = origin(fe, i);
    if (!base.has_support_points() || !base.conforms(dealii::FiniteElementData<dim>::H1))
      return {};
    std::copy_n(&base.get_unit_support_points()[index][0], dim, nodes[i].begin());
  }
  return nodes;
}
} // namespace

template <int dim>
ElementKind::ElementKind(const dealii::FiniteElement<dim> &fe,
                         const std::optional<bool> is_pressure) {
  const unsigned int first_on_face =
                         dim == 2 ? fe.get_first_line_index() : fe.get_first_quad_index(0),
                     first_inside =
                         dim == 2 ? fe.get_first_quad_index(0) : fe.get_first_hex_index();
  using Data = dealii::FiniteElementData<dim>;
  const unsigned int n = fe.n_dofs_per_cell();
  const auto &first = fe.base_element(0);
  space = first.conforms(Data::H1)
              ? SpaceKind::nodal
              : (first.conforms(Data::Hdiv) ? SpaceKind::flux : SpaceKind::edge);

  bool has_own_pressure = fe.n_components() == dim + 1, is_lower = false, is_continuous = true;
  for (unsigned int i = 0; i < n; ++i) {
    components.push_back(fe.get_nonzero_components(i).first_selected_component());
    if (components[i] < dim)
      continue;
    has_own_pressure &= i >= first_inside;
    is_lower = origin(fe, i).first.degree < origin(fe, 0).first.degree;
    is_continuous = origin(fe, i).first.conforms(Data::H1);
  }
  const bool may_share =
      space == SpaceKind::nodal && fe.n_components() == dim + 1 && !has_own_pressure;
  is_in_doubt = may_share && is_continuous;
  description.shares_pressure = is_in_doubt ? is_pressure.value_or(is_lower) : may_share;
  const bool has_pressure = has_own_pressure || description.shares_pressure;
  n_components = fe.n_components() - has_pressure;

  bool fits = space == SpaceKind::nodal || (n_components == dim && first.n_components() >= dim);
  fits &= space != SpaceKind::edge || (first.conforms(Data::Hcurl) && !has_pressure);
  for (unsigned int i = 0; i < n; ++i) {
    const auto &[base, index] = origin(fe, i);
    const bool of_pressure = has_pressure && components[i] == dim;
    // An element with a pressure of its own has the constant first.
    const bool in_constant =
        base.n_components() == 1 ? is_in_constant(base, index) : of_pressure && pressures.empty();
    description.layout.push_back(
        {components[i], in_constant, i >= first_on_face && i < first_inside});
    (of_pressure ? pressures : fields).push_back(i);
    if (space == SpaceKind::nodal)
      fits &= of_pressure ? !has_own_pressure || in_constant == (pressures.size() == 1)
                          : base.conforms(Data::H1);
  }
  if (!fits)
    refuse(fe);
  description.kind = space;
  description.dim = dim;
  description.n_components = n_components;
  description.n_pressures = has_own_pressure ? pressures.size() : 0;
  if (space == SpaceKind::nodal && n_components == dim)
    nodes = nodes_of(fe, description);

  // Unknowns along the edge of a subdomain.
  const bool simplex = fe.reference_cell().is_simplex();
  const double wanted = dim == 2 ? 16 : (simplex && space != SpaceKind::nodal ? 3 : 4);
  cells_per_side = std::max<long>(2, std::lround(wanted / first.degree));
  cells_per_subdomain = std::pow(cells_per_side, dim) * (simplex ? dim * (dim - 1) : 1);
}

template ROBINDD_EXPORT ElementKind::ElementKind(const dealii::FiniteElement<2> &,
                                                 std::optional<bool>);
template ROBINDD_EXPORT ElementKind::ElementKind(const dealii::FiniteElement<3> &,
                                                 std::optional<bool>);
} // namespace robindd::internal
