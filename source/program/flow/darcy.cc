#include "flow/darcy.h"

#include "flow/tracing.h"
#include "wells/well_keys.h"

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

template <int dim>
std::optional<Field<dim>> porosity_of(const Input<dim> &input) {
  if (input.text("Porosity").empty())
    return std::nullopt;
  if (input.time_step() > 0)
    input.refuse("Porosity", "traces a steady flow, and cannot be combined with Time/End; the "
                             "water that a change of pressure releases is Storage");
  const Field<dim> porosity = input.field("Porosity", FieldKind::nonnegative_scalar).as_load();
  if (const DeckGrid *deck = input.mesh_facts().deck; porosity.uses("poro") &&
                                                      !porosity.uses("ntg") && deck != nullptr &&
                                                      !deck->net_to_gross.empty())
    input.warn("Porosity", "leaves out the deck's NTG; its pore volumes are those of poro*ntg");
  return porosity;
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
      {"Normal flux", "0", "u.n, with n outward, on all but the pressure boundaries."},
      {"Pressure boundaries", "",
       "The boundaries, by number or name, where Pressure holds. They may lie inside the mesh. "
       "Where nothing holds the pressure, the sources must balance the normal flux, and it has "
       "mean zero."},
      {"Pressure", "0", "p on the pressure boundaries, and behind the leaky ones."},
      {"Leaky boundaries", "",
       "The boundaries where u.n = Conductance (p - Pressure) + Normal flux."},
      {"Conductance", "1", "Not negative."},
      {"Porosity", "",
       "If it is given, a steady flow is traced. In 2D it is the pore volume for each unit of "
       "area."},
      {"Exact pressure", "", "p. If it is given, its error is reported."}};
  keys.insert(keys.end(), std::begin(own), std::end(own));
  for (Key &key : well_keys())
    keys.push_back(std::move(key));
  return keys;
}

template <int dim>
Darcy<dim>::Darcy(const Input<dim> &input)
    : FlowPde<dim>(input, open_boundaries(input),
                   input.field("Normal flux", FieldKind::rate).as_load(),
                   input.field("Pressure", FieldKind::scalar).as_load(), mobility_of(input)),
      is_in_time(input.time_step() > 0), leaky_boundaries(input.boundaries("Leaky boundaries")),
      source(input.field("Source", FieldKind::rate).as_load()),
      gravity(input.field("Gravity", FieldKind::vector)),
      conductance(
          field_if(!leaky_boundaries.empty(), input, "Conductance", FieldKind::nonnegative_scalar)
              .as_load()),
      storativity(input.field("Storage", FieldKind::nonnegative_scalar)),
      initial_pressure(
          field_if(is_in_time, input, "Initial pressure", FieldKind::scalar).as_load()),
      porosity(porosity_of(input)), volume_unit(units_of(input).volume), wells(read_wells(input)) {
  if (!is_in_time && !storativity.is_zero())
    input.warn("Storage", "has no effect on a steady flow; set Time/End");
  if (!is_in_time && input.text("Initial pressure") != "0")
    input.warn("Initial pressure", "has no effect on a steady flow; set Time/End");
  if (leaky_boundaries.empty() && input.text("Conductance") != "1")
    input.warn("Conductance", "is not used, since there are no Leaky boundaries");
  if (this->natural_boundaries.empty() && !this->natural_values.is_zero())
    input.warn("Pressure", "is not used, since there are no Pressure boundaries");
}

template <int dim>
void Darcy<dim>::take_cells() {
  cell_sources.assign(source.is_zero() ? 0 : cells.size(), 0.);
  pore_volumes.assign(porosity ? cells.size() : 0, 0.);
  storage.emplace(cells, is_in_time && !storativity.is_zero());
  if (is_in_time && !this->input.starts_steady())
    storage->set_step(this->input.time_step());
  storage->start_assembly();
  predictor.emplace(cells, *storage);
  connect_wells();
  wells.update(shapes, this->input, gravity);
}

template <int dim>
void Darcy<dim>::connect_wells() {
  wells.connect(cells, shapes, this->input, *this->rock, this->degree, this->scheme);
}

template <int dim>
void Darcy<dim>::set_pore_volume(const unsigned int cell, const double volume,
                                 const double share) const {
  if (dim == 3 && share > 1.01)
    this->input.refuse("Porosity",
                       concat("is ", share, " in the cell at (", shapes.cell(cell).center(),
                              "); give it as a fraction, and not in percent"));
  pore_volumes[cell] = volume * std::max(share, 0.) * volume_unit;
}

template <int dim>
void Darcy<dim>::add_wells(const unsigned int cell, double &diagonal, double &load) const {
  const auto [index, inflow] = wells.terms_of(cell);
  diagonal -= index;
  // In time, each stage adds them to the assembled load.
  load -= is_in_time ? 0 : inflow;
}

template <int dim>
void Darcy<dim>::solve_flow(MixedContext &context) {
  solve_checked(context, [&] { context.solve(); });
  context.remove_mean_pressure();
  report(context, [](unsigned int) { return 0.; });
  note_pockets(context);
  note_idle_wells(context);
  if (porosity)
    trace(context, cells, wells, cell_sources, pore_volumes);
}

