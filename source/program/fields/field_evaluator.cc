#include "fields/field_evaluator.h"
#include "fields/cut_cells.h"

#include "mesh/triangulation.h"

#include <robindd/exceptions.h>

namespace robindd::internal {
template <int dim>
FieldEvaluator<dim>::FieldEvaluator(const ProblemInput<dim> &input, std::string given_label,
                                    const std::string &text, const std::optional<FieldKind> kind,
                                    std::string given_advice)
    : input(input), label(std::move(given_label)), kind(kind), advice(std::move(given_advice)) {
  const std::vector<std::string> &data = input.cell_data.names;
  const std::vector<std::string> names =
      TimedExpression::all_names(input.variables, input.clock->series);
  for (const bool on_boundary : {false, true})
    texts[on_boundary] = input.mesh_names.resolve(label, text, names, on_boundary, input.report);
  TimedExpression expression(label, texts[0].text, input.variables, input.clock->series);
  const unsigned int n_components = this->n_components = expression.n_components();
  const auto uses_place = [](const Expression &e) { return e.uses(0) || e.uses(1) || e.uses(2); };
  const bool varies_in_cell = this->varies_in_cell = uses_place(expression);
  for (unsigned int k = 0; k < data.size(); ++k)
    if (expression.uses(4 + k))
      this->data_names.insert(data[k]);
  this->varies_in_time = expression.varies();
  is_constant =
      !varies_in_cell && this->data_names.empty() && !expression.uses(3) && !this->varies_in_time;
  bool &is_zero = this->is_zero = is_constant;
  for (unsigned int c = 0; c < n_components; ++c)
    is_zero &= expression.evaluate(c) == 0;
  for (const std::string &formula : expression.switches)
    if (formula.size() < 4000 && std::count(switches.begin(), switches.end(), formula) == 0 &&
        uses_place(Expression(label, formula, expression.names)))
      switches.push_back(formula);

  const auto require = [&](const bool fits, const std::string &wanted) {
    if (!fits)
      throw InputError(concat(label, ": has ", n_components,
                              " components separated by ';', and needs ", wanted));
  };
  if (kind == FieldKind::vector)
    require(n_components == dim || (n_components == 1 && is_zero), std::to_string(dim));
  else if (kind == FieldKind::positive_tensor || kind == FieldKind::nonnegative_tensor)
    require(n_components == 1 || n_components == dim || n_components == dim * dim,
            concat("1, ", dim, " or ", dim * dim));
  else
    require(n_components <= (kind ? 1 : most_components), kind ? "1" : "fewer");
  if (is_constant)
    compute(expression, {}, constant.data(), true);
}

template <int dim>
std::unique_ptr<TimedExpression>
FieldEvaluator<dim>::make_expression(const bool on_boundary) const {
  return std::make_unique<TimedExpression>(label, texts[on_boundary].text, input.variables,
                                           input.clock->series);
}

template <int dim>
TimedExpression &FieldEvaluator<dim>::own_expression(const bool on_boundary) const {
  std::unique_ptr<TimedExpression> &expression = expressions.local()[on_boundary];
  if (!expression)
    expression = make_expression(on_boundary);
  return *expression;
}

template <int dim>
void FieldEvaluator<dim>::check_names(const bool on_boundary) const {
  if (const std::string &name = texts[on_boundary].foreign; !name.empty())
    throw InputError(concat(label, ": ", quote(name),
                            on_boundary ? " is a region, and id cannot stand for a boundary as well"
                                        : " is a boundary, and this key is for cells"));
}

template <int dim>
double FieldEvaluator<dim>::at_center(const Coordinates &center,
                                      const unsigned int material) const {
  check_names(false);
  TimedExpression &expression = own_expression(false);
  expression.variables()[3] = input.cell_data.id_of(material);
  input.cell_data.values_at(center, material, expression.variables() + 4);
  expression.set_time(0);
  for (unsigned int d = 0; d < dim; ++d)
    expression.variables()[d] = center[d];
  const double value = expression.evaluate(0);
  if (!std::isfinite(value))
    refuse(expression, &value, "finite");
  return value;
}

template <int dim>
TimedExpression &FieldEvaluator<dim>::prepare(const Sites<dim> &sites, const bool checked) const {
  // With the names of regions alone, a face has the id of its cell.
  const bool on_boundary = sites.boundary != dealii::numbers::internal_face_boundary_id &&
                           (texts[1].has_own || texts[1].foreign.empty());
  if (checked)
    check_names(on_boundary);
  TimedExpression &expression = own_expression(on_boundary);
  double *values = expression.variables();
  values[3] = on_boundary ? input.mesh_boundaries.patches[patch_of(sites.boundary)][0]
                          : input.cell_data.id_of(sites.material());
  if (!this->data_names.empty())
    input.cell_data.values_at(
        input.cell_data.needs_place() ? coordinates_of(sites.corners().center()) : Coordinates{},
        sites.material(), values + 4);
  return expression;
}

template <int dim>
void FieldEvaluator<dim>::evaluate(const Sites<dim> &sites, double *values,
                                   const std::size_t stride, const bool checked) const {
  std::array<double, most_components> here = constant;
  TimedExpression *expression = is_constant ? nullptr : &prepare(sites, checked);
  for (unsigned int q = 0; q < sites.points.size(); ++q) {
    if (expression != nullptr && (q == 0 || this->varies_in_cell))
      compute(*expression, sites.points[q], here.data(), checked);
    for (unsigned int c = 0; c < this->n_components; ++c)
      values[c * stride + q] = here[c];
  }
}

template <int dim>
std::shared_ptr<const FieldSource<dim>> FieldEvaluator<dim>::as_load() const {
  return is_constant ? std::shared_ptr<const FieldSource<dim>>(this->shared_from_this())
                     : make_load<dim>(this->shared_from_this());
}

template <int dim>
void FieldEvaluator<dim>::compute(TimedExpression &expression, const dealii::Point<dim> &point,
                                  double *values, const bool checked) const {
  const unsigned int n_components = this->n_components;
  for (unsigned int d = 0; d < dim; ++d)
    expression.variables()[d] = point[d];
  if (this->varies_in_time)
    input.clock->evaluate(expression,
                          is_coefficient() ? Clock::Role::coefficient : role_of_load(kind), values);
  const double least = is_coefficient() ? 0 : -HUGE_VAL;
  bool plainly_good = n_components <= dim;
  for (unsigned int c = 0; c < n_components; ++c) {
    if (!this->varies_in_time)
      values[c] = expression.evaluate(c);
    plainly_good &= values[c] > least && values[c] < HUGE_VAL;
  }
  if (const char *cause = plainly_good || !checked ? nullptr : fault(values))
    refuse(expression, values, cause);
}

template <int dim>
void FieldEvaluator<dim>::refuse(TimedExpression &expression, const double *values,
                                 const char *cause) const {
  const unsigned int n_components = this->n_components;
  std::vector<std::string> shown, place;
  for (unsigned int c = 0; c < n_components; ++c)
    shown.push_back(concat(values[c]));
  for (unsigned int v = 0; v < expression.names.size() && !is_constant; ++v)
    if (v < dim || expression.uses(v))
      place.push_back(concat(expression.names[v], " = ", expression.variables()[v]));
  throw InputError(concat(label, ": the value ", join(shown, "; "), is_constant ? "" : " at ",
                          join(place, ", "), " is not ", cause, advice.empty() ? "" : "; ",
                          advice));
}

template <int dim>
const char *FieldEvaluator<dim>::fault(const double *values) const {
  const unsigned int n_components = this->n_components;
  const bool is_full = n_components == dim * dim;
  const bool may_vanish =
      kind == FieldKind::nonnegative_scalar || kind == FieldKind::nonnegative_tensor;
  const char *const of_tensor = may_vanish ? "positive semidefinite" : "positive definite";
  for (unsigned int c = 0; c < n_components; ++c) {
    if (!std::isfinite(values[c]))
      return "finite";
    if (is_coefficient() && (!is_full || c % (dim + 1) == 0) &&
        (may_vanish ? values[c] < 0 : values[c] <= 0))
      return n_components > 1 ? of_tensor : (may_vanish ? "zero or positive" : "positive");
  }
  if (!is_coefficient() || !is_full)
    return nullptr;
  dealii::Tensor<2, dim> a;
  for (unsigned int c = 0; c < n_components; ++c)
    a[c / dim][c % dim] = values[c];
  for (unsigned int i = 0; i < dim; ++i)
    for (unsigned int j = 0; j < i; ++j)
      if (std::abs(values[i * dim + j] - values[j * dim + i]) >
          1e-10 * std::sqrt(a[i][i]) * std::sqrt(a[j][j]))
        return "symmetric";
  const double size = trace(a);
  if (may_vanish && a.norm() == 0)
    return nullptr;
  for (unsigned int k = 0; may_vanish && k < dim; ++k)
    a[k][k] += 1e-13 * size;
  for (unsigned int k = 0; k < dim; ++k) {
    if (a[k][k] <= 1e-15 * values[k * (dim + 1)])
      return of_tensor;
    for (unsigned int i = k + 1; i < dim; ++i)
      a[i] -= a[i][k] / a[k][k] * a[k];
  }
  return nullptr;
}

template class FieldEvaluator<2>;
template class FieldEvaluator<3>;
} // namespace robindd::internal
