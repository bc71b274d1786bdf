#pragma once

#include "time/jumps.h"
#include "time/series.h"

#include <robindd/internal/expression.h>

#include <deque>

namespace robindd::internal {
/// An expression that may use t and the columns of a series, with its jumps and its means over
/// time. One object serves one thread.
class TimedExpression : public Expression {
public:
  /// `others` are its first variables. `series` must outlive it.
  TimedExpression(const std::string &label, const std::string &text,
                  const std::vector<std::string> &others, const Series &series);

  /// Of all variables.
  const std::vector<std::string> names;
  static std::vector<std::string> all_names(std::vector<std::string> others, const Series &series);

  bool varies() const { return uses(n_others) || !columns.empty(); }
  void set_time(const double t) { write_time(t, variables()); }

  /// The two times, and between them those at which it may jump whatever the other variables are.
  const std::vector<double> &breaks(double from, double to);
  /// The same for the present values of the other variables, and each component's mean for those.
  const std::vector<double> &own_breaks(double from, double to);
  const std::vector<double> &means(double from, double to);

private:
  struct Trigger {
    Expression *formula;
    Threshold threshold;
  };
  const std::string label;
  const Series &series;
  const unsigned int n_others;
  /// Those of the series that it uses, with their values.
  std::vector<std::pair<unsigned int, const std::vector<double> *>> columns;
  std::deque<Expression> formulas;
  /// Those in time alone, and the others. Inner ones come first.
  std::vector<Trigger> common_triggers, own_triggers;

  // The last results, and the other variables that the last two are for. The means may be empty.
  std::vector<double> common_breaks, known_breaks, known_means, known_for;

  void write_time(double t, double *values) const;
  void add_jumps(const std::vector<Trigger> &triggers, std::vector<double> &times);
  double mean_between_jumps(unsigned int component, double from, double to);
};
} // namespace robindd::internal
