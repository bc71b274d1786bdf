#include "flow/connections.h"

#include "flow/well_index.h"
#include "mesh/locate.h"

#include <robindd/internal/mpi.h>
#include <robindd/internal/text.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// A patch reaches this many of the well's cells from it.
constexpr double patch_reach = 5;

/// The map that makes the rock isotropic and keeps level areas.
template <int dim>
struct Stretch {
  explicit Stretch(const Tensor<2, dim> &k)
      : permeability(std::sqrt(k[0][0] * k[1][1] - k[0][1] * k[1][0])) {
    // The root of a 2 by 2 matrix of determinant 1 is itself plus I, over the root of its trace
    // plus 2.
    const double root = std::sqrt((k[0][0] + k[1][1]) / permeability + 2);
    map[0][0] = (k[1][1] / permeability + 1) / root;
    map[1][1] = (k[0][0] / permeability + 1) / root;
    map[0][1] = map[1][0] = -k[0][1] / permeability / root;
    if (dim == 3)
      map[dim - 1][dim - 1] = std::sqrt(permeability / k[dim - 1][dim - 1]);
    bore_factor = root / 2;
  }

  double permeability;
  Tensor<2, dim> map;
  /// The bore becomes an ellipse, which acts as the circle of its mean radius.
  double bore_factor;
};
} // namespace

template <int dim>
struct ConnectionFinder<dim>::Crossing {
  PlainCell<dim> cell;
  unsigned int number;
  types::global_dof_index pressure;
  double bottom, top;
  Stretch<dim> stretch;
  double radius = 0;
};

template <int dim>
ConnectionFinder<dim>::ConnectionFinder(FlowCells<dim> cells, const Input<dim> &input,
                                        const Field<dim> &permeability, const Field<dim> &gravity,
                                        const unsigned int degree, const Scheme scheme)
    : cells(std::move(cells)), input(input), permeability(permeability), gravity(gravity),
      degree(degree), scheme(scheme) {}

template <int dim>
auto ConnectionFinder<dim>::cross(const Point<dim> &point) const -> std::vector<Crossing> {
  std::vector<Crossing> crossings;
  cells.for_each([&](const PlainCell<dim> &cell, const unsigned int number,
                     const types::global_dof_index pressure) {
    const CellMap<dim> map(cell);
    if (!map.may_hold(point, 2))
      return;
    const std::vector<Point<dim>> center = {cell.center()};
    Point<dim> level = point;
    if (dim == 3)
      level[dim - 1] = center[0][dim - 1];
    const Point<dim> reference = map.reference_of(level);
    const std::vector<double> here = map.margins(reference);
    const std::vector<double> above =
        dim == 2 ? here : map.margins(reference + invert(map.edges(reference))[dim - 1]);
    double low = dim == 2 ? 0 : -HUGE_VAL, high = dim == 2 ? 1 : HUGE_VAL;
    const double height = cell.distances().second;
    for (std::size_t k = 0; k < here.size(); ++k)
      if (const double slope = above[k] - here[k]; !(std::abs(slope) * height > 1e-11))
        high = here[k] >= 0 ? high : -HUGE_VAL;
      else
        (slope > 0 ? low : high) =
            slope > 0 ? std::max(low, -here[k] / slope) : std::min(high, -here[k] / slope);
    if (const double z = dim == 3 ? level[dim - 1] : 0; high - low > (dim == 2 ? 0 : 1e-7 * height))
      crossings.push_back({cell, number, pressure, z + low, z + high,
                           Stretch<dim>(permeability.tensors(Sites<dim>(cell, center))[0])});
  });
  return crossings;
}

