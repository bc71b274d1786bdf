#include "input/deck_record.h"

#include "input/deck_keywords.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace robindd::internal {
namespace {
constexpr std::size_t longest_record = 64;
}

DeckRecord::DeckRecord(DataLines &lines, std::string keyword) : keyword(std::move(keyword)) {
  for (;;) {
    const char *after_comma = nullptr;
    for (std::string_view &rest = lines.content; !(rest = trim(rest)).empty();)
      if (const std::size_t close =
              rest[0] == '\'' || rest[0] == '"' ? rest.find(rest[0], 1) : rest.npos;
          close != rest.npos) {
        add(trim(rest.substr(1, close - 1)), true, false, lines);
        rest.remove_prefix(close + 1);
      } else if (rest[0] == ',') {
        rest.remove_prefix(1);
        after_comma = rest.data();
      } else {
        std::string_view after = rest;
        const std::string_view word = take_word(after), item = word.substr(0, word.find(','));
        add(item, false, word.data() != after_comma && may_have_decimal_comma(word), lines);
        rest.remove_prefix(item.size());
      }
    place = lines.place();
    if (std::exchange(lines.has_slash, false))
      return;
    if (!lines.next())
      lines.refuse("the file ends within a record; a slash is missing");
  }
}

void DeckRecord::add(const std::string_view item, const bool is_quoted, const bool doubtful,
                     const DataLines &lines) {
  const std::size_t star = is_quoted ? item.npos : item.find('*');
  // A name's star is a wild card.
  const std::optional<double> repeats =
      star == 0 ? 1 : (star == item.npos ? std::nullopt : to_number(item.substr(0, star)));
  const double count = repeats.value_or(1);
  if (!(count >= 1 && count + items.size() <= longest_record))
    lines.refuse("this record has too many items; a slash may be missing");
  items.insert(items.end(), count, std::string(repeats ? item.substr(star + 1) : item));
  is_doubtful.resize(items.size(), doubtful);
}

void DeckRecord::refuse(const std::string &cause) const {
  throw InputError(place + ": " + cause);
}

std::string DeckRecord::word(const std::size_t i, const std::vector<std::string> &choices) const {
  std::string given = fold(text(i));
  if (choices.empty() || std::count(choices.begin(), choices.end(), given) > 0)
    return given;
  if (has(i))
    refuse(concat("item ", i + 1, " of ", as_keyword(keyword), " is ", quote(items[i]),
                  ", and not one of ", as_keyword(join(choices, ", "))));
  return choices[0];
}

double DeckRecord::number(const std::size_t i, const std::optional<double> fallback) const {
  if (has(i) && is_doubtful[i])
    refuse(concat("the comma in ", quote(items[i] + "," + text(i + 1)), " of ", as_keyword(keyword),
                  " may be a decimal one; write decimals with '.', or a space after the comma"));
  const std::optional<double> value = has(i) ? to_number(items[i]) : fallback;
  if (!value)
    refuse(has(i) ? concat(quote(items[i]), " is not a finite number, in ", as_keyword(keyword))
                  : concat("item ", i + 1, " of ", as_keyword(keyword), " has no default"));
  return *value;
}

long DeckRecord::whole_number(const std::size_t i, const std::optional<double> fallback) const {
  const double value = (has(i) ? to_number(items[i]) : fallback).value_or(0.5);
  if (value != std::floor(value) || std::abs(value) > 1e15)
    refuse(concat("item ", i + 1, " of ", as_keyword(keyword), " is ", quote(text(i)),
                  ", and must be a whole number"));
  return value;
}

std::string DeckRecord::regions(const std::size_t i) const {
  const std::string letter = word(i, {"m", "f", "o"});
  return letter == "m" ? "multnum" : (letter == "f" ? "fluxnum" : "opernum");
}

std::optional<CellBox> DeckRecord::box(const std::size_t first, const DeckSize &grid) const {
  CellBox found = whole_box(grid);
  bool is_given = false;
  for (std::size_t k = 0; k < 6; ++k) {
    is_given |= has(first + k);
    const long value = whole_number(first + k, found[k]);
    if (value < (k % 2 == 0 ? 1 : long(found[k - 1])) || value > long(grid[k / 2]))
      refuse(concat("the box does not lie in the grid of ", grid[0], " by ", grid[1], " by ",
                    grid[2], " cells, in ", as_keyword(keyword)));
    found[k] = value;
  }
  return is_given ? std::optional(found) : std::nullopt;
}
} // namespace robindd::internal
