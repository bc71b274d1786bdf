#include "pde/field_evaluator.h"

#include "fe/triangulation.h"

#include <robindd/exceptions.h>

namespace robindd::internal {
template <int dim>
FieldEvaluator<dim>::FieldEvaluator(const InputSource<dim> &source, const std::string &key,
                                    const std::optional<FieldKind> kind)
    : kind(kind), source(source), label(source.parameters.label(source.path(key))),
      text(source.parameters.text(source.path(key))) {
  const unsigned int first_data = variables.size();
  variables.insert(variables.end(), source.cell_data.names.begin(), source.cell_data.names.end());
  Expression expression(label, text, variables);
  n_components = expression.n_components();
  varies_in_cell = expression.uses(0) || expression.uses(1) || expression.uses(2);
  for (unsigned int v = first_data; v < variables.size(); ++v)
    uses_data |= expression.uses(v);
  is_constant = !varies_in_cell && !uses_data && !expression.uses(3);
  is_zero = is_constant;
  for (unsigned int c = 0; c < n_components; ++c)
    is_zero &= expression.evaluate(c) == 0;

  const auto require = [&](const bool fits, const std::string &wanted) {
    if (!fits)
      throw InputError(concat(label, ": has ", n_components,
                              " components separated by ';', and needs ", wanted));
  };
  if (kind == FieldKind::vector)
    require(n_components == dim || (n_components == 1 && is_zero), std::to_string(dim));
  else if (kind == FieldKind::positive_tensor)
    require(n_components == 1 || n_components == dim || n_components == dim * dim,
            concat("1, ", dim, " or ", dim * dim));
  else
    require(n_components <= (kind ? 1 : most_components), kind ? "1" : "fewer");
  if (is_constant)
    compute(expression, {}, constant.data(), true);
}

template <int dim>
Expression &FieldEvaluator<dim>::prepare(const Sites<dim> &sites) const {
  std::unique_ptr<Expression> &expression = expressions.local();
  if (!expression)
    expression = std::make_unique<Expression>(label, text, variables);
  double *values = expression->variables();
  values[3] = sites.boundary == dealii::numbers::internal_face_boundary_id
                  ? sites.cell->material_id()
                  : source.boundaries.patches[patch_of(sites.boundary)][0];
  if (uses_data) {
    Coordinates center = {};
    const unsigned int n = sites.cell->n_vertices();
    for (unsigned int v = 0; v < n; ++v)
      for (unsigned int d = 0; d < dim; ++d)
        center[d] += sites.cell->vertex(v)[d] / n;
    source.cell_data.values_at(center, values + 4);
  }
  return *expression;
}

template <int dim>
void FieldEvaluator<dim>::compute(Expression &expression, const dealii::Point<dim> &point,
                                  double *values, const bool checked) const {
  for (unsigned int d = 0; d < dim; ++d)
    expression.variables()[d] = point[d];
  const double least =
      kind == FieldKind::positive_scalar || kind == FieldKind::positive_tensor ? 0 : -HUGE_VAL;
  bool plainly_good = n_components <= dim;
  for (unsigned int c = 0; c < n_components; ++c) {
    values[c] = expression.evaluate(c);
    plainly_good &= values[c] > least && values[c] < HUGE_VAL;
  }
  if (const char *cause = plainly_good || !checked ? nullptr : fault(values))
    refuse(expression, values, cause);
}

template <int dim>
void FieldEvaluator<dim>::refuse(Expression &expression, const double *values,
                                 const char *cause) const {
  std::vector<std::string> shown, place;
  for (unsigned int c = 0; c < n_components; ++c)
    shown.push_back(concat(values[c]));
  for (unsigned int v = 0; v < variables.size() && !is_constant; ++v)
    if (v < dim || expression.uses(v))
      place.push_back(concat(variables[v], " = ", expression.variables()[v]));
  throw InputError(concat(label, ": the value ", join(shown, "; "), is_constant ? "" : " at ",
                          join(place, ", "), " is not ", cause));
}

template <int dim>
const char *FieldEvaluator<dim>::fault(const double *values) const {
  const bool is_full = n_components == dim * dim;
  for (unsigned int c = 0; c < n_components; ++c) {
    if (!std::isfinite(values[c]))
      return "finite";
    if (kind == FieldKind::positive_scalar && values[c] <= 0)
      return "positive";
    if (kind == FieldKind::positive_tensor && (!is_full || c % (dim + 1) == 0) && values[c] <= 0)
      return n_components == 1 ? "positive" : "positive definite";
  }
  if (kind != FieldKind::positive_tensor || !is_full)
    return nullptr;
  dealii::Tensor<2, dim> a = tensor(values);
  for (unsigned int i = 0; i < dim; ++i)
    for (unsigned int j = 0; j < i; ++j)
      if (std::abs(values[i * dim + j] - values[j * dim + i]) >
          1e-10 * std::sqrt(a[i][i]) * std::sqrt(a[j][j]))
        return "symmetric";
  for (unsigned int k = 0; k < dim; ++k) {
    if (a[k][k] <= 1e-15 * values[k * (dim + 1)])
      return "positive definite";
    for (unsigned int i = k + 1; i < dim; ++i)
      a[i] -= a[i][k] / a[k][k] * a[k];
  }
  return nullptr;
}

template <int dim>
dealii::Tensor<2, dim> FieldEvaluator<dim>::tensor(const double *components) const {
  dealii::Tensor<2, dim> a;
  for (unsigned int i = 0; i < dim; ++i)
    if (n_components < dim * dim)
      a[i][i] = components[n_components == 1 ? 0 : i];
    else
      for (unsigned int j = 0; j < dim; ++j)
        a[i][j] = (components[i * dim + j] + components[j * dim + i]) / 2;
  return a;
}

template class FieldEvaluator<2>;
template class FieldEvaluator<3>;
} // namespace robindd::internal
