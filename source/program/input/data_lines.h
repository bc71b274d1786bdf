#pragma once

#include <robindd/exceptions.h>
#include <robindd/internal/text.h>

#include <cstdint>

namespace robindd::internal {
/// The most values that a data file may hold, repeat counts expanded.
constexpr std::uint64_t most_data_values = 2'000'000'000;

/// The lines of a text, without comments and split at the slash that ends an Eclipse record.
class DataLines {
public:
  DataLines(const std::string_view text, std::string name) : rest(text), name(std::move(name)) {}

  std::string_view content;
  bool has_slash = false;
  bool slash_in_digits = false;

  /// Moves to the next line that holds anything.
  bool next();
  /// Makes `next()` give this line again.
  void put_back() { is_held = true; }
  /// The rest of the text as it stands, up to and with the next line that is not blank.
  std::string_view take_raw_line();

  std::string place() const { return concat(name, ":", number); }
  [[noreturn]] void refuse(const std::string &cause) const {
    throw InputError(place() + ": " + cause);
  }

private:
  std::string_view rest;
  const std::string name;
  std::size_t number = 0;
  bool is_held = false;
};

/// Numbers with repeat counts, which stay unexpanded until it is known that they are needed.
class Values {
public:
  std::uint64_t total = 0;

  void add(double value, std::uint64_t count = 1);

  /// Reads the words of a line. A repeat count without a value, if `with_defaults`, gives NaN.
  void read(std::string_view content, const DataLines &lines, bool with_defaults);

  std::vector<double> expand(std::uint64_t first, std::uint64_t count) const;

  /// Whether all are `value`, or defaulted.
  bool are_all(double value) const;
  bool has_defaults() const;

  Values() = default;
  explicit Values(std::vector<double> all) : total(all.size()), values(std::move(all)) {}

private:
  std::vector<double> values;
  /// A place in `values`, and its count if that is not 1.
  std::vector<std::pair<std::size_t, std::uint64_t>> repeats;
};
} // namespace robindd::internal
