#pragma once

#include "input/deck_keywords.h"
#include "input/deck_schedule.h"

#include <filesystem>
#include <map>
#include <set>

namespace robindd::internal {
/// The grid keywords of an Eclipse file, after its includes, boxes and edits. Keywords are in lower
/// case. A multiplier of the EDIT section acts beside that of GRID, and has `edited` before its
/// name.
struct Deck {
  using Size = DeckSize;
  static constexpr const char *edited = "edit ";

  struct Array {
    /// NaN where the file gives none.
    Values values;
    /// The file and line that last changed it.
    std::string place;
    /// Why it cannot be used, if so. That matters only to whoever asks for it.
    std::string fault = {};
  };

  std::string name;
  /// From DIMENS or SPECGRID.
  std::optional<Size> size;
  /// TRANX and its like are factors here, from MULTIPLY.
  std::map<std::string, Array> arrays;
  /// The records of the other keywords that are used, in order.
  std::map<std::string, std::vector<DeckRecord>> records;
  /// Keywords that may change the flow and are not applied, with their places.
  std::map<std::string, std::string> passed_over;
  DeckSchedule schedule;
  /// The first few, for a message.
  std::set<std::string> some_keywords;

  bool has(const std::string &keyword) const {
    return arrays.count(keyword) + records.count(keyword) > 0;
  }
  /// Refuses one that is missing or at fault.
  const Array &operator[](const std::string &keyword) const;
  /// None if it is missing.
  const std::vector<DeckRecord> &records_of(const std::string &keyword) const;
};

struct DeckRequest {
  /// To be read beside the rock's own. With none, the geometry is read, and after EDIT only the
  /// wells.
  std::set<std::string> keywords;
  /// The grid for boxes, if the file states none.
  std::optional<Deck::Size> size = {};
  std::uint64_t most_cells = 500'000'000;
};

Deck parse_deck(const std::string &bytes, const std::filesystem::path &file,
                const DeckRequest &request, const Warn &warn);

constexpr std::size_t largest_data_file = std::size_t(8) << 30;
} // namespace robindd::internal
