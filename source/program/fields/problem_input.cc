#include "fields/field_evaluator.h"

#include "input/text_file.h"

namespace robindd::internal {
template <int dim>
ProblemInput<dim>::ProblemInput(const Parameters &parameters, const CellData &cell_data,
                                const Boundaries &mesh_boundaries,
                                const std::vector<Region> &regions, const bool simplex,
                                const std::array<Coordinates, 2> &bounds, Warn report)
    : parameters(parameters), section("Problem/" + parameters.text("Problem/Name") + "/"),
      cell_data(cell_data), mesh_boundaries(mesh_boundaries), mesh_names(regions, mesh_boundaries),
      simplex(simplex), bounds(bounds), report(std::move(report)),
      own_clock(parameters, this->time, this->time_step) {
  this->clock = &own_clock;
  this->starts_steady = own_clock.schedule.starts_steady;
  variables.insert(variables.end(), cell_data.names.begin(), cell_data.names.end());
  if (const std::string key = "Time/Series"; !parameters.text(key).empty()) {
    const std::filesystem::path table = parameters.path(key, parameters.text(key));
    this->dependencies = read_file(table, largest_table);
    own_clock.series = Series(Table(this->dependencies, table.string(), {"t"}), variables);
  }
}

template <int dim>
Field<dim> ProblemInput<dim>::field(const std::string &key, const FieldKind kind,
                                    const std::string &advice) {
  const auto field =
      std::make_shared<FieldEvaluator<dim>>(*this, label(key), text(key), kind, advice);
  if (field->varies_in_time)
    own_clock.watch(field->make_expression(false));
  fields.emplace_back(key, field);
  return Field<dim>(field);
}

template <int dim>
BoundarySet ProblemInput<dim>::boundaries(const std::string &key) const {
  BoundarySet ids;
  for (const std::string &word : parameters.list(path(key))) {
    const std::set<unsigned int> numbers = mesh_boundaries.find(word);
    if (numbers.empty())
      parameters.refuse(path(key), mesh_boundaries.why_not(word));
    bool has_faces = false;
    for (unsigned int patch = 0; patch < mesh_boundaries.patches.size(); ++patch)
      for (const unsigned int number : mesh_boundaries.patches[patch])
        if (numbers.count(number) > 0 && !mesh_boundaries.periodic_side(patch)) {
          ids.insert(patch + 1);
          has_faces = true;
        }
    if (!has_faces)
      parameters.refuse(path(key), quote(word) + " is periodic, and so takes no condition");
    for (const unsigned int number : numbers)
      if (mesh_boundaries.inner.count(number) > 0)
        warn(label(key) + ": the faces of " + quote(word) +
             " that lie inside the mesh are not used");
  }
  return ids;
}

template <int dim>
BoundarySet ProblemInput<dim>::other_boundaries(const std::string &key) const {
  const BoundarySet listed = boundaries(key);
  BoundarySet others;
  for (unsigned int id = 1; id <= mesh_boundaries.patches.size(); ++id)
    if (listed.count(id) == 0 && !mesh_boundaries.periodic_side(id - 1))
      others.insert(id);
  return others;
}

template <int dim>
unsigned int ProblemInput<dim>::degree(const unsigned int lowest,
                                       const unsigned int highest) const {
  if (parameters.is_automatic("Degree"))
    return lowest;
  const unsigned int degree = parameters.count("Degree");
  if (degree < lowest || degree > highest)
    parameters.refuse("Degree",
                      concat(degree, " is not available for this problem on ",
                             simplex ? "simplex" : "hypercube", " cells; use ", lowest,
                             highest > lowest ? concat(" to ", highest) : "",
                             simplex && degree > highest ? ", or Cell type = hypercube" : ""));
  check_degree(degree, lowest == 0);
  return degree;
}

template <int dim>
dealii::BoundingBox<dim> ProblemInput<dim>::bounding_box() const {
  std::pair<dealii::Point<dim>, dealii::Point<dim>> corners;
  for (unsigned int d = 0; d < dim; ++d) {
    corners.first[d] = bounds[0][d];
    corners.second[d] = bounds[1][d];
  }
  return dealii::BoundingBox<dim>(corners);
}

template <int dim>
bool ProblemInput<dim>::is_periodic(const unsigned int axis) const {
  return std::any_of(mesh_boundaries.periodic.begin(), mesh_boundaries.periodic.end(),
                     [&](const auto &patch) { return patch.second / 2 == axis; });
}

/// A deck's sides need not be in the order of the axis.
template <int dim>
dealii::types::boundary_id ProblemInput<dim>::block_side(const unsigned int axis,
                                                         const bool upper) const {
  return 1 + 2 * axis + (upper != mesh_boundaries.is_reversed.at(axis) ? 1 : 0);
}

template <int dim>
std::vector<TimeFunction> ProblemInput<dim>::time_functions(const std::string &key) const {
  // Only the commas outside brackets separate.
  std::string formulas = text(key);
  int depth = 0;
  for (char &c : formulas) {
    depth += c == '(' ? 1 : (c == ')' ? -1 : 0);
    c = c == ',' && depth == 0 ? ';' : c;
  }
  std::vector<TimeFunction> functions;
  for (const std::string &formula : split(formulas, ';')) {
    const auto expression = std::make_shared<TimedExpression>(
        label(key), formula, std::vector<std::string>(), own_clock.series);
    this->clock->watch(expression);
    if (expression->varies() && this->time_step == 0)
      warn(label(key) + ": t is 0 in a steady problem");
    const auto at = [expression](const double t) {
      expression->set_time(t);
      return expression->evaluate(0);
    };
    const auto now = [expression, clock = this->clock](const FieldKind kind) {
      double value = 0;
      clock->evaluate(*expression, role_of_load(kind), &value);
      return value;
    };
    functions.push_back({at, expression->varies(), now});
  }
  return functions;
}

template class ProblemInput<2>;
template class ProblemInput<3>;
} // namespace robindd::internal