template <int dim>
void ConnectionFinder<dim>::measure_on_lattices(std::vector<Crossing> &crossings) {
  for (Crossing &crossing : crossings) {
    const CellMap<dim> map(crossing.cell);
    const Tensor<2, dim> edges = map.edges(map.middle());
    // Of a hexahedron's edges, the two that span the most level area.
    Tensor<1, 2> a, b;
    for (unsigned int d = 0; d < dim; ++d) {
      const Tensor<1, dim> first = crossing.stretch.map * edges[d],
                           second = crossing.stretch.map * edges[(d + 1) % dim];
      if (std::abs(first[0] * second[1] - first[1] * second[0]) >
          std::abs(a[0] * b[1] - a[1] * b[0])) {
        a = Point<2>(first[0], first[1]);
        b = Point<2>(second[0], second[1]);
      }
    }
    if (scheme == Scheme::two_point) {
      crossing.radius = 0.14 * std::hypot(a.norm(), b.norm()); // Peaceman's
      continue;
    }
    constexpr double resolution = 500;
    const std::pair shape(std::lround(resolution * std::log(b.norm() / a.norm())),
                          std::lround(resolution * std::abs(a * b) / (a.norm() * b.norm())));
    const auto [known, is_new] = lattice_radii.try_emplace(shape);
    const double angle = std::acos(std::min(shape.second / resolution, 0.998));
    if (is_new)
      known->second = equivalent_radius(
          Point<2>(1, 0),
          std::exp(shape.first / resolution) * Point<2>(std::cos(angle), std::sin(angle)), degree);
    crossing.radius = known->second * a.norm();
  }
}

template <int dim>
void ConnectionFinder<dim>::measure_on_patch(std::vector<Crossing> &crossings,
                                             const Point<dim> &point) const {
  // The highest cell gives the anisotropy, and in 2D the source's place.
  const MPI_Comm comm = cells.comm;
  const auto highest =
      std::max_element(crossings.begin(), crossings.end(),
                       [](const Crossing &a, const Crossing &b) { return a.top < b.top; });
  const unsigned int root =
      mpi::min_max_avg(crossings.empty() ? -1e300 : highest->top, comm).max_index;
  const auto [map, origin] =
      mpi::broadcast(comm,
                     crossings.empty() ? std::pair(Tensor<2, dim>(), point)
                                       : std::pair(highest->stretch.map,
                                                   dim == 2 ? highest->cell.center() : point),
                     root);
  const auto distance = [map = map, origin = origin](const Point<dim> &x) {
    const Tensor<1, dim> offset = map * (x - origin);
    return std::hypot(offset[0], offset[1]);
  };
  double size = 0;
  for (const Crossing &crossing : crossings)
    for (unsigned int v = 0; v <= dim; ++v)
      size = std::max(size, distance(crossing.cell.vertices[v]));
  size = mpi::max(size, comm);

  // Each cell as its length of the well, that part's bottom, its permeability, and its vertices.
  constexpr unsigned int per_cell = 3 + (dim + 1) * dim;
  std::vector<double> own;
  const auto list = [&, map = map, origin = origin](const PlainCell<dim> &cell,
                                                    const std::array<double, 3> &part) {
    own.insert(own.end(), part.begin(), part.end());
    for (unsigned int k = 0; k < (dim + 1) * dim; ++k)
      own.push_back(map[k % dim] * (cell.vertices[k / dim] - origin));
  };
  std::set<unsigned int> listed;
  for (const Crossing &crossing : crossings) {
    const double scale = dim == 3 ? map[dim - 1][dim - 1] : 1;
    list(crossing.cell, {(crossing.top - crossing.bottom) * scale, crossing.bottom * scale,
                         crossing.stretch.permeability});
    listed.insert(crossing.number);
  }
  cells.for_each(
      [&](const PlainCell<dim> &cell, const unsigned int number, types::global_dof_index) {
        if (distance(cell.center()) < patch_reach * size && listed.count(number) == 0)
          list(cell, {});
      });
  const std::vector<double> all = from_all_ranks(own, comm);
  std::size_t first = 0, n_here = own.size() / per_cell;
  MPI_Exscan(&n_here, &first, 1, MPI_UNSIGNED_LONG, MPI_SUM, comm);
  if (crossings.empty())
    return;

  MeshData patch;
  patch.dim = dim;
  std::map<Coordinates, unsigned int> numbers;
  std::vector<double> lengths, permeabilities;
  std::map<double, double> layers; // by bottom
  for (std::size_t start = 0; start < all.size(); start += per_cell) {
    lengths.push_back(all[start]);
    permeabilities.push_back(all[start + 2]);
    if (all[start] > 0)
      layers[all[start + 1]] = all[start + 2];
    for (unsigned int v = 0; v <= dim; ++v) {
      Coordinates vertex = {};
      std::copy_n(&all[start + 3 + v * dim], dim, vertex.begin());
      const auto [entry, is_new] = numbers.try_emplace(vertex, numbers.size());
      if (is_new)
        patch.vertices.push_back(vertex);
      patch.cell_vertices.push_back(entry->second);
    }
  }
  patch.materials.resize(lengths.size());
  // The radial pressure is exact in level layers, so each cell takes the rock that the well has at
  // its height.
  for (std::size_t c = 0; c < lengths.size(); ++c)
    if (const auto above = layers.upper_bound(patch.center(c)[2]); lengths[c] == 0)
      permeabilities[c] = (above == layers.begin() ? above : std::prev(above))->second;
  const std::vector<double> radii = equivalent_radii<dim>(patch, lengths, permeabilities, degree);
  for (std::size_t k = 0; k < crossings.size(); ++k)
    crossings[k].radius = radii[(mpi::this_mpi_process(comm) == 0 ? 0 : first) + k];
}

