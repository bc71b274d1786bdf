#include "flow/wells.h"

#include <robindd/internal/mpi.h>
#include <robindd/internal/text.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
std::vector<Key> Wells<dim>::keys() {
  return {{"Wells/Names", "", "The wells' names, with commas between."},
          {"Wells/Positions", "",
           "x, y; x, y. In 3D a well is vertical, is open in every active cell, and has one "
           "pressure, given at its top."},
          {"Wells/Controls", "rate", "rate or pressure, for each well or for all."},
          {"Wells/Values", "",
           "The rate, positive where it injects, or the pressure. Each may be an expression in t."},
          {"Wells/Radii", "0.1", "The bores' radii.",
           std::make_shared<Patterns::List>(Patterns::Double(0))}};
}

template <int dim>
Wells<dim>::Wells(const Input<dim> &input) : input(input) {
  const std::vector<std::string> names = input.list("Wells/Names");
  const auto positions = input.points("Wells/Positions", 2);
  std::vector<TimeFunction> values = input.time_functions("Wells/Values");
  if (values.size() == 1 && !names.empty())
    values.resize(names.size(), TimeFunction(values[0]));
  for (const auto &[key, n] :
       {std::pair("Wells/Positions", positions.size()), {"Wells/Values", values.size()}})
    if (n != names.size())
      input.refuse(key, concat("has ", n, " entries for ", names.size(), " Wells/Names"));
  if (names.empty())
    return;

  const std::vector<std::string> controls = input.list("Wells/Controls", names.size());
  const std::vector<double> radii = input.lengths("Wells/Radii", names.size());
  for (std::size_t w = 0; w < names.size(); ++w) {
    if (names[w].empty() || std::count(names.begin(), names.end(), names[w]) > 1)
      input.refuse("Wells/Names", quote(names[w]) + " is empty or repeated");
    if (fold(controls[w]) != "rate" && fold(controls[w]) != "pressure")
      input.refuse("Wells/Controls", quote(controls[w]) + " is not one of rate, pressure");
    wells.push_back({names[w], fold(controls[w]) == "rate", positions[w], radii[w], values[w]});
  }
  update();
}

template <int dim>
void Wells<dim>::update() {
  for (Well &well : wells)
    if (!std::isfinite(well.value = well.control.value(input.time())))
      input.refuse("Wells/Values",
                   concat("that of ", quote(well.name), " is not finite at t = ", input.time()));
}

template <int dim>
bool Wells<dim>::vary_in_time() const {
  return std::any_of(wells.begin(), wells.end(),
                     [](const Well &well) { return well.control.varies; });
}

template <int dim>
bool Wells<dim>::hold_a_pressure() const {
  return std::any_of(wells.begin(), wells.end(), [](const Well &well) { return !well.has_rate; });
}

template <int dim>
void Wells<dim>::connect(ConnectionFinder<dim> finder, const MPI_Comm of_mesh) {
  comm = of_mesh;
  of_cell.clear();
  for (unsigned int w = 0; w < wells.size(); ++w) {
    Well &well = wells[w];
    well.connections = finder.find(well.name, well.position, well.radius);
    well.total_index = 0;
    for (unsigned int c = 0; c < well.connections.size(); ++c) {
      of_cell.emplace(well.connections[c].cell, std::pair(w, c));
      well.total_index += well.connections[c].index;
    }
    well.total_index = mpi::sum(well.total_index, comm);
    well.is_source = mpi::sum<unsigned int>(well.connections.size(), comm) == 1 && well.has_rate;
  }
}

template <int dim>
void Wells<dim>::assemble(const unsigned int cell, double &diagonal, double &load) const {
  for (auto [entry, end] = of_cell.equal_range(cell); entry != end; ++entry) {
    const Well &well = wells[entry->second.first];
    const Connection &connection = well.connections[entry->second.second];
    diagonal -= well.is_source ? 0 : connection.index;
    load -= well.is_source
                ? well.value
                : connection.index * (connection.head + (well.has_rate ? 0 : well.value));
  }
}

template <int dim>
double Wells<dim>::rate(const Well &well, const double pressure, const double heads,
                        const ParallelVector &solution) const {
  double sum = 0;
  for (const Connection &connection : well.connections)
    sum += connection.index * (pressure + heads * connection.head - solution(connection.pressure));
  return mpi::sum(sum, comm);
}

template <int dim>
ExtraUnknown Wells<dim>::pressure_unknown(const Well &well) const {
  // The equation is the negative of the rate's, which makes the whole system symmetric.
  ExtraUnknown unknown;
  double heads = 0;
  for (const Connection &connection : well.connections) {
    unknown.coupling.emplace_back(connection.pressure, connection.index);
    heads += connection.index * connection.head;
  }
  unknown.diagonal = -well.total_index;
  unknown.load = mpi::sum(heads, comm) - well.value;
  return unknown;
}

template <int dim>
void Wells<dim>::refuse_rate(const Well &well, const double possible) const {
  input.refuse(
      "Wells/Values",
      concat("the rate of ", quote(well.name), " would have to be ", possible,
             ", since its piece of the rock is closed; balance the rates, or hold a pressure"));
}

template <int dim>
bool Wells<dim>::meet_rates(MixedContext &context, const bool is_closed) {
  const ParallelVector &solution = context.solution;
  std::vector<Well *> free;
  for (Well &well : wells) {
    well.pressure = well.has_rate ? 0 : well.value;
    if (well.has_rate && !well.is_source)
      free.push_back(&well);
  }
  if (free.empty())
    return false;

  // In closed rock, the first keeps its pressure, and its rate must follow from the others.
  const std::size_t first = is_closed ? 1 : 0;
  std::vector<ExtraUnknown> unknowns;
  for (std::size_t w = first; w < free.size(); ++w)
    unknowns.push_back(pressure_unknown(*free[w]));
  has_unknowns = !unknowns.empty();
  try {
    const std::vector<double> pressures = context.solve_extra(unknowns);
    for (std::size_t a = 0; a < pressures.size(); ++a)
      free[first + a]->pressure = pressures[a];
  } catch (const UnmetEquation &error) {
    refuse_rate(*free[first + error.number], free[first + error.number]->value - error.excess);
  }

  double gross = 0;
  for (const Well *well : free)
    gross += std::abs(well->value) + 1e-6 * std::abs(rate(*well, 0, 0, solution));
  for (const Well *well : free)
    if (const double got = rate(*well, well->pressure, 1, solution);
        !(std::abs(got - well->value) <= 1e-3 * gross))
      refuse_rate(*well, got);
  return is_closed;
}

template <int dim>
double Wells<dim>::report(const ParallelVector &solution, const double level,
                          std::map<std::string, double> &results) const {
  double total = 0;
  for (const Well &well : wells) {
    const double pressure = well.is_source
                                ? (well.value - rate(well, 0, 1, solution)) / well.total_index
                                : well.pressure - level;
    results["wells." + well.name + ".pressure"] = pressure;
    total += results["wells." + well.name + ".rate"] =
        well.is_source ? well.value : rate(well, pressure, 1, solution);
  }
  return total;
}

template class Wells<2>;
template class Wells<3>;
} // namespace robindd::internal
