#include "polyhedra/far_faces.h"

#include "mesh/point_matcher.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
namespace {
struct Candidate {
  unsigned int contact;
  std::optional<unsigned int> periodic_side;
  double reach;
};

double diameter_of(const CellShape &cell, const unsigned int side) {
  double radius = 0;
  for (unsigned int v = 0; v < cell.n_corners(); ++v)
    if (face_has(cell.simplex, side, v))
      radius = std::max(radius, length(cell.corners[v] - cell.sides[side].middle));
  return 2 * radius;
}
} // namespace

FarFaces join_far_faces(const MeshData &mesh, const Boundaries &boundaries, const BlockFrame &frame,
                        Contacts &contacts, const MPI_Comm comm) {
  const unsigned int rank = mpi::this_mpi_process(comm);
  const Triad across = dual(frame.edges);
  std::vector<Candidate> candidates;
  // For each: its place, and its axis or -1.
  std::vector<double> own;
  CellShape cell;
  for (unsigned int k = 0; k < contacts.all.size(); ++k) {
    const auto [pair, sides, number] = contacts.all[k];
    if (number == no_detail || (!mesh.owners.empty() && mesh.owners[pair[0]] != rank))
      continue;
    FaceDetail &detail = contacts.details[number];
    const std::optional<unsigned int> periodic = boundaries.periodic_side(detail.patch);
    if ((!periodic && detail.patch != glued_patch) || detail.is_closed || !detail.has_area)
      continue;
    detail.patch = no_patch;
    cell.reinit(mesh, pair[0]);
    Coordinates place = cell.origin + cell.sides[sides[0]].middle;
    // Opposite sides meet on a plane through the origin.
    if (periodic)
      place = place - dot(across[*periodic / 2], place) * frame.edges[*periodic / 2];
    own.insert(own.end(),
               {place[0], place[1], place[2], double(periodic ? int(*periodic / 2) : -1)});
    candidates.push_back({k, periodic, (periodic ? 1e-4 : 1e-5) * diameter_of(cell, sides[0])});
  }

  // Faces of different kinds are kept apart by the edges' lengths.
  const double apart =
      4 * (length(frame.edges[0]) + length(frame.edges[1]) + length(frame.edges[2]));
  std::vector<Coordinates> places;
  std::vector<unsigned int> ranks;
  std::size_t first = 0;
  const std::vector<std::vector<double>> parts = mpi::all_gather(comm, own);
  for (unsigned int r = 0; r < parts.size(); ++r) {
    first = r == rank ? places.size() : first;
    for (std::size_t k = 0; k < parts[r].size(); k += 4)
      places.push_back(
          {parts[r][k] + (parts[r][k + 3] + 1) * apart, parts[r][k + 1], parts[r][k + 2]});
    ranks.resize(places.size(), r);
  }
  const PointMatcher matcher(std::move(places));

  FarFaces far = {{}, std::vector<double>(2 * mesh.dim)};
  for (std::size_t k = 0; k < candidates.size(); ++k) {
    const auto [number, periodic, reach] = candidates[k];
    std::size_t partner = matcher.find(matcher.points[first + k], reach, first + k);
    if (partner != PointMatcher::none &&
        matcher.find(matcher.points[partner], reach, partner) != first + k)
      partner = PointMatcher::none;
    if (periodic)
      ++far.counts[*periodic / 2 * 2 + (partner == PointMatcher::none ? 1 : 0)];
    Contacts::Contact &contact = contacts.all[number];
    if (partner == PointMatcher::none)
      contacts.details[contact.detail].is_closed = true;
    else if (ranks[partner] != rank)
      far.foreign.push_back({ranks[partner], {UINT64_MAX, std::min(partner, first + k)}, number});
    else if (partner > first + k) {
      Contacts::Contact &other = contacts.all[candidates[partner - first].contact];
      contact.cells[1] = std::exchange(other.cells[0], no_cell);
      contact.sides[1] = other.sides[0];
    }
  }
  return far;
}
} // namespace robindd::internal
