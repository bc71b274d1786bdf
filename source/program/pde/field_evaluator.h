#pragma once

#include "input/cell_data.h"
#include "input/expression.h"

#include <robindd/input.h>

#include <tbb/enumerable_thread_specific.h>

namespace robindd::internal {
/// What stands behind an Input.
template <int dim>
struct InputSource {
  const Parameters &parameters;
  std::string section; ///< with its last slash
  const CellData &cell_data;
  const Boundaries &boundaries;
  bool simplex;
  std::array<Coordinates, 2> bounds;
  Warn warn;
  /// The positive fields that the PDE asked for, by key.
  std::vector<std::pair<std::string, std::shared_ptr<const FieldEvaluator<dim>>>> coefficients = {};

  std::string path(const std::string &key) const {
    return parameters.find(section + key) || !parameters.find(key) ? section + key : key;
  }
};

/// Evaluates and checks the expressions of one key.
template <int dim>
class FieldEvaluator {
public:
  /// Without a kind, any number of finite components will do.
  FieldEvaluator(const InputSource<dim> &source, const std::string &key,
                 std::optional<FieldKind> kind);

  static const FieldEvaluator &of(const Field<dim> &field) { return *field.evaluator; }

  const std::optional<FieldKind> kind;
  unsigned int n_components = 0;
  bool is_constant = false, is_zero = false;

  /// Calls `take(point, components)` for each of the sites.
  template <typename Take>
  void evaluate(const Sites<dim> &sites, const Take &take, const bool checked = true) const {
    std::array<double, most_components> values = {};
    Expression *expression = is_constant ? nullptr : &prepare(sites);
    for (unsigned int q = 0; q < sites.points.size(); ++q) {
      if (expression != nullptr && (q == 0 || varies_in_cell))
        compute(*expression, sites.points[q], values.data(), checked);
      take(q, expression != nullptr ? values.data() : constant.data());
    }
  }

  /// The tensor that 1, dim or dim^2 components stand for.
  dealii::Tensor<2, dim> tensor(const double *components) const;

private:
  static constexpr unsigned int most_components = 9;

  const InputSource<dim> &source;
  const std::string label, text;
  std::vector<std::string> variables = {"x", "y", "z", "id"};
  bool varies_in_cell = false, uses_data = false;
  std::array<double, most_components> constant = {};
  mutable tbb::enumerable_thread_specific<std::unique_ptr<Expression>> expressions;

  Expression &prepare(const Sites<dim> &sites) const;
  void compute(Expression &expression, const dealii::Point<dim> &point, double *values,
               bool checked) const;
  [[noreturn]] void refuse(Expression &expression, const double *values, const char *cause) const;
  const char *fault(const double *values) const;
};
} // namespace robindd::internal
