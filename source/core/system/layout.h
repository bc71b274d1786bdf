#pragma once

#include <robindd/element_space.h>

#include <algorithm>

namespace robindd::internal {
using Layout = std::vector<ElementSpace::Unknown>;

inline unsigned int count_pressures(const Layout &layout, const ElementSpace &space) {
  return std::count_if(layout.begin(), layout.end(), [&](const ElementSpace::Unknown &unknown) {
    return unknown.component == space.n_components;
  });
}

/// What is wrong with an element's unknowns, as the end of a sentence, or null.
inline const char *fault_of(const Layout &layout, const ElementSpace &space) {
  const std::size_t n_pressures = count_pressures(layout, space),
                    n_fields = layout.size() - n_pressures;
  if (n_fields == 0)
    return "has nothing but pressures";
  if ((n_pressures > 0) != space.has_pressure())
    return "must have the component n_components if the space has a pressure, and else not";
  for (std::size_t i = 0; i < layout.size(); ++i) {
    if (layout[i].component > space.n_components)
      return "has a component above n_components";
    if (space.shares_pressure || i < n_fields)
      continue;
    if (layout[i].component != space.n_components)
      return "must have its pressures last";
    if (space.kind == SpaceKind::nodal && layout[i].in_constant != (i == n_fields))
      return "must have its first pressure alone as the constant, beside a nodal field";
  }
  return nullptr;
}
} // namespace robindd::internal
