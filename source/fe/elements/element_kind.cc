#include <robindd/internal/element_kind.h>

#include <robindd/exceptions.h>

namespace robindd::internal {
namespace {
/// The coefficient of a scalar element's shape function in the constant 1.
template <int dim>
double part_of_constant(const dealii::FiniteElement<dim> &fe, const unsigned int i) {
  if (fe.n_dofs_per_cell() == 1 || fe.get_name().rfind("FE_DGP", 0) == 0)
    return i == 0 ? 1 : 0;
  return fe.has_support_points() || fe.get_constant_modes().first(0, i) ? 1 : 0;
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
ElementKind::ElementKind(const dealii::FiniteElement<dim> &fe)
    : first_on_face(dim == 2 ? fe.get_first_line_index() : fe.get_first_quad_index()),
      first_inside(dim == 2 ? fe.get_first_quad_index() : fe.get_first_hex_index()) {
  using Data = dealii::FiniteElementData<dim>;
  const unsigned int n = fe.n_dofs_per_cell();
  bool has_pressure = fe.n_components() == dim + 1;
  for (unsigned int i = 0; i < n; ++i) {
    components.push_back(fe.get_nonzero_components(i).first_selected_component());
    has_pressure &= components[i] < dim || i >= first_inside;
  }
  n_components = fe.n_components() - has_pressure;
  const auto &first = fe.base_element(0);
  space = first.conforms(Data::H1) ? Space::h1
                                   : (first.conforms(Data::Hdiv) ? Space::hdiv : Space::hcurl);

  bool fits = space == Space::h1 || (n_components == dim && first.n_components() >= dim);
  fits &= space != Space::hcurl || (first.conforms(Data::Hcurl) && !has_pressure);
  for (unsigned int i = 0; i < n; ++i) {
    const auto &[base, index] = origin(fe, i);
    const bool is_pressure = has_pressure && components[i] == dim;
    // An element with a pressure of its own has the constant first.
    constant.push_back(base.n_components() == 1 ? part_of_constant(base, index)
                                                : (is_pressure && pressures.empty() ? 1 : 0));
    (is_pressure ? pressures : fields).push_back(i);
    if (space == Space::h1)
      fits &=
          is_pressure ? constant[i] == (pressures.size() == 1 ? 1 : 0) : base.conforms(Data::H1);
  }
  if (!fits)
    throw InputError("robindd::Solver cannot use " + fe.get_name() +
                     ": it needs an H1, H(div) or H(curl) element, with at most a discontinuous "
                     "pressure, which for H1 is FE_DGP");

  // Unknowns along the edge of a subdomain.
  const bool simplex = fe.reference_cell().is_simplex();
  const double wanted = dim == 2 ? 16 : (simplex && space != Space::h1 ? 3 : 4);
  cells_per_side = std::max<long>(2, std::lround(wanted / first.degree));
  cells_per_subdomain = std::pow(cells_per_side, dim) * (simplex ? dim * (dim - 1) : 1);
}

void ElementKind::check(const Options &options) const {
  if (options.method == Method::direct)
    return;
  const bool unconstrained = options.constraints == Constraints::none;
  const bool multipliers = options.constraint_form == ConstraintForm::multipliers;
  if (unconstrained && space == Space::h1 && !pressures.empty())
    throw InputError("Solver/Constraints = none cannot balance a saddle point problem's flux "
                     "between subdomains; use averages or adaptive");
  if (options.levels == 1 && !(unconstrained && space == Space::hdiv))
    throw InputError("Solver/Levels = 1 leaves no coarse problem, which needs an H(div) problem "
                     "and Solver/Constraints = none");
  if (multipliers && options.levels > 2)
    throw InputError("Solver/Constraint form = multipliers has its coarse problem solved directly; "
                     "use basis for Solver/Levels above 2");
  if (multipliers && space == Space::h1 && options.robin_operator == RobinOperator::schur)
    throw InputError("Solver/Constraint form = multipliers leaves floating subdomains singular; "
                     "use basis, or Solver/Robin operator = scalar");
  if (space == Space::hcurl && options.robin_operator == RobinOperator::scalar)
    throw InputError("Solver/Robin operator = scalar is not defined for H(curl); use schur");
  if (options.adaptive_threshold != 0 && !(options.adaptive_threshold > 1))
    throw InputError("Solver/Adaptive threshold must be above 1");
}

template ROBINDD_EXPORT ElementKind::ElementKind(const dealii::FiniteElement<2> &);
template ROBINDD_EXPORT ElementKind::ElementKind(const dealii::FiniteElement<3> &);
} // namespace robindd::internal
