#pragma once

#include "input/parameters.h"

namespace robindd::internal {
/// The runs of a parameter study: every combination of one value from each sweep.
class Sweeps {
public:
  static void declare_parameters(dealii::ParameterHandler &handler);
  explicit Sweeps(const Parameters &parameters);

  /// The keys and variables that vary; none if there is no study.
  std::vector<std::string> names;
  /// Their values in each run. The last sweep varies fastest.
  std::vector<std::vector<std::string>> runs = {{}};
  /// The length of a sequence of refinements, which is then the last sweep; otherwise 1.
  unsigned int n_cycles = 1;

  /// One run's parameters, with every {formula} replaced.
  Parameters parameters_of(std::size_t run) const;

private:
  const Parameters &base;
  /// For each of `names`: the key that sweeps it.
  std::vector<std::string> origins;

  void add(const std::string &key, const std::vector<std::string> &more_names,
           const std::vector<std::vector<std::string>> &values);
  std::string substitute(const std::string &text, const std::string &label, std::size_t run) const;
};
} // namespace robindd::internal
