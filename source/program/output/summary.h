#pragma once

#include <complex>
#include <cstdint>
#include <ostream>
#include <string>
#include <unordered_map>
#include <variant>
#include <vector>

namespace robindd::internal {
/// The figures of a run, in the order in which they were set.
class Summary {
public:
  using Value = std::variant<bool, std::uint64_t, double>;

  /// A dot separates levels, as in "errors.l2", except within a boundary's or a well's name.
  void set(const std::string &name, Value value);
  /// Null if there is none.
  const Value *find(const std::string &name) const;
  bool converged() const { return std::get<bool>(*find("converged")); }

  /// Adds the figures that describe the eigenvalues of the iteration operator.
  void describe_spectrum(const std::vector<std::complex<double>> &eigenvalues);

  void write_json(std::ostream &out, const std::vector<std::string> &warnings) const;

  /// Why a solve has failed, if the solver has said. It is no figure.
  std::string failure;

  /// Only `set()` may change them.
  std::vector<std::pair<std::string, Value>> entries;

private:
  std::unordered_map<std::string, std::size_t> places;

  std::vector<std::string> levels_of(const std::string &name) const;
};

/// With `digits` significant digits, if it is not whole.
std::string to_text(const Summary::Value &value, int digits);
} // namespace robindd::internal
