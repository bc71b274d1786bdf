#pragma once

#include "input/table_file.h"

namespace robindd::internal {
/// A table's columns as functions of t, each held from one row until the next.
class Series {
public:
  Series() = default;
  /// The table has the column t. No other may have one of the `taken` names.
  Series(Table table, const std::vector<std::string> &taken);

  /// Of the columns that an expression can name.
  std::vector<std::string> names;
  /// They rise, and the first is not after 0.
  std::vector<double> times;

  /// Only the columns that are asked for need hold numbers. One thread at a time may ask first.
  const std::vector<double> &values(std::size_t name) const;
  std::size_t row_at(double t) const;

  /// Tells of the columns that nothing has asked for, and of rows that are taken for remarks.
  void warn_of_unused(const Warn &warn) const;

private:
  std::optional<Table> table;
  /// By name.
  std::vector<std::size_t> columns;
  /// By column; empty until it is read.
  mutable std::vector<std::vector<double>> numbers;
};
} // namespace robindd::internal
