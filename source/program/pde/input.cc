#include "pde/field_evaluator.h"

namespace robindd {
using namespace internal;

template <int dim>
Field<dim>::Field(std::shared_ptr<const FieldEvaluator<dim>> evaluator)
    : evaluator(std::move(evaluator)) {}

template <int dim>
std::vector<double> Field<dim>::scalars(const Sites<dim> &sites) const {
  std::vector<double> values(sites.points.size());
  evaluator->evaluate(
      sites, [&](const unsigned int q, const double *components) { values[q] = components[0]; });
  return values;
}

template <int dim>
std::vector<dealii::Tensor<1, dim>> Field<dim>::vectors(const Sites<dim> &sites) const {
  std::vector<dealii::Tensor<1, dim>> values(sites.points.size());
  evaluator->evaluate(sites, [&](const unsigned int q, const double *components) {
    for (unsigned int d = 0; d < dim; ++d)
      values[q][d] = components[d];
  });
  return values;
}

template <int dim>
std::vector<dealii::Tensor<2, dim>> Field<dim>::tensors(const Sites<dim> &sites) const {
  std::vector<dealii::Tensor<2, dim>> values(sites.points.size());
  evaluator->evaluate(sites, [&](const unsigned int q, const double *components) {
    values[q] = evaluator->tensor(components);
  });
  return values;
}

template <int dim>
bool Field<dim>::is_zero() const {
  return evaluator->is_zero;
}

template <int dim>
Field<dim> Input<dim>::field(const std::string &key, const FieldKind kind) const {
  const auto evaluator = std::make_shared<const FieldEvaluator<dim>>(source, key, kind);
  if (kind == FieldKind::positive_scalar || kind == FieldKind::positive_tensor)
    source.coefficients.emplace_back(key, evaluator);
  return Field<dim>(evaluator);
}

template <int dim>
double Input<dim>::number(const std::string &key) const {
  return source.parameters.number(source.path(key));
}

template <int dim>
std::string Input<dim>::text(const std::string &key) const {
  return source.parameters.text(source.path(key));
}

template <int dim>
BoundarySet Input<dim>::boundaries(const std::string &key) const {
  const auto &[patches, names] = source.boundaries;
  std::map<unsigned int, std::string> known;
  for (const std::vector<unsigned int> &patch : patches)
    for (const unsigned int number : patch)
      known[number] = names.count(number) > 0 ? names.at(number) : "";

  BoundarySet ids;
  for (std::string word : source.parameters.list(source.path(key))) {
    if (word.size() > 1 && word.front() == '"' && word.back() == '"')
      word = word.substr(1, word.size() - 2);
    // An exact name comes before a number, and that before a name in another letter case.
    std::array<std::set<unsigned int>, 3> matches;
    std::vector<std::string> offered;
    for (const auto &[number, name] : known) {
      if (!name.empty() && fold(name) == fold(word))
        matches[name == word ? 0 : 2].insert(number);
      if (to_number(word) == number)
        matches[1].insert(number);
      offered.push_back(name.empty() ? concat(number) : concat(number, " (", name, ")"));
    }
    const auto best =
        std::find_if(matches.begin(), matches.end(), [](const auto &m) { return !m.empty(); });
    if (best == matches.end())
      refuse(key, "the mesh has no boundary " + quote(word) + "; it has " + join(offered, ", "));
    for (unsigned int patch = 0; patch < patches.size(); ++patch)
      for (const unsigned int number : patches[patch])
        if (best->count(number) > 0)
          ids.insert(patch + 1);
  }
  return ids;
}

template <int dim>
BoundarySet Input<dim>::other_boundaries(const std::string &key) const {
  const BoundarySet listed = boundaries(key);
  BoundarySet others;
  for (unsigned int id = 1; id <= source.boundaries.patches.size(); ++id)
    if (listed.count(id) == 0)
      others.insert(id);
  return others;
}

template <int dim>
bool Input<dim>::is_simplex() const {
  return source.simplex;
}

template <int dim>
unsigned int Input<dim>::degree(const unsigned int lowest, const unsigned int highest) const {
  if (source.parameters.is_automatic("Degree"))
    return lowest;
  const unsigned int degree = source.parameters.count("Degree", 0, 1000);
  if (degree < lowest || degree > highest)
    source.parameters.refuse(
        "Degree", concat(degree, " is not available for this problem on ",
                         source.simplex ? "simplex" : "hypercube", " cells; use ", lowest,
                         highest > lowest ? concat(" to ", highest) : "",
                         source.simplex && degree > highest ? ", or Cell type = hypercube" : ""));
  return degree;
}

template <int dim>
dealii::Tensor<1, dim> Input<dim>::extent() const {
  dealii::Tensor<1, dim> sides;
  for (unsigned int d = 0; d < dim; ++d)
    sides[d] = source.bounds[1][d] - source.bounds[0][d];
  return sides;
}

template <int dim>
void Input<dim>::refuse(const std::string &key, const std::string &cause) const {
  source.parameters.refuse(source.path(key), cause);
}

template <int dim>
void Input<dim>::warn(const std::string &key, const std::string &cause) const {
  source.warn(source.parameters.label(source.path(key)) + ": " + cause);
}

template class Field<2>;
template class Field<3>;
template class Input<2>;
template class Input<3>;
} // namespace robindd
