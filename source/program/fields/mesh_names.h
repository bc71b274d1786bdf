#pragma once

#include "mesh/mesh_data.h"

#include <robindd/internal/text.h>

namespace robindd::internal {
/// The names of a mesh's regions and boundaries, as expressions may have them.
class MeshNames {
public:
  MeshNames(const std::vector<Region> &regions, const Boundaries &boundaries);

  struct Resolved {
    std::string text;
    /// Whether it has a name of the place's own kind; and one of the other, which matches no id.
    bool has_own = false;
    std::string foreign = {};
  };
  /// Puts their numbers in their places, for cells or `on_boundary`. `variables` keep their
  /// meaning, and `label` starts every message.
  Resolved resolve(const std::string &label, const std::string &text,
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
    /// It has only faces inside the mesh, which no key lists.
    bool is_idle = false;
  };
  std::vector<Entry> entries;

  /// Those of the name itself, or else of another letter case.
  std::vector<Entry> find(const std::string &word, bool on_boundary) const;
  std::string listed() const;
};
} // namespace robindd::internal
