#include <robindd/element_space.h>

#include "decomposition/space_traits.h"
#include "system/layout.h"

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
  require(!space.shares_pressure || (is_nodal && space.n_pressures == 0),
          name + "a shared pressure needs the kind nodal, and n_pressures = 0");
  require(!space.has_pressure() || !is_nodal || !space.layout.empty(),
          name + "the kind nodal with pressures needs a layout");
  if (space.layout.empty())
    return;
  const char *fault = internal::fault_of(space.layout, space);
  require(fault == nullptr, name + "the layout " + (fault != nullptr ? fault : ""));
  require(space.shares_pressure ||
              internal::count_pressures(space.layout, space) == space.n_pressures,
          name + "in the layout, the last n_pressures must have the component n_components");
}
} // namespace

void ElementSpace::check(const Options &options) const {
  check_description(*this);
  if (options.method == Method::direct)
    return;
  require(!shares_pressure || internal::is_default_method(options),
          "a continuous pressure, as Taylor-Hood's, needs Solver/Method = direct, or the default "
          "Method, Robin operator, Constraints and Constraint form");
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
