#include "flow/connections.h"

#include "mesh/triangulation.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
namespace {
/// A patch reaches this many of the well's cells from it. On a lattice, a whole number would tie.
constexpr double patch_reach = 5.003;

/// A simplex near a well, in the frame of that and where the rock is isotropic.
struct PatchCell {
  /// Of the well's line, and 0 if the cell has none of that.
  double length, start, permeability;
  std::array<Coordinates, 4> vertices;

  template <typename Archive>
  void serialize(Archive &archive, unsigned int) {
    archive &length &start &permeability &vertices;
  }
};

template <int dim>
std::vector<double> radii_on(const std::vector<PatchCell> &cells, const unsigned int degree) {
  MeshData patch;
  patch.dim = dim;
  patch.materials.resize(cells.size());
  std::map<Coordinates, unsigned int> numbers;
  std::map<double, double> layers; // by their start
  for (const PatchCell &cell : cells) {
    if (cell.length > 0)
      layers[cell.start] = cell.permeability;
    for (unsigned int v = 0; v <= dim; ++v) {
      const auto [entry, is_new] = numbers.try_emplace(cell.vertices[v], numbers.size());
      if (is_new)
        patch.vertices.push_back(cell.vertices[v]);
      patch.cell_vertices.push_back(entry->second);
    }
  }
  // The radial pressure is exact in layers across the well, so each cell takes the rock that the
  // well has beside it. On a lattice, a centre may lie just where a layer starts.
  const double hair = layers.empty() ? 0 : 1e-6 * (layers.rbegin()->first - layers.begin()->first);
  std::vector<double> lengths, permeabilities;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const auto next = layers.upper_bound(patch.center(c)[2] + hair);
    lengths.push_back(cells[c].length);
    permeabilities.push_back(cells[c].length > 0
                                 ? cells[c].permeability
                                 : (next == layers.begin() ? next : std::prev(next))->second);
  }
  std::vector<double> radii = equivalent_radii<dim>(patch, lengths, permeabilities, degree);
  if (std::equal(permeabilities.begin() + 1, permeabilities.end(), permeabilities.begin()))
    return radii;
  // Rock that changes from cell to cell is no such layers, and may give any radius.
  const std::vector<double> plain =
      equivalent_radii<dim>(patch, lengths, std::vector(cells.size(), 1.), degree);
  for (std::size_t c = 0; c < radii.size(); ++c)
    radii[c] = std::clamp(radii[c], plain[c] / 2, 2 * plain[c]);
  return radii;
}
} // namespace

template <int dim>
void ConnectionFinder<dim>::measure_on_patch(const Leg &leg,
                                             std::vector<Crossing> &crossings) const {
  // The last cell along the leg gives the anisotropy, and in 2D the source's place.
  const MPI_Comm comm = cells.comm;
  const auto last =
      std::max_element(crossings.begin(), crossings.end(),
                       [](const Crossing &a, const Crossing &b) { return a.stretch < b.stretch; });
  const mpi::MinMaxAvg end =
      mpi::min_max_avg(crossings.empty() ? -1e300 : last->stretch.second, comm);
  if (end.max == -1e300)
    return;
  std::pair<Triad, Coordinates> own_view = {unit_triad, leg.line.origin};
  if (!crossings.empty())
    own_view = {last->isotropy.map,
                dim == 2 ? coordinates_of(shapes.cell(last->cell).center()) : leg.line.origin};
  const std::pair<Triad, Coordinates> view = mpi::broadcast(comm, own_view, end.max_index);
  const auto place = [&](const dealii::Point<dim> &point) {
    return view.first * (leg.line.frame * (coordinates_of(point) - view.second));
  };
  double size = 0;
  for (const Crossing &crossing : crossings)
    for (unsigned int v = 0; v <= dim; ++v) {
      const Coordinates vertex = place(shapes.cell(crossing.cell).vertices[v]);
      size = std::max(size, std::hypot(vertex[0], vertex[1]));
    }
  const double reach = patch_reach * mpi::max(size, comm), scale = dim == 3 ? view.first[2][2] : 1;

  // The line goes on through the patch, beyond the leg.
  std::vector<PatchCell> own;
  std::map<unsigned int, std::size_t> numbers;
  for (const Crossing &crossing : crossings)
    numbers[crossing.cell];
  on_all_ranks(comm, [&] {
    for (unsigned int c = 0; c < cells.size(); ++c) {
      const PlainCell<dim> cell = shapes.cell(c);
      const Coordinates center = place(cell.center());
      if (numbers.count(c) == 0 && !(std::hypot(center[0], center[1]) < reach &&
                                     center[2] > scale * leg.stretch.first - reach &&
                                     center[2] < scale * leg.stretch.second + reach))
        continue;
      numbers[c] = own.size();
      PatchCell &listed = own.emplace_back();
      for (unsigned int v = 0; v <= dim; ++v)
        listed.vertices[v] = place(cell.vertices[v]);
      for (const Stretch &part :
           parts_in(cell, leg.line, dim == 2 ? leg.stretch : Stretch(-HUGE_VAL, HUGE_VAL))) {
        listed.length = scale * (part.second - part.first);
        listed.start = scale * part.first;
        listed.permeability = Isotropy(permeability(cell), leg.line.frame).permeability;
      }
    }
  });
  const std::vector<PatchCell> all = from_all_ranks(own, comm);
  std::size_t first = 0, n_here = own.size();
  MPI_Exscan(&n_here, &first, 1, MPI_UNSIGNED_LONG, MPI_SUM, comm);
  on_all_ranks(comm, [&] {
    const std::vector<double> radii =
        crossings.empty() ? std::vector<double>() : radii_on<dim>(all, degree);
    for (Crossing &crossing : crossings)
      crossing.radius =
          radii[(mpi::this_mpi_process(comm) == 0 ? 0 : first) + numbers[crossing.cell]];
  });
}

template void ConnectionFinder<2>::measure_on_patch(const Leg &, std::vector<Crossing> &) const;
template void ConnectionFinder<3>::measure_on_patch(const Leg &, std::vector<Crossing> &) const;
} // namespace robindd::internal
