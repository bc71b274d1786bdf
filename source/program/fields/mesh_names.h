#pragma once

#include "mesh/mesh_data.h"

#include <robindd/internal/text.h>

namespace robindd::internal {
/// The names of a mesh's regions and boundaries, as expressions may have them.
class MeshNames {
public:
  MeshNames(const std::vector<Region> &regions, const Boundaries &boundaries);

  /// The text with their numbers in their places. A name of both kinds is a boundary's only
  /// `on_boundary`. `variables` keep their meaning, and `label` starts every message.
  std::string resolve(const std::string &label, const std::string &text,
                      const std::vector<std::string> &variables, bool on_boundary,
                      const Warn &warn) const;

private:
  struct Entry {
    /// With _ for all that a name in an expression cannot have.
    std::string name;
    unsigned int number;
    bool is_boundary;
    /// Some of its cells or faces are in a smaller group too, and have that one's id.
    bool is_overlaid;
  };
  std::vector<Entry> entries;

  /// Those of the name itself, or else of another letter case.
  std::vector<Entry> find(const std::string &word, bool on_boundary) const;
  std::string listed() const;
};
} // namespace robindd::internal
