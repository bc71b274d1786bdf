#include "flow/wells.h"

#include "pde/cell_loop.h"
#include "pde/problem_input.h"

#include <deal.II/lac/lapack_full_matrix.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// Splits at the commas outside brackets.
std::vector<std::string> split_formulas(std::string text) {
  int depth = 0;
  for (char &c : text) {
    depth += c == '(' ? 1 : (c == ')' ? -1 : 0);
    c = c == ',' && depth == 0 ? ';' : c;
  }
  return split(text, ';');
}
} // namespace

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
  const ProblemInput<dim> &source = ProblemInput<dim>::of(input);
  const Parameters &parameters = source.parameters;
  const std::vector<std::string> names = parameters.list(source.path("Wells/Names"));
  const auto positions = parameters.points(source.path("Wells/Positions"), 2);
  std::vector<std::string> values = split_formulas(input.text("Wells/Values"));
  if (values.size() == 1 && !names.empty())
    values.resize(names.size(), std::string(values[0]));
  for (const auto &[key, n] :
       {std::pair("Wells/Positions", positions.size()), {"Wells/Values", values.size()}})
    if (n != names.size())
      input.refuse(key, concat("has ", n, " entries for ", names.size(), " Wells/Names"));
  if (names.empty())
    return;

  const std::vector<std::string> controls =
      parameters.list(source.path("Wells/Controls"), names.size());
  const std::vector<double> radii = parameters.lengths(source.path("Wells/Radii"), names.size());
  for (std::size_t w = 0; w < names.size(); ++w) {
    if (names[w].empty() || std::count(names.begin(), names.end(), names[w]) > 1)
      input.refuse("Wells/Names", quote(names[w]) + " is empty or repeated");
    if (fold(controls[w]) != "rate" && fold(controls[w]) != "pressure")
      input.refuse("Wells/Controls", quote(controls[w]) + " is not one of rate, pressure");
    wells.push_back({names[w], fold(controls[w]) == "rate", positions[w], radii[w],
                     std::make_shared<Expression>(source.label("Wells/Values"), values[w],
                                                  std::vector<std::string>{"t"})});
  }
  update();
}

template <int dim>
void Wells<dim>::update() {
  for (Well &well : wells) {
    well.control->variables()[0] = ProblemInput<dim>::of(input).time;
    if (!std::isfinite(well.value = well.control->evaluate(0)))
      input.refuse("Wells/Values", concat("that of ", quote(well.name),
                                          " is not finite at t = ", well.control->variables()[0]));
  }
}

template <int dim>
bool Wells<dim>::vary_in_time() const {
  return std::any_of(wells.begin(), wells.end(),
                     [](const Well &well) { return well.control->uses(0); });
}

template <int dim>
bool Wells<dim>::hold_a_pressure() const {
  return std::any_of(wells.begin(), wells.end(), [](const Well &well) { return !well.has_rate; });
}

template <int dim>
void Wells<dim>::connect(const DoFHandler<dim> &dof_handler, const Field<dim> &permeability,
                         const Field<dim> &gravity, const unsigned int degree) {
  comm = comm_of(dof_handler);
  of_cell.clear();
  responses.clear();
  ConnectionFinder<dim> finder(dof_handler, input, permeability, gravity, degree);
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
bool Wells<dim>::meet_rates(const Solver<dim> &solver, ParallelVector &solution,
                            const bool is_closed) {
  std::vector<Well *> free;
  for (Well &well : wells) {
    well.pressure = well.has_rate ? 0 : well.value;
    if (well.has_rate && !well.is_source)
      free.push_back(&well);
  }
  if (free.empty())
    return false;

  // In closed rock, the first keeps its pressure, and its rate must follow from the others.
  const std::size_t first = is_closed ? 1 : 0, n = free.size() - first;
  while (responses.size() < n) {
    ParallelVector load, response;
    load.reinit(solution);
    response.reinit(solution);
    for (const Connection &connection : free[first + responses.size()]->connections)
      load(connection.pressure) -= connection.index;
    solver.vmult(response, load);
    responses.push_back(std::move(response));
  }
  LAPACKFullMatrix<double> effects(n);
  Vector<double> lacking(n), pressures(n);
  for (std::size_t a = 0; a < n; ++a) {
    const Well &well = *free[first + a];
    lacking(a) = (well.value - rate(well, 0, 1, solution)) / well.total_index;
    for (std::size_t b = 0; b < n; ++b)
      effects(a, b) = rate(well, a == b ? 1 : 0, 0, responses[b]) / well.total_index;
  }
  if (n > 0) {
    effects.compute_svd();
    // What no pressure of a well can do lies at the level of the solver's error.
    effects.compute_inverse_svd(std::min(2., 1e-9 / effects.singular_value(0)));
    effects.vmult(pressures, lacking);
  }
  for (std::size_t a = 0; a < n; ++a)
    solution.add(free[first + a]->pressure = pressures(a), responses[a]);

  double gross = 0;
  for (const Well *well : free)
    gross += std::abs(well->value) + 1e-6 * std::abs(rate(*well, 0, 0, solution));
  for (const Well *well : free)
    if (const double got = rate(*well, well->pressure, 1, solution);
        !(std::abs(got - well->value) <= 1e-3 * gross))
      input.refuse(
          "Wells/Values",
          concat("the rate of ", quote(well->name), " would have to be ", got,
                 ", since its piece of the rock is closed; balance the rates, or hold a pressure"));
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
