#include "time/timed_expression.h"

#include <robindd/exceptions.h>

#include <boost/math/quadrature/gauss_kronrod.hpp>

#include <algorithm>

namespace robindd::internal {
std::vector<std::string> TimedExpression::all_names(std::vector<std::string> others,
                                                    const Series &series) {
  // Cell data may be named t.
  others.emplace_back(std::count(others.begin(), others.end(), "t") > 0 ? "_t" : "t");
  others.insert(others.end(), series.names.begin(), series.names.end());
  return others;
}

TimedExpression::TimedExpression(const std::string &label, const std::string &text,
                                 const std::vector<std::string> &others, const Series &series)
    : Expression(label, text, all_names(others, series)), names(all_names(others, series)),
      label(label), series(series), n_others(others.size()) {
  for (unsigned int k = n_others + 1; k < names.size(); ++k)
    if (uses(k))
      columns.emplace_back(k, &series.values(k - n_others - 1));
  set_time(0);
  if (!uses(n_others))
    return;

  std::vector<std::pair<std::string, Threshold>> all;
  for (const std::string &formula : stairs)
    all.emplace_back(formula, Threshold::whole_number);
  for (const std::string &formula : switches)
    all.emplace_back(formula, Threshold::zero);
  // A formula has fewer letters and comparisons than one that holds it.
  const auto depth = [](const std::string &formula) {
    return std::count_if(formula.begin(), formula.end(),
                         [](const char c) { return is_letter(c) || c == '<' || c == '>'; });
  };
  std::stable_sort(all.begin(), all.end(),
                   [&](const auto &a, const auto &b) { return depth(a.first) < depth(b.first); });
  for (const auto &[formula, threshold] : all) {
    Expression &trigger = formulas.emplace_back(label, formula, names);
    bool is_common = true;
    for (unsigned int k = 0; k < n_others; ++k)
      is_common &= !trigger.uses(k);
    if (trigger.uses(n_others))
      (is_common ? common_triggers : own_triggers).push_back({&trigger, threshold});
  }
}

void TimedExpression::write_time(const double t, double *values) const {
  values[n_others] = t;
  const std::size_t row = columns.empty() ? 0 : series.row_at(t);
  for (const auto &[variable, column] : columns)
    values[variable] = (*column)[row];
}

void TimedExpression::add_jumps(const std::vector<Trigger> &triggers, std::vector<double> &times) {
  for (const Trigger &trigger : triggers) {
    std::copy_n(variables(), n_others, trigger.formula->variables());
    const auto value = [&](const double t) {
      write_time(t, trigger.formula->variables());
      return trigger.formula->evaluate(0);
    };
    if (!add_crossings(value, trigger.threshold, times))
      throw InputError(concat(label, ": jumps too often between t = ", times.front(), " and ",
                              times.back(), "; take shorter steps"));
  }
}

const std::vector<double> &TimedExpression::breaks(const double from, const double to) {
  if (!common_breaks.empty() && common_breaks.front() == from && common_breaks.back() == to)
    return common_breaks;
  common_breaks = {from};
  for (std::size_t row = columns.empty() ? SIZE_MAX : series.row_at(from) + 1;
       row < series.times.size() && series.times[row] < to; ++row)
    if (std::any_of(columns.begin(), columns.end(), [&](const auto &column) {
          return (*column.second)[row] != (*column.second)[row - 1];
        }))
      common_breaks.push_back(series.times[row]);
  common_breaks.push_back(to);
  add_jumps(common_triggers, common_breaks);
  return common_breaks;
}

double TimedExpression::mean_between_jumps(const unsigned int component, const double from,
                                           const double to) {
  const auto value = [&](const double place) {
    set_time((from + to) / 2 + place * (to - from) / 2);
    return evaluate(component);
  };
  if (!uses(n_others))
    return value(0);
  // Its estimate of the error holds on this interval only.
  return boost::math::quadrature::gauss_kronrod<double, 15>::integrate(value, -1., 1., 12, 1e-8) /
         2;
}

const std::vector<double> &TimedExpression::own_breaks(const double from, const double to) {
  bool is_known =
      !known_breaks.empty() && known_breaks.front() == from && known_breaks.back() == to;
  for (unsigned int k = 0; is_known && k < n_others; ++k)
    is_known = !uses(k) || known_for[k] == variables()[k];
  if (!is_known) {
    known_for.assign(variables(), variables() + n_others);
    known_means.clear();
    known_breaks = breaks(from, to);
    add_jumps(own_triggers, known_breaks);
  }
  return known_breaks;
}

const std::vector<double> &TimedExpression::means(const double from, const double to) {
  const std::vector<double> &times = own_breaks(from, to);
  if (!known_means.empty())
    return known_means;
  known_means.assign(n_components(), 0.);
  for (unsigned int c = 0; c < n_components(); ++c)
    for (std::size_t k = 1; k < times.size(); ++k)
      known_means[c] +=
          (times[k] - times[k - 1]) / (to - from) * mean_between_jumps(c, times[k - 1], times[k]);
  return known_means;
}
} // namespace robindd::internal
