#pragma once

#include "system/setting.h"

namespace robindd::internal {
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

  double operator()(const unsigned int i, const unsigned int j) const {
    return entries[std::size_t(i) * size + j];
  }
  double trace() const;
  /// The unknowns before the pressures.
  unsigned int n_fields() const { return size - setting.space.n_pressures; }
  ElementSpace::Unknown unknown(const unsigned int i) const {
    return setting.space.unknown(i, size);
  }

  [[noreturn]] void refuse(const std::string &cause) const;

private:
  const Setting &setting;
  std::vector<double> turned_matrix, turned_load;

  std::string name() const;
  void check_sizes(const std::vector<Index> &indices, const std::vector<double> &matrix) const;
  bool turn_if_needed();
  void check_entries() const;
};
} // namespace robindd::internal
