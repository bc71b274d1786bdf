#include "flow/connections.h"

#include "mesh/triangulation.h"

#include <robindd/internal/mpi.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// The legs are listed by so many slabs across x, so that a cell need not try them all.
constexpr unsigned int n_slabs = 256;

template <int dim>
std::pair<Coordinates, Coordinates> bounds_of(const PlainCell<dim> &cell) {
  Coordinates low = coordinates_of(cell.vertices[0]), high = low;
  for (unsigned int v = 1; v < cell.n_vertices; ++v)
    for (unsigned int d = 0; d < dim; ++d) {
      low[d] = std::min(low[d], cell.vertices[v][d]);
      high[d] = std::max(high[d], cell.vertices[v][d]);
    }
  return {low, high};
}

/// The parts of a stretch that a path has not run along up to its point `last`, as it does on its
/// way back to a branch.
std::vector<Stretch> new_parts(const Line &line, const Stretch &stretch,
                               const std::vector<Coordinates> &path, const std::size_t last) {
  std::vector<Stretch> covered = {{stretch.second, stretch.second}}, parts;
  for (std::size_t k = 0; k < last; ++k) {
    const Coordinates a = line.local(path[k]), b = line.local(path[k + 1]);
    if (std::hypot(a[0], a[1]) + std::hypot(b[0], b[1]) < 1e-6 * std::abs(a[2] - b[2]))
      covered.emplace_back(std::minmax(a[2], b[2]));
  }
  std::sort(covered.begin(), covered.end());
  double from = stretch.first;
  for (const auto &[start, end] : covered) {
    if (from < std::min(start, stretch.second))
      parts.emplace_back(from, std::min(start, stretch.second));
    from = std::max(from, end);
  }
  return parts;
}

/// A line crosses the layers of a lattice of parallelepipeds along one axis the quickest. By axis:
/// the share of its length in one cell's layer that lies in the next cells along that axis.
Coordinates shares_beside(const Triad &edges, const Coordinates &center, const Line &line) {
  const Triad inverse = dual(edges);
  const Coordinates start = inverse * (line.origin - center), slopes = inverse * line.frame[2];
  unsigned int main = 0;
  for (unsigned int d = 1; d < 3; ++d)
    main = std::abs(slopes[d]) > std::abs(slopes[main]) ? d : main;
  Coordinates shares = {};
  for (unsigned int d = 0; d < 3; ++d)
    if (const double drift = slopes[d] / slopes[main]; d != main && std::abs(drift) > 1e-6)
      shares[d] = std::clamp(
          0.5 + (std::abs(start[d] - drift * start[main]) - 0.5) / std::abs(drift), 0., 1.);
  return 1 / std::max(shares[0] + shares[1] + shares[2], 1.) * shares;
}
} // namespace

template <int dim>
ConnectionFinder<dim>::ConnectionFinder(const FlowCells &cells, const FlowShapes<dim> &shapes,
                                        const Input<dim> &input, const Rock<dim> &rock,
                                        const unsigned int degree, const Scheme scheme)
    : cells(cells), shapes(shapes), input(input), rock(rock), degree(degree), scheme(scheme),
      lattice_radii(degree) {}

/// A hair aside towards the middle, so that a well on a face or an edge is in one cell.
template <int dim>
Line ConnectionFinder<dim>::nudged(Line line, const Stretch &stretch) const {
  const auto [low, high] = input.bounding_box().get_boundary_points();
  const Coordinates middle = line.at((stretch.first + stretch.second) / 2),
                    shares = {1e-8, 0.618e-8, 0.382e-8};
  Coordinates hair = {};
  for (unsigned int d = 0; d < dim; ++d)
    hair[d] = std::copysign(shares[d] * (high[d] - low[d]), low[d] + high[d] - 2 * middle[d]);
  line.origin += hair - dot(hair, line.frame[2]) * line.frame[2];
  return line;
}

