#pragma once

#include "polyhedra/polyhedra.h"

namespace robindd::internal {
/// A cell with its faces, and a velocity for the outflow through each. That is a mean, which makes
/// every constant velocity exact if the faces are flat, plus modes of mean zero that take what the
/// mean leaves. On simplices and parallelepipeds, it is Raviart and Thomas's.
class Polyhedron : public CellShape {
public:
  struct Face : Facet {
    unsigned int side;
    const Polyhedra::Face *link;
    /// Null for a whole side that two cells share.
    const FaceDetail *detail;
    /// From the cell's centre to the point at which its neighbour's offset ends too.
    Coordinates offset;

    Coordinates mean;
    /// A hypercube has a mode for each axis, and a simplex one.
    std::array<double, 3> modes;
  };

  std::vector<Face> faces;
  /// Whether a side has several faces.
  bool has_pieces = false;
  /// Where its pressure is taken: the centroid, but for a thin wedge.
  Coordinates center = {};

  void reinit(const Polyhedra &mesh, std::size_t cell);

private:
  /// Whether each side is one face, and touches what it is joined to.
  bool is_whole = false;

  void place_center();
  void find_velocities();
};
} // namespace robindd::internal
