#include "flow/wells.h"

#include "mesh/triangulation.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
using namespace dealii;

namespace {
bool is_junction(const Wells::Well &well) {
  return well.plan.has_rate && well.n_connections > 1;
}
} // namespace

Wells::Wells(std::vector<WellPlan> plans) {
  for (WellPlan &plan : plans)
    all.push_back({std::move(plan)});
}

std::vector<double> Wells::sum(const std::function<double(const Connection &)> &term) const {
  std::vector<double> sums(all.size());
  for (std::size_t w = 0; w < all.size(); ++w)
    for (const Connection &connection : all[w].connections)
      sums[w] += term(connection);
  mpi::sum(sums, cells->comm, sums);
  return sums;
}

template <int dim>
void Wells::connect(const FlowCells &given, const FlowShapes<dim> &shapes, const Input<dim> &input,
                    const Rock<dim> &rock, const unsigned int degree, const Scheme scheme) {
  cells = &given;
  std::vector<WellPlan> plans;
  for (const Well &well : all)
    plans.push_back(well.plan);
  const std::vector<Bore> bores =
      ConnectionFinder<dim>(given, shapes, input, rock, degree, scheme).find(plans);
  std::vector<double> completions;
  for (std::size_t w = 0; w < all.size(); ++w) {
    completions.push_back(bores[w].n_completions);
    all[w].reference = bores[w].reference;
    all[w].connections.clear();
    for (const auto &[cell, index] : bores[w].indices)
      all[w].connections.push_back(
          {cell, index,
           dim == 3 ? coordinates_of(shapes.pressure_point(cell)) - bores[w].reference
                    : Coordinates{}});
  }
  mpi::sum(completions, cells->comm, completions);
  const std::vector<double> counts = sum([](const Connection &) { return 1.; }),
                            indices = sum([](const Connection &c) { return c.index; });
  for (std::size_t w = 0; w < all.size(); ++w) {
    all[w].n_connections = counts[w];
    all[w].total_index = indices[w];
    const WellPlan &plan = all[w].plan;
    if (const double lost = std::ceil(plan.n_open_cells - completions[w] - 0.01);
        lost > 0 && counts[w] > 0)
      input.warn(plan.key, concat(plan.shown(), " loses ", lost,
                                  " of its cells, which are not active or let nothing through"));
    if (counts[w] > 0)
      continue;
    const std::string cause =
        plan.shown() + (plan.path.empty() ? " is open to no active cell"
                                          : concat(" from (", point_of<dim>(plan.path[0]), ") is ",
                                                   std::isfinite(plan.top) ? "screened " : "",
                                                   "outside the active rock"));
    if (!plan.is_optional)
      input.refuse(std::isfinite(plan.top) ? "Wells/Screens" : plan.key, cause);
    input.warn(plan.key, cause + ", and is left out");
  }
  all.erase(std::remove_if(all.begin(), all.end(),
                           [](const Well &well) { return well.n_connections == 0; }),
            all.end());
  if (const std::size_t n_cells = mpi::sum(given.size(), given.comm);
      std::size_t(std::count_if(all.begin(), all.end(), is_junction)) > n_cells)
    input.refuse("Wells/Names",
                 concat("has more wells with a rate than the mesh's ", n_cells, " cells"));
  of_cell.clear();
  for (unsigned int w = 0; w < all.size(); ++w)
    for (unsigned int k = 0; k < all[w].connections.size(); ++k)
      of_cell.emplace(all[w].connections[k].cell, std::pair(w, k));
}

template <int dim>
bool Wells::update(const FlowShapes<dim> &shapes, const Input<dim> &input,
                   const Field<dim> &gravity) {
  bool has_changed = gravity.varies_in_time();
  for (Well &well : all) {
    const double before = std::exchange(well.value, well.plan.value());
    has_changed |= std::abs(well.value - before) > 1e-14 * std::abs(before);
    if (!std::isfinite(well.value))
      input.refuse("Wells/Values", concat("that of ", quote(well.plan.name),
                                          " is not finite at t = ", input.time()));
  }
  if (gravity.is_zero())
    return has_changed;
  on_all_ranks(cells->comm, [&] {
    for (Well &well : all)
      for (Connection &connection : well.connections) {
        const PlainCell<dim> cell = shapes.cell(connection.cell);
        const std::vector<Point<dim>> center = {cell.center()};
        connection.head =
            gravity.vectors(Sites<dim>(cell, center))[0] * point_of<dim>(connection.way);
      }
  });
  const std::vector<double> heads = sum([](const Connection &c) { return c.index * c.head; });
  for (std::size_t w = 0; w < all.size(); ++w)
    all[w].total_head = heads[w];
  return has_changed;
}