template <int dim>
auto ConnectionFinder<dim>::legs_of(const std::vector<WellPlan> &wells) const -> std::vector<Leg> {
  std::vector<Leg> legs;
  for (unsigned int w = 0; w < wells.size(); ++w) {
    const std::vector<Coordinates> &path = wells[w].path;
    if (dim == 2)
      legs.push_back({w, {path[0], unit_triad}, {0, 1}, path[0]});
    for (std::size_t k = 1; k < path.size(); ++k) {
      const Line line = Line::through(path[k - 1], path[k] - path[k - 1]);
      const double end = line.local(path[k])[2];
      const Stretch whole = {std::max(std::min(0., end), wells[w].bottom - line.origin[2]),
                             std::min(std::max(0., end), wells[w].top - line.origin[2])};
      for (const Stretch &stretch : new_parts(line, whole, path, k - 1))
        legs.push_back({w, line, stretch, line.origin});
    }
  }
  for (Leg &leg : legs)
    leg.line = nudged(leg.line, leg.stretch);
  return legs;
}

template <int dim>
Triad ConnectionFinder<dim>::permeability(const PlainCell<dim> &cell) const {
  const std::vector<Point<dim>> center = {cell.center()};
  const Tensor<2, dim> k = Field<dim>(rock.as_load()).tensors(Sites<dim>(cell, center))[0];
  Triad rows = unit_triad;
  for (unsigned int i = 0; i < dim; ++i)
    for (unsigned int j = 0; j < dim; ++j)
      rows[i][j] = k[i][j];
  return rows;
}

template <int dim>
auto ConnectionFinder<dim>::cross_cells(const std::vector<Leg> &legs) const
    -> std::vector<std::vector<Crossing>> {
  const double first = input.bounding_box().lower_bound(0), density = n_slabs / input.extent()[0];
  const auto slab = [&](const double x) {
    return static_cast<unsigned int>(std::clamp((x - first) * density, 0., n_slabs - 1.));
  };
  std::vector<std::vector<unsigned int>> of_slab(n_slabs);
  std::vector<unsigned int> first_slabs;
  for (unsigned int l = 0; l < legs.size(); ++l) {
    const unsigned int a = slab(legs[l].line.at(legs[l].stretch.first)[0]),
                       b = slab(legs[l].line.at(legs[l].stretch.second)[0]);
    first_slabs.push_back(std::min(a, b));
    for (unsigned int s = std::min(a, b); s <= std::max(a, b); ++s)
      of_slab[s].push_back(l);
  }

  std::vector<std::vector<Crossing>> crossings(legs.size());
  for (unsigned int c = 0; !legs.empty() && c < cells.size(); ++c) {
    const PlainCell<dim> cell = shapes.cell(c);
    const auto [low, high] = bounds_of(cell);
    for (unsigned int s = slab(low[0]); s <= slab(high[0]); ++s)
      for (const unsigned int l : of_slab[s])
        if (const Leg &leg = legs[l];
            s == std::max(slab(low[0]), first_slabs[l]) && meets(leg.line, leg.stretch, low, high))
          for (const Stretch &part : parts_in(cell, leg.line, leg.stretch))
            crossings[l].push_back({c, part, Isotropy(permeability(cell), leg.line.frame)});
  }
  return crossings;
}

template <int dim>
double ConnectionFinder<dim>::lattice_radius(const PlainCell<dim> &cell, const Line &line,
                                             const Isotropy &isotropy) {
  Triad spans = {{{}, {}, {0, 0, dim == 2 ? 1. : 0.}}}, edges = {};
  for (unsigned int d = 0; d < dim; ++d) {
    for (unsigned int v = 1; v < cell.n_vertices; ++v)
      spans[d] += ((v >> d & 1) != 0 ? 2. : -2.) / cell.n_vertices *
                  (coordinates_of(cell.vertices[v]) - coordinates_of(cell.vertices[0]));
    edges[d] = isotropy.map * (line.frame * spans[d]);
    edges[d][2] = 0;
  }
  // The two that span the most area across the well.
  const auto area = [&](const unsigned int d) {
    return length(cross(edges[d], edges[(d + 1) % 3]));
  };
  unsigned int best = 0;
  for (unsigned int d = 1; d < 3; ++d)
    best = area(d) > area(best) ? d : best;
  const Coordinates &a = edges[best], &b = edges[(best + 1) % 3];
  double radius =
      scheme == Scheme::two_point ? peaceman_radius(length(a), length(b)) : lattice_radii(a, b);
  if (line.frame == unit_triad)
    return radius;
  // A slanting well feeds the cells beside this one too, and that part acts from their distance.
  const Coordinates shares = shares_beside(spans, coordinates_of(cell.center()), line);
  const double own = radius;
  for (unsigned int d = 0; d < 3; ++d)
    radius *= std::pow(std::max(length(edges[d]) / own, 1.), shares[d]);
  return radius;
}