template <int dim>
void Darcy<dim>::refuse_inflow(MixedContext &context, const NoSolution &error) const {
  // The piece at fault is the floating one whose given inflow is nearest to what has been found.
  const FlowPieces own(context.solver(), cells, boundary, wells);
  const std::vector<double> inflows = own.given_inflows(cell_sources, wells);
  const std::vector<unsigned int> of_wells = own.of_wells(wells);
  std::vector<std::string> names;
  std::optional<unsigned int> piece;
  for (const unsigned int other : of_wells)
    if (other < own.size() && !own.is_held[other] &&
        (!piece || std::abs(inflows[other] + error.net) < std::abs(inflows[*piece] + error.net)))
      piece = other;
  if (piece && this->normal_flux.is_zero() &&
      std::abs(inflows[*piece] + error.net) > 1e-6 * std::abs(error.net))
    piece.reset();
  for (std::size_t w = 0; w < of_wells.size(); ++w)
    if (of_wells[w] == piece && wells.all[w].value != 0)
      names.push_back(quote(wells.all[w].plan.name));
  if (const std::size_t n = names.size(), most_shown = 6; n > most_shown) {
    names.resize(most_shown - 1);
    names.back() += concat(" and ", n - names.size(), " more");
  }
  if (!names.empty())
    this->input.refuse(
        "Wells/Values",
        concat(
            names.size() > 1 ? "the wells " : "the well ", join(names, ", "),
            names.size() > 1 ? " lie" : " lies", " in closed rock around ", error.place, ", where ",
            error.net > 0 ? "nothing feeds a net outflow of " : "nothing takes up a net inflow of ",
            std::abs(error.net), "; balance the rates, or hold a pressure there"));
  this->input.refuse(source.is_zero() ? "Normal flux" : "Source",
                     concat("a net inflow of ", -error.net,
                            " has nowhere to go in the piece of the mesh around ", error.place,
                            "; balance Source with Normal flux, or list Pressure boundaries"));
}

template <int dim>
void Darcy<dim>::solve_checked(MixedContext &context, const std::function<void()> &solve_cells) {
  const auto complete = [&] {
    const Report found = context.solver().report();
    context.results["energy"] = found.flow_energy + boundary.energy_of_lifts(context.solution);
    context.results["mass_imbalance"] = found.imbalance;
    boundary.add_lifts(1, context.solution);
  };
  boundary.add_lifts(-1, context.solution);
  try {
    solve_cells();
  } catch (const NoSolution &error) {
    refuse_inflow(context, error);
  } catch (const SolverControl::NoConvergence &) {
    complete();
    report(context, [&](const unsigned int cell) { return is_in_time ? storage->level(cell) : 0; });
    if (Storage::State rise; is_in_time)
      storage->end_stage(context.solution, rise);
    throw;
  }
  complete();
  if (const double removed = context.solver().report().removed; removed > 1e-8)
    this->input.warn(
        !source.is_zero() ? "Source"
                          : (!this->normal_flux.is_zero() ? "Normal flux" : "Wells/Values"),
        concat("a net inflow of up to 1e", std::ceil(std::log10(removed)),
               " of the whole is taken for an error of quadrature, and removed evenly"));
}

template <int dim>
double Darcy<dim>::report(MixedContext &context, const std::function<double(unsigned int)> &level) {
  const MPI_Comm comm = context.comm;
  double outflow = 0;
  context.boundary_flux.clear();
  for (const FlowBoundary::Face &face : boundary.faces) {
    context.boundary_flux[face.id] += face.outflow * context.solution(face.dof);
    outflow += face.outflow * context.solution(face.dof);
  }
  double inflow = context.results["total_source"] =
      mpi::sum(std::accumulate(cell_sources.begin(), cell_sources.end(), 0.), comm);
  wells.measure(context.solution, level);
  wells.report(context.results,
               [&](const std::string &cause) { this->input.warn("Wells/Source", cause); });
  for (const Wells::Well &well : wells.all)
    inflow += well.rate;
  return inflow - mpi::sum(outflow, comm);
}

template <int dim>
void Darcy<dim>::note_pockets(MixedContext &context) const {
  const unsigned int n = context.solver().n_floating_pieces(dim);
  if (n > (this->natural_boundaries.empty() && !wells.hold_a_pressure() ? 1 : 0))
    this->input.warn("Pressure boundaries",
                     concat(n,
                            " sealed pockets are left out of the flow through the rest, such as ",
                            context.describe_piece(0), "; the pressure has mean zero in each"));
}

template <int dim>
void Darcy<dim>::note_idle_wells(MixedContext &context) const {
  if (!wells.hold_a_pressure() || !source.is_zero() || !this->normal_flux.is_zero())
    return;
  const FlowPieces own(context.solver(), cells, boundary, wells);
  const std::vector<unsigned int> of_wells = own.of_wells(wells);
  // One that is in several pieces may feed any.
  if (std::count(of_wells.begin(), of_wells.end(), own.size()) > 0)
    return;
  for (std::size_t w = 0; w < of_wells.size(); ++w)
    if (const WellPlan &plan = wells.all[w].plan;
        !plan.has_rate && !own.is_open[of_wells[w]] &&
        std::count(of_wells.begin(), of_wells.end(), of_wells[w]) == 1)
      this->input.warn(plan.key, plan.shown() + " is alone in closed rock, so nothing feeds it");
}

template class Darcy<2>;
template class Darcy<3>;

ROBINDD_REGISTER_PDE(Darcy, "darcy");
} // namespace robindd::internal
