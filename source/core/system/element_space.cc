#include <robindd/element_space.h>

#include <robindd/exceptions.h>

namespace robindd {
namespace {
void require(const bool holds, const std::string &message) {
  if (!holds)
    throw InputError(message);
}

void check_description(const ElementSpace &space) {
  const std::string name = "robindd::ElementSpace: ";
  const bool is_nodal = space.kind == SpaceKind::nodal;
  require(space.dim == 2 || space.dim == 3, name + "dim must be 2 or 3");
  require(space.n_components > 0 && space.n_components < 250,
          name + "n_components must be from 1 to 249");
  require(space.n_pressures == 0 || is_nodal || space.kind == SpaceKind::flux,
          name + "only the kinds nodal and flux can have pressures");
  require(space.n_pressures == 0 || !is_nodal || !space.layout.empty(),
          name + "the kind nodal with pressures needs a layout that tells the unknowns on faces");
  require(space.layout.empty() || space.layout.size() > space.n_pressures,
          name + "the layout has nothing but pressures");
  for (std::size_t i = 0, n = space.layout.size(); i < n; ++i) {
    const ElementSpace::Unknown &unknown = space.layout[i];
    const bool is_pressure = i + space.n_pressures >= n;
    require(is_pressure ? unknown.component == space.n_components
                        : unknown.component < space.n_components,
            name + "in the layout, the last n_pressures have the component n_components, and the "
                   "others a lower one");
    require(!is_pressure || !is_nodal || unknown.in_constant == (i + space.n_pressures == n),
            name + "beside a nodal field, the first pressure alone must be the constant");
  }
}
} // namespace

void ElementSpace::check(const Options &options) const {
  check_description(*this);
  if (options.method == Method::direct)
    return;
  const bool unconstrained = options.constraints == Constraints::none;
  const bool multipliers = options.constraint_form == ConstraintForm::multipliers;
  const bool is_scalar = options.robin_operator == RobinOperator::scalar;
  require(!(unconstrained && kind == SpaceKind::nodal && n_pressures > 0),
          "Solver/Constraints = none cannot balance a saddle point problem's flux between "
          "subdomains; use averages or adaptive");
  require(options.levels != 1 || (unconstrained && kind == SpaceKind::flux),
          "Solver/Levels = 1 leaves no coarse problem, which needs an H(div) problem and "
          "Solver/Constraints = none");
  require(!multipliers || options.levels <= 2,
          "Solver/Constraint form = multipliers has its coarse problem solved directly; use basis "
          "for Solver/Levels above 2");
  require(!multipliers || is_scalar || kind == SpaceKind::flux || kind == SpaceKind::edge,
          "Solver/Constraint form = multipliers leaves floating subdomains singular; use basis, or "
          "Solver/Robin operator = scalar");
  require(kind != SpaceKind::edge || !is_scalar,
          "Solver/Robin operator = scalar is not defined for H(curl); use schur");
  require(options.adaptive_threshold == 0 || options.adaptive_threshold > 1,
          "Solver/Adaptive threshold must be above 1");
}
} // namespace robindd
