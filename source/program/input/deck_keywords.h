#pragma once

#include <string>

namespace robindd::internal {
/// What the reader does with an Eclipse keyword.
enum class KeywordKind {
  // Used.
  geometry,
  rock,
  /// Changes arrays.
  edit,
  /// Steers the reader.
  command,
  section,
  /// Kept as it stands, with no record, one, or a list up to an empty one.
  flag,
  record,
  list,
  /// Lists that make and steer wells, and what ends their first period.
  wells,
  time_step,

  /// Cannot change single-phase flow. Likewise by their records.
  harmless_flag,
  harmless_record,
  harmless_list,

  /// Starts a local grid, which is not used.
  local_grid,
  /// Changes the flow in any section, and is not used.
  unsupported,
  /// Changes what the arrays mean.
  refused,
  unknown
};

/// `keyword` is in lower case.
KeywordKind kind_of(const std::string &keyword);

/// Whether it scales the flow through faces, and so may follow the grid's sections too.
bool is_face_multiplier(const std::string &keyword);
/// Whether it is one of the arrays of regions that edits and multipliers use.
bool names_regions(const std::string &keyword);

/// Whether a keyword of SCHEDULE that is not used may change what a well does.
bool may_steer_wells(const std::string &keyword);

/// In the upper case of the files.
std::string as_keyword(std::string word);
} // namespace robindd::internal