bool Wells::hold_a_pressure() const {
  return std::any_of(all.begin(), all.end(), [](const Well &well) { return !well.plan.has_rate; });
}

void Wells::join_pressures(ElementSolver &solver) const {
  unsigned int junction = 0;
  for (const Well &well : all)
    if (is_junction(well)) {
      for (const Connection &connection : well.connections)
        solver.join_pressure(connection.cell, junction, connection.index);
      ++junction;
    }
}

double Wells::source(const Well &well, const Connection &connection, const double level) {
  if (!well.plan.has_rate)
    return connection.index * (well.value - level + connection.head);
  return connection.index / well.total_index * well.value +
         (is_junction(well)
              ? connection.index * (connection.head - well.total_head / well.total_index)
              : 0);
}

std::pair<double, double> Wells::terms_of(const unsigned int cell) const {
  std::pair<double, double> sums = {0, 0};
  for (auto [entry, end] = of_cell.equal_range(cell); entry != end; ++entry) {
    const Well &well = all[entry->second.first];
    sums.first += diagonal(well, well.connections[entry->second.second]);
    sums.second += source(well, well.connections[entry->second.second], 0);
  }
  return sums;
}

void Wells::measure(const ParallelVector &solution,
                    const std::function<double(unsigned int)> &level) {
  const auto pressure = [&](const Connection &c) {
    return solution.local_element(cells->pressures[c.cell]);
  };
  // A well with a rate joins its cells into one piece, which has one level.
  const std::vector<double> pressures =
                                sum([&](const Connection &c) { return c.index * pressure(c); }),
                            levels = sum([&](const Connection &c) { return level(c.cell); });
  for (std::size_t w = 0; w < all.size(); ++w) {
    Well &well = all[w];
    const double above = (well.value + pressures[w] - well.total_head) / well.total_index;
    well.pressure = well.plan.has_rate ? levels[w] / well.n_connections + above : well.value;
    for (Connection &c : well.connections)
      c.rate = c.index *
               ((well.plan.has_rate ? above : well.value - level(c.cell)) + c.head - pressure(c));
  }
  const std::vector<double> rates = sum([](const Connection &c) { return c.rate; });
  for (std::size_t w = 0; w < all.size(); ++w)
    all[w].rate = all[w].plan.has_rate ? all[w].value : rates[w];
}

void Wells::report(std::map<std::string, double> &results, const Warn &warn) const {
  double largest = 0;
  for (const Well &well : all)
    largest = std::max(largest, std::abs(well.rate));
  for (const Well &well : all) {
    const WellPlan &plan = well.plan;
    results["wells." + plan.name + ".pressure"] = well.pressure;
    results["wells." + plan.name + ".rate"] = well.rate;
    const double found = plan.has_rate ? well.pressure : well.rate,
                 limit = std::clamp(found, plan.least, plan.most);
    if (std::abs(found - limit) > 1e-6 * (plan.has_rate ? std::abs(limit) : largest))
      warn(plan.shown() +
           (limit == 0 && !plan.has_rate
                ? " flows the other way than the deck says"
                : concat(" passes the deck's limit of ", std::abs(limit), " on its ",
                         plan.has_rate ? "pressure" : "rate", ", and keeps its target")));
  }
}

template void Wells::connect(const FlowCells &, const FlowShapes<2> &, const Input<2> &,
                             const Rock<2> &, unsigned int, Scheme);
template void Wells::connect(const FlowCells &, const FlowShapes<3> &, const Input<3> &,
                             const Rock<3> &, unsigned int, Scheme);
template bool Wells::update(const FlowShapes<2> &, const Input<2> &, const Field<2> &);
template bool Wells::update(const FlowShapes<3> &, const Input<3> &, const Field<3> &);
} // namespace robindd::internal
