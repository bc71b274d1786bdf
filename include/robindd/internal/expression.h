#pragma once

#include <robindd/export.h>

#include <memory>
#include <string>
#include <vector>

namespace robindd::internal {
/// Formulas with `;` between them, checked on construction. One object serves one thread at a time.
class ROBINDD_EXPORT Expression {
public:
  /// `label` starts every message.
  Expression(const std::string &label, const std::string &text,
             const std::vector<std::string> &variable_names);
  Expression(const Expression &) = delete;
  Expression &operator=(const Expression &) = delete;
  ~Expression();

  unsigned int n_components() const { return components.size(); }
  bool uses(const unsigned int variable) const { return used[variable]; }

  /// The values of the variables, in the order of their names.
  double *variables() { return values.data(); }
  double evaluate(unsigned int component) const;

  /// A formula for each comparison by size, which changes its sign where the value may jump.
  std::vector<std::string> switches;
  /// Likewise for each call of `floor`, `mod` and their like, which passes a whole number there.
  std::vector<std::string> stairs;

  /// Whether `name` is fit for a variable: well formed, and not a function's or a constant's.
  static bool is_free_name(const std::string &name);

private:
  class __attribute__((visibility("hidden"))) Parser;
  std::vector<double> values;
  std::vector<bool> used;
  std::vector<std::unique_ptr<Parser>> components;
};
} // namespace robindd::internal
