#pragma once

#include "fields/problem_input.h"

#include <tbb/enumerable_thread_specific.h>

#include <atomic>

namespace robindd::internal {
/// Evaluates and checks the expressions of one key.
template <int dim>
class FieldEvaluator : public FieldSource<dim>,
                       public std::enable_shared_from_this<FieldEvaluator<dim>> {
public:
  /// Without a kind, any number of finite components will do.
  FieldEvaluator(const ProblemInput<dim> &input, std::string label, const std::string &text,
                 std::optional<FieldKind> kind, std::string advice = "");

  const ProblemInput<dim> &input;
  const std::string label;
  const std::optional<FieldKind> kind;
  /// Expressions whose zeros are where the field may jump within a cell.
  std::vector<std::string> switches;
  /// For a load: whether cells were given values, and whether any was not zero.
  mutable std::atomic<bool> was_integrated = false, was_felt = false;

  void sample(const Sites<dim> &sites, double *values, const std::size_t stride) const override {
    evaluate(sites, values, stride, true);
  }
  void evaluate(const Sites<dim> &sites, double *values, std::size_t stride, bool checked) const;

  /// Whether its values have a sign.
  bool is_coefficient() const {
    return kind && kind != FieldKind::scalar && kind != FieldKind::vector &&
           kind != FieldKind::rate;
  }

  std::unique_ptr<TimedExpression> make_expression(bool on_boundary) const;

  /// The first component for a cell that deal.II does not have yet.
  double at_center(const Coordinates &center, unsigned int material) const;

  std::shared_ptr<const FieldSource<dim>> as_load() const override;

private:
  static constexpr unsigned int most_components = 9;

  const std::string advice;
  /// In cells and on the boundary, with numbers for the mesh's names.
  std::array<MeshNames::Resolved, 2> texts;
  bool is_constant = false;
  std::array<double, most_components> constant = {};
  using Expressions = std::array<std::unique_ptr<TimedExpression>, 2>;
  mutable tbb::enumerable_thread_specific<Expressions, tbb::cache_aligned_allocator<Expressions>,
                                          tbb::ets_key_per_instance>
      expressions;

  TimedExpression &own_expression(bool on_boundary) const;
  void check_names(bool on_boundary) const;
  TimedExpression &prepare(const Sites<dim> &sites, bool checked) const;
  void compute(TimedExpression &expression, const dealii::Point<dim> &point, double *values,
               bool checked) const;
  [[noreturn]] void refuse(TimedExpression &expression, const double *values,
                           const char *cause) const;
  const char *fault(const double *values) const;
};
} // namespace robindd::internal
