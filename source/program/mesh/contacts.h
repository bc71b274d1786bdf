#pragma once

#include "mesh/cell_shape.h"

namespace robindd::internal {
constexpr unsigned int no_cell = -1, no_patch = -1, no_detail = -1;

/// What sets a face apart from a whole side that two cells share.
struct FaceDetail {
  /// If it is on the boundary.
  unsigned int patch = no_patch;
  /// Nothing passes it, whatever its boundary says. One without area is no face of its cells.
  bool is_closed = false, has_area = true;
  /// Of its two-point transmissibility.
  double multiplier = 1;
  /// If it is a part of its sides. The area points out of the first cell.
  std::optional<Facet> piece = {};
  /// From the first cell's side to the second's, where they are joined without touching.
  Coordinates gap = {};
};

/// The faces of a mesh, each with the cells and sides that it lies on.
struct Contacts {
  struct Contact {
    /// On the boundary, the second is `no_cell`.
    std::array<unsigned int, 2> cells;
    std::array<unsigned char, 2> sides;
    unsigned int detail = no_detail;
  };

  std::vector<Contact> all;
  std::vector<FaceDetail> details;

  void add(Contact contact, const FaceDetail &detail) {
    contact.detail = details.size();
    details.push_back(detail);
    all.push_back(contact);
  }
};

/// Those of a mesh whose cells meet side to side. The rim of a layer of ghost cells is left out.
Contacts find_contacts(const MeshData &mesh);

/// A mesh as a block, to be crossed along three axes.
struct BlockFrame {
  /// From the centroid of the lower side across each axis to that of the upper.
  Triad edges = unit_triad;
  /// Orthonormal, with the first along the first edge. The third points up.
  Triad axes = unit_triad;
  /// With the inactive cells.
  double volume = 1;
};
} // namespace robindd::internal