template <int dim>
double ConnectionFinder<dim>::index_of(const WellPlan &well, const Crossing &crossing) const {
  const double widest = crossing.radius / crossing.isotropy.bore_factor,
               resistance = std::log(widest / well.radius);
  if (!(resistance > least_well_resistance))
    input.refuse("Wells/Radii",
                 concat("the bore of ", quote(well.name), " is too wide for the cell at (",
                        shapes.cell(crossing.cell).center(), "), which allows ", 0.95 * widest,
                        "; use larger cells, or mesh the bore as a boundary"));
  return 2 * M_PI * crossing.isotropy.permeability *
         (crossing.stretch.second - crossing.stretch.first) / resistance;
}

/// The highest open point, and of several the first along the path.
template <int dim>
void ConnectionFinder<dim>::find_tops(const std::vector<Leg> &legs,
                                      const std::vector<std::vector<Crossing>> &crossings,
                                      std::vector<Bore> &bores) const {
  // The ranks agree on each leg's open stretch, as its negative start and its end.
  std::vector<double> ends(2 * legs.size(), -HUGE_VAL);
  for (std::size_t l = 0; l < legs.size(); ++l)
    for (const Crossing &crossing : crossings[l]) {
      ends[2 * l] = std::max(ends[2 * l], -crossing.stretch.first);
      ends[2 * l + 1] = std::max(ends[2 * l + 1], crossing.stretch.second);
    }
  mpi::max(ends, cells.comm, ends);
  std::vector<bool> has_top(bores.size());
  for (std::size_t k = 0; k < ends.size(); ++k) {
    const Leg &leg = legs[k / 2];
    const Coordinates point = leg.start + (k % 2 == 0 ? -ends[k] : ends[k]) * leg.line.frame[2];
    if (ends[k] > -HUGE_VAL && (!has_top[leg.well] || point[2] > bores[leg.well].reference[2])) {
      bores[leg.well].reference = point;
      has_top[leg.well] = true;
    }
  }
}

template <int dim>
std::vector<Bore> ConnectionFinder<dim>::find(const std::vector<WellPlan> &wells) {
  if (!wells.empty() && input.is_simplex() && scheme == Scheme::two_point)
    input.refuse("Scheme", "two-point has wells only on quadrilaterals and hexahedra");
  const std::vector<Leg> legs = legs_of(wells);
  std::vector<std::vector<Crossing>> crossings;
  on_all_ranks(cells.comm, [&] { crossings = cross_cells(legs); });
  for (std::size_t l = 0; input.is_simplex() && l < legs.size(); ++l)
    measure_on_patch(legs[l], crossings[l]);

  std::vector<Bore> bores(wells.size());
  find_tops(legs, crossings, bores);
  on_all_ranks(cells.comm, [&] {
    for (std::size_t l = 0; l < legs.size(); ++l)
      for (Crossing &crossing : crossings[l]) {
        if (!input.is_simplex())
          crossing.radius =
              lattice_radius(shapes.cell(crossing.cell), legs[l].line, crossing.isotropy);
        bores[legs[l].well].indices[crossing.cell] += index_of(wells[legs[l].well], crossing);
      }
    if constexpr (dim == 3)
      add_completions(wells, bores);
  });
  return bores;
}

template class ConnectionFinder<2>;
template class ConnectionFinder<3>;
} // namespace robindd::internal
