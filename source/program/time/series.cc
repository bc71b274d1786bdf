#include "time/series.h"

#include <robindd/exceptions.h>
#include <robindd/internal/expression.h>

#include <algorithm>

namespace robindd::internal {
Series::Series(Table given, const std::vector<std::string> &taken)
    : table(std::move(given)), numbers(table->columns.size()) {
  const std::size_t first = table->find("t").value();
  for (std::size_t row = 0; row < table->n_rows(); ++row) {
    const double t = table->number(row, first);
    if (row == 0 && t > 0)
      table->refuse(row, concat("the first row is for t = ", t,
                                ", and the run starts at 0; add a row for t = 0"));
    if (row > 0 && !(t > times.back()))
      table->refuse(row, "t must be greater than in the row before");
    times.push_back(t);
  }
  numbers[first] = times;
  for (std::size_t column = 0; column < table->columns.size(); ++column) {
    const std::string &name = table->columns[column];
    if (column == first || !Expression::is_free_name(name))
      continue;
    if (std::count(taken.begin(), taken.end(), name) > 0)
      throw InputError(concat(table->place_of_header(), ": the name ", quote(name),
                              " has another meaning in expressions; rename the column"));
    names.push_back(name);
    columns.push_back(column);
  }
}

const std::vector<double> &Series::values(const std::size_t name) const {
  std::vector<double> &own = numbers[columns[name]];
  while (own.size() < times.size())
    own.push_back(table->number(own.size(), columns[name]));
  return own;
}

std::size_t Series::row_at(const double t) const {
  return std::upper_bound(times.begin() + 1, times.end(), t) - times.begin() - 1;
}

void Series::warn_of_unused(const Warn &warn) const {
  for (std::size_t k = 0; table && k < table->remarks_like_rows.size(); ++k)
    warn(table->remarks_like_rows[k] + ": starts with #, and so is no row");
  std::vector<std::string> unused;
  for (std::size_t column = 0; column < numbers.size(); ++column)
    if (numbers[column].empty() && !table->columns[column].empty())
      unused.push_back(quote(table->columns[column]));
  if (!unused.empty())
    warn(table->place_of_header() + ": no expression uses " + join(unused, ", "));
}
} // namespace robindd::internal
