#include "flow/darcy.h"

#include <robindd/internal/mpi.h>
#include <robindd/internal/text.h>

namespace robindd::internal {
using namespace dealii;

namespace {
template <int dim>
BoundarySet open_boundaries(const Input<dim> &input) {
  BoundarySet open = input.boundaries("Pressure boundaries");
  for (const types::boundary_id id : input.boundaries("Leaky boundaries"))
    if (!open.insert(id).second)
      input.refuse("Leaky boundaries", "has faces that are in Pressure boundaries too");
  return open;
}

template <int dim>
DeckUnits units_of(const Input<dim> &input) {
  if (input.text("Units") == "none")
    return {"", 1, 1, 1};
  return input.mesh_facts().deck != nullptr ? input.mesh_facts().deck->units : DeckUnits();
}

template <int dim>
double mobility_of(const Input<dim> &input) {
  const double mobility = units_of(input).darcy / input.number("Viscosity");
  if (!std::isnormal(mobility))
    input.refuse("Viscosity", "must be positive");
  return mobility;
}

/// The key's field if the problem uses it.
template <int dim>
Field<dim> field_if(const bool used, const Input<dim> &input, const std::string &key,
                    const FieldKind kind) {
  return used ? input.field(key, kind) : uniform_field<dim>(0);
}
} // namespace

template <int dim>
std::vector<Key> Darcy<dim>::keys() {
  std::vector<Key> keys =
      FlowPde<dim>::flow_keys("K in u = -K (grad p - g), S dp/dt + div u = q: positive, or "
                              "a symmetric positive definite tensor.");
  const Key own[] = {
      {"Viscosity", "1", "Divides the permeability.", std::make_shared<Patterns::Double>(0)},
      {"Units", "none",
       "none converts nothing. deck: the permeability is in millidarcy and the viscosity in "
       "centipoise, and all else is in the deck's units, by default METRIC.",
       std::make_shared<Patterns::Selection>("none|deck")},
      {"Source", "0", "q."},
      {"Gravity", "0", "g: the density times the acceleration of gravity, as a vector."},
      {"Storage", "0", "S; not negative. It needs Time/End."},
      {"Initial pressure", "0", "p at t = 0."},
      {"Normal flux", "0", "u.n, with n outward, on all but the pressure and leaky boundaries."},
      {"Pressure boundaries", "",
       "The boundaries, by number or name, where Pressure holds. They may lie inside the mesh. "
       "Where nothing holds the pressure, the sources must balance the normal flux, and it has "
       "mean zero."},
      {"Pressure", "0", "p on the pressure boundaries, and behind the leaky ones."},
      {"Leaky boundaries", "", "The boundaries where u.n = Conductance (p - Pressure)."},
      {"Conductance", "1", "Positive."},
      {"Exact pressure", "", "p. If it is given, its error is reported."}};
  keys.insert(keys.end(), std::begin(own), std::end(own));
  for (Key &key : Wells<dim>::keys())
    keys.push_back(std::move(key));
  return keys;
}

template <int dim>
Darcy<dim>::Darcy(const Input<dim> &input)
    : FlowPde<dim>(input, open_boundaries(input),
                   input.field("Normal flux", FieldKind::scalar).as_load(),
                   input.field("Pressure", FieldKind::scalar).as_load(), mobility_of(input)),
      step(input.time_step()), leaky_boundaries(input.boundaries("Leaky boundaries")),
      source(input.field("Source", FieldKind::scalar).as_load()),
      gravity(input.field("Gravity", FieldKind::vector)),
      conductance(
          field_if(!leaky_boundaries.empty(), input, "Conductance", FieldKind::positive_scalar)),
      storage(input.field("Storage", FieldKind::nonnegative_scalar)),
      initial_pressure(field_if(step > 0, input, "Initial pressure", FieldKind::scalar).as_load()),
      storage_unit(units_of(input).volume), wells(input) {
  if (step == 0 && !storage.is_zero())
    input.warn("Storage", "has no effect on a steady flow; set Time/End");
  if (step == 0 && input.text("Initial pressure") != "0")
    input.warn("Initial pressure", "has no effect on a steady flow; set Time/End");
  if (leaky_boundaries.empty() && input.text("Conductance") != "1")
    input.warn("Conductance", "is not used, since there are no Leaky boundaries");
  if (this->natural_boundaries.empty() && !this->natural_values.is_zero())
    input.warn("Pressure", "is not used, since there are no Pressure boundaries");
}

template <int dim>
void Darcy<dim>::take_cells(FlowCells<dim> given, const std::size_t n_cells,
                            const unsigned int pressures_in_cell) {
  cells = std::move(given);
  n_pressures = pressures_in_cell;
  cell_sources.assign(source.is_zero() ? 0 : n_cells, 0.);
  storage_blocks.assign(step > 0 && !storage.is_zero() ? n_cells * n_pressures * n_pressures : 0,
                        0.);
  boundary.clear();
  pressure_dofs.clear();
  if (step > 0)
    cells.for_each(
        [&](const PlainCell<dim> &, const unsigned int cell, const types::global_dof_index first) {
          pressure_dofs.emplace_back(cell, first);
        });
  connect_wells();
}

template <int dim>
void Darcy<dim>::connect_wells() {
  wells.connect({cells, this->input, this->permeability, gravity, this->degree, this->scheme},
                cells.comm);
}

template <int dim>
void Darcy<dim>::solve_flow(MixedContext &context) {
  solve_and_report(context, [&] { context.solve(); });
  note_pockets(context);
}

template <int dim>
double Darcy<dim>::solve_and_report(MixedContext &context,
                                    const std::function<void()> &solve_cells) {
  const auto record_flow = [&] {
    context.results["energy"] = context.report().flow_energy;
    context.results["mass_imbalance"] = context.report().imbalance;
  };
  const char *const key = !source.is_zero()
                              ? "Source"
                              : (!this->normal_flux.is_zero() ? "Normal flux" : "Wells/Values");
  try {
    solve_cells();
  } catch (const NoSolution &error) {
    this->input.refuse(key,
                       concat("a net inflow of ", -error.net,
                              " has nowhere to go in the piece of the mesh around ", error.place,
                              "; balance Source with Normal flux, or list Pressure boundaries"));
  } catch (const SolverControl::NoConvergence &) {
    record_flow();
    report(context, 0);
    throw;
  }
  record_flow();
  if (const double removed = context.report().removed; removed > 1e-8)
    this->input.warn(
        key, concat("a net inflow of up to 1e", std::ceil(std::log10(removed)),
                    " of the whole is taken for an error of quadrature, and removed evenly"));

  const bool is_closed =
      this->natural_boundaries.empty() && storage_blocks.empty() && !wells.hold_a_pressure();
  const bool level_is_free = wells.meet_rates(context, is_closed);
  if (wells.were_superposed())
    context.results["energy"] = context.flow_energy();
  return report(context, context.remove_mean_pressure(level_is_free));
}

template <int dim>
double Darcy<dim>::report(MixedContext &context, const double level) {
  const MPI_Comm comm = context.comm;
  double outflow = 0;
  context.boundary_flux.clear();
  for (const BoundaryFlux &face : boundary) {
    context.boundary_flux[face.id] += face.outflow * context.solution(face.dof);
    outflow += face.outflow * context.solution(face.dof);
  }
  const double total_source =
      mpi::sum(std::accumulate(cell_sources.begin(), cell_sources.end(), 0.), comm);
  context.results["total_source"] = total_source;
  return total_source + wells.report(context.solution, level, context.results) -
         mpi::sum(outflow, comm);
}

template <int dim>
void Darcy<dim>::note_pockets(MixedContext &context) const {
  const unsigned int n = context.n_floating_pieces();
  if (n > (this->natural_boundaries.empty() && !wells.hold_a_pressure() ? 1 : 0))
    this->input.warn("Pressure boundaries",
                     concat(n,
                            " sealed pockets are left out of the flow through the rest, such as ",
                            context.describe_piece(0), "; the pressure has mean zero in each"));
}

template class Darcy<2>;
template class Darcy<3>;

ROBINDD_REGISTER_PDE(Darcy, "darcy");
} // namespace robindd::internal
