#pragma once

#include "system/setting.h"

namespace robindd::internal {
/// Against the sizes of the entries. So much is taken for rounding.
constexpr double slight_asymmetry = 1e-10;

inline double trace_of(const double *entries, const std::size_t n) {
  double trace = 0;
  for (std::size_t i = 0; i < n; ++i)
    trace += entries[i * (n + 1)];
  return trace;
}

/// Whether the first n rows have an asymmetry that a penalty on the diagonal makes look slight.
template <typename Matrix>
bool hides_asymmetry(const unsigned int n, const Matrix &a) {
  double least = HUGE_VAL, most = 0;
  for (unsigned int i = 0; i < n; ++i) {
    least = std::min(least, std::abs(a(i, i)));
    most = std::max(most, std::abs(a(i, i)));
  }
  for (unsigned int i = 0; least > 0 && most > 1e3 * least && i < n; ++i)
    for (unsigned int j = 0; j < i; ++j)
      if (std::abs(a(i, j) - a(j, i)) >
          1e-8 * (std::min(std::abs(a(i, i)), std::abs(a(j, j))) + std::abs(a(i, j))))
        return true;
  return false;
}

/// Checks a user's element. If the rows of the pressure have the other sign than its columns, it
/// turns them over. It is valid while what it took is.
class ElementMatrix {
public:
  explicit ElementMatrix(const Setting &setting) : setting(setting) {}

  void take(std::size_t element, const std::vector<Index> &indices,
            const std::vector<double> &matrix, const Details &given);

  std::size_t number = 0;
  unsigned int size = 0;
  /// By rows.
  const double *entries = nullptr;
  /// May be null.
  const double *load = nullptr;
  const Details *details = nullptr;
  /// Whether the elements are turned over. Empty before the first.
  std::optional<bool> is_turned;
  /// Up to rounding, once it is turned. Not found out for a shared pressure.
  bool is_symmetric = true;

  double operator()(const unsigned int i, const unsigned int j) const {
    return entries[std::size_t(i) * size + j];
  }
  double trace() const { return trace_of(entries, size); }
  /// The unknowns before the pressures that no other element has.
  unsigned int n_fields() const { return size - n_own_pressures; }
  ElementSpace::Unknown unknown(const unsigned int i) const {
    return details->layout.empty() ? setting.space.unknown(i, size) : details->layout[i];
  }
  /// Those of either kind.
  std::vector<unsigned int> pressures;

  [[noreturn]] void refuse(const std::string &cause) const;

private:
  const Setting &setting;
  unsigned int n_own_pressures = 0;
  std::optional<bool> has_positions;
  std::vector<double> turned_matrix, turned_load;

  std::string name() const;
  void check_sizes(const std::vector<Index> &indices, const std::vector<double> &matrix) const;
  void check_positions();
  void find_pressures();
  bool turn_if_needed();
  void check_symmetry();
  void check_diagonal() const;
  void check_imaginary() const;
};
} // namespace robindd::internal
