#pragma once

#include "input/data_lines.h"

#include <array>

namespace robindd::internal {
using DeckSize = std::array<std::uint64_t, 3>;
/// The first and the last cell along i, j and k, counted from 1.
using CellBox = std::array<std::uint64_t, 6>;

inline CellBox whole_box(const DeckSize &n) {
  return {1, n[0], 1, n[1], 1, n[2]};
}

/// Its cells along each axis, if each is cut into so many.
inline DeckSize size_of(const CellBox &box, const std::uint64_t division = 1) {
  return {division * (box[1] - box[0] + 1), division * (box[3] - box[2] + 1),
          division * (box[5] - box[4] + 1)};
}

/// Calls `work(cell)` for the cells of a box in a grid of n, with i fastest.
template <typename Work>
void for_cells_of(const CellBox &box, const DeckSize &n, const Work &work) {
  for (std::uint64_t k = box[4] - 1; k < box[5]; ++k)
    for (std::uint64_t j = box[2] - 1; j < box[3]; ++j)
      for (std::uint64_t i = box[0] - 1; i < box[1]; ++i)
        work((k * n[1] + j) * n[0] + i);
}

/// The items of an Eclipse keyword up to a slash. Those that are defaulted or left out are empty.
class DeckRecord {
public:
  /// Reads from the rest of the present line on.
  DeckRecord(DataLines &lines, std::string keyword);

  bool empty() const { return items.empty(); }
  bool has(const std::size_t i) const { return i < items.size() && !items[i].empty(); }
  std::string text(const std::size_t i) const { return has(i) ? items[i] : ""; }

  /// The keyword and all items, as one text.
  std::string contents() const { return keyword + " " + join(items, " ") + "/"; }

  /// In lower case. If there are `choices`, it must be one of them, and the first is the default.
  std::string word(std::size_t i, const std::vector<std::string> &choices = {}) const;
  double number(std::size_t i, std::optional<double> fallback = {}) const;
  long whole_number(std::size_t i, std::optional<double> fallback = {}) const;

  /// The array of regions that an item such as MULTREGT's last names by its letter.
  std::string regions(std::size_t i) const;
  /// Of the six items from `first` on. Nothing if all are defaulted; else those mean the grid's
  /// ends.
  std::optional<CellBox> box(std::size_t first, const DeckSize &grid) const;

  [[noreturn]] void refuse(const std::string &cause) const;

  std::string keyword, place;

private:
  std::vector<std::string> items;
  /// Those that a decimal comma may have cut short.
  std::vector<bool> is_doubtful;

  void add(std::string_view item, bool is_quoted, bool doubtful, const DataLines &lines);
};
} // namespace robindd::internal
