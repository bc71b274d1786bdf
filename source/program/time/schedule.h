#pragma once

#include <string>
#include <vector>

namespace dealii {
class ParameterHandler;
}

namespace robindd::internal {
class Parameters;

/// The times at which the steps of a run start and end.
class Schedule {
public:
  static void declare_parameters(dealii::ParameterHandler &handler);

  explicit Schedule(const Parameters &parameters);

  const double end;
  const bool starts_steady;

  /// 0 for a steady problem.
  unsigned int n_steps() const { return per_period * (starts.size() - 1); }
  /// After so many steps.
  double time(unsigned int step) const;
  /// Of the step after those. Equal steps have exactly the same.
  double length(unsigned int step) const;

  /// The key that asks for more than equal steps from an initial state, or an empty text.
  std::string special_key() const;

private:
  const unsigned int per_period;
  const double growth;
  /// Of the periods, and last the end.
  std::vector<double> starts = {0};
};
} // namespace robindd::internal
