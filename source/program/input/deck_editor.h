#pragma once

#include "input/eclipse.h"

namespace robindd::internal {
/// Writes a deck's arrays: whole, in boxes, and by the keywords that change them.
class DeckEditor {
public:
  DeckEditor(Deck &deck, const DeckRequest &request) : deck(deck), request(request) {}

  /// That of the keyword BOX.
  std::optional<CellBox> box;
  bool is_in_edit = false;

  bool keeps(const std::string &keyword) const;
  /// The array that a keyword names in the present section.
  Deck::Array &array(const std::string &keyword) { return deck.arrays[in_section(keyword)]; }
  /// Refuses, at this place, a grid that is not known yet.
  Deck::Size size(const std::string &place) const;

  void store(const std::string &keyword, Values values, const std::string &place, const Warn &warn);
  /// Applies the records of a keyword of the kind `edit`.
  void edit(const std::vector<DeckRecord> &records);

private:
  Deck &deck;
  const DeckRequest &request;

  std::string in_section(const std::string &keyword) const;
  std::vector<double> &expanded(const std::string &keyword, bool needs_grid,
                                const std::string &place);
  std::vector<double> copy_of(const std::string &keyword, const DeckRecord &record);
  std::string region_set(const DeckRecord &record) const;
  void apply(const DeckRecord &record, const std::string &target,
             const std::optional<CellBox> &range);
  void copy_box(const DeckRecord &record, const std::string &target);
};

/// The array that a record of a keyword of the kind `edit` changes.
std::string target_of(const DeckRecord &record);
} // namespace robindd::internal