template <int dim>
std::vector<Connection> ConnectionFinder<dim>::find(const std::string &name,
                                                    const std::vector<double> &position,
                                                    const double radius) {
  const MPI_Comm comm = cells.comm;
  if (input.is_simplex() && scheme == Scheme::two_point)
    input.refuse("Scheme", "two-point has wells only on quadrilaterals and hexahedra");
  // A hair towards the middle, so that a well on a face or a corner is in one cell.
  const auto [low, high] = input.bounding_box().get_boundary_points();
  Point<dim> point;
  for (unsigned int d = 0; d < 2; ++d)
    point[d] = position[d] + std::copysign((d == 0 ? 1e-8 : 0.618e-8) * (high[d] - low[d]),
                                           low[d] + high[d] - 2 * position[d]);

  std::vector<Crossing> crossings;
  on_all_ranks(comm, [&] { crossings = cross(point); });
  double top = -HUGE_VAL;
  for (const Crossing &crossing : crossings)
    top = std::max(top, crossing.top);
  top = mpi::max(top, comm);
  if (top == -HUGE_VAL)
    input.refuse("Wells/Positions", concat("the well ", quote(name), " at (", position[0], ", ",
                                           position[1], ") is outside the active rock"));
  if (input.is_simplex())
    measure_on_patch(crossings, point);

  std::vector<Connection> connections;
  on_all_ranks(comm, [&] {
    if (!input.is_simplex())
      measure_on_lattices(crossings);
    for (const auto &[cell, number, pressure, bottom, cell_top, stretch, equivalent] : crossings) {
      const std::vector<Point<dim>> center = {cell.center()};
      const double resistance = std::log(equivalent / (radius * stretch.bore_factor));
      if (!(resistance > 0.05))
        input.refuse("Wells/Radii",
                     concat("the bore of ", quote(name), " is too wide for the cell at (",
                            center[0], "), which allows ", 0.95 * equivalent / stretch.bore_factor,
                            "; use larger cells, or mesh the bore as a boundary"));
      Point<dim> head = center[0];
      head[dim - 1] = top;
      connections.push_back(
          {number, pressure, 2 * M_PI * stretch.permeability * (cell_top - bottom) / resistance,
           dim == 3 ? gravity.vectors(Sites<dim>(cell, center))[0] * (center[0] - head) : 0});
    }
  });
  return connections;
}

template class ConnectionFinder<2>;
template class ConnectionFinder<3>;
} // namespace robindd::internal
