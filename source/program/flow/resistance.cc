#include "flow/resistance.h"

namespace robindd::internal {
namespace {
using Face = Polyhedron::Face;

/// A multiplier above 1 may take this share of the consistent matrix at most.
constexpr double most_taken = 0.9;

/// The permeability of a cell, as one tensor.
struct CellRock {
  Triad tensor, inverse;
  /// Its own axes, if its values lie along them.
  std::optional<Triad> axes = {};

  double along(const Coordinates &direction) const {
    return dot(direction, tensor * direction) / dot(direction, direction);
  }
};

/// By its factors, since the determinant of a tight rock's tensor may underflow or be all rounding.
Triad inverse_of_definite(const Triad &k) {
  const double first = 1 / k[0][0], a = k[1][0] * first, b = k[2][0] * first,
               second = 1 / (k[1][1] - a * k[1][0]), rest = k[2][1] - b * k[1][0],
               c = rest * second, third = 1 / (k[2][2] - b * k[2][0] - c * rest);
  const Coordinates y = {-a, 1, 0}, z = {a * c - b, -c, 1};
  return {Coordinates{first, 0, 0} + second * y[0] * y + third * z[0] * z,
          second * y + third * z[1] * z, third * z};
}

void mirror(CellSystem &system) {
  for (unsigned int i = 0; i < system.size; ++i)
    for (unsigned int j = 0; j < i; ++j)
      system(j, i) = system(i, j);
}

/// One over the face's half transmissibility, as reservoir simulators have it.
double two_point_resistance(const Polyhedron &cell, const Face &face, const CellRock &rock) {
  const Coordinates way = cell.sides[face.side].middle - cell.middle;
  const double k = rock.along(rock.axes ? (*rock.axes)[face.side / 2] : face.area);
  return dot(way, way) /
         (k * std::max(std::abs(dot(face.area, way)), 1e-10 * length(face.area) * length(way)));
}

/// The integrals of the products of the velocities, where the rock is the same all over the cell.
void write_uniform(const Polyhedron &cell, const Triad &inverse, CellSystem &system) {
  const auto square = [&](const Coordinates &a) { return dot(a, inverse * a); };
  Coordinates of_modes = {};
  const unsigned int dim = cell.dim;
  if (cell.simplex)
    for (unsigned int v = 0; v <= dim; ++v)
      of_modes[0] += square(cell.corners[v] - cell.centroid) /
                     (dim * dim * (dim + 1) * (dim + 2) * cell.volume);
  else
    for (unsigned int d = 0; d < dim; ++d)
      of_modes[d] = square(cell.span(d)) / (12 * cell.volume);
  for (unsigned int i = 0; i < cell.faces.size(); ++i) {
    const Face &face = cell.faces[i];
    const Coordinates mean = cell.volume * (inverse * face.mean),
                      modes = {of_modes[0] * face.modes[0], of_modes[1] * face.modes[1],
                               of_modes[2] * face.modes[2]};
    for (unsigned int j = 0; j <= i; ++j)
      system(i, j) = dot(mean, cell.faces[j].mean) + dot(modes, cell.faces[j].modes);
  }
}

/// Adds what one point of the rule gives them.
template <int dim>
void add_point(const Polyhedron &cell, const MappedRule<dim> &rule, const unsigned int q,
               const Triad &inverse, CellSystem &system) {
  thread_local std::vector<Coordinates> velocities;
  velocities.resize(cell.faces.size());
  for (unsigned int i = 0; i < cell.faces.size(); ++i) {
    velocities[i] = cell.faces[i].mean + rule.velocity(q, cell.faces[i].modes);
    const Coordinates drop = rule.weights[q] * (inverse * velocities[i]);
    for (unsigned int j = 0; j <= i; ++j)
      system(i, j) += dot(drop, velocities[j]);
  }
}

/// The modes see only a side's sum. This resists an uneven share among its pieces, beyond what the
/// mean velocity gives them.
void add_pieces(const Polyhedron &cell, const CellRock &rock, CellSystem &system) {
  const std::vector<Face> &faces = cell.faces;
  std::array<Coordinates, 6> sums = {};
  std::array<double, 6> areas = {};
  for (const Face &face : faces) {
    sums[face.side] += face.area;
    areas[face.side] += length(face.area);
  }
  std::vector<double> excess(faces.size());
  for (const Face &piece : faces) {
    const double area = length(piece.area), share = area / areas[piece.side];
    if (share == 1)
      continue;
    const double weight = cell.volume / (6 * rock.along(piece.area) * areas[piece.side] * area);
    const Coordinates tilt = piece.area - share * sums[piece.side];
    for (unsigned int i = 0; i < faces.size(); ++i) {
      excess[i] = (&faces[i] == &piece ? 1 : 0) - (faces[i].side == piece.side ? share : 0) -
                  dot(tilt, faces[i].mean);
      for (unsigned int j = 0; j <= i; ++j)
        system(i, j) += weight * excess[i] * excess[j];
    }
  }
}

/// Of the lower triangle of the first n rows, by elimination.
bool is_definite(CellSystem a, const unsigned int n) {
  for (unsigned int k = 0; k < n; ++k) {
    if (!(a(k, k) > 0))
      return false;
    for (unsigned int i = k + 1; i < n; ++i)
      for (unsigned int j = k + 1; j <= i; ++j)
        a(i, j) -= a(i, k) * a(j, k) / a(k, k);
  }
  return true;
}

double multiplier_of(const Face &face) {
  return face.detail != nullptr && !face.detail->is_closed ? face.detail->multiplier : 1;
}

/// Each of a face's cells adds the resistance that the multiplier gives its own half. Returns false
/// if that would take too much away.
bool add_multipliers(const Polyhedron &cell, const CellRock &rock, CellSystem &system) {
  std::optional<CellSystem> trial;
  for (unsigned int i = 0; i < cell.faces.size(); ++i) {
    const double multiplier = multiplier_of(cell.faces[i]);
    if (multiplier == 1)
      continue;
    const double added = (1 / multiplier - 1) * two_point_resistance(cell, cell.faces[i], rock);
    if (added < 0 && !trial)
      trial = system;
    system(i, i) += added;
    if (trial)
      (*trial)(i, i) += added < 0 ? added / most_taken : added;
  }
  return !trial || is_definite(*trial, cell.faces.size());
}
} // namespace

template <int dim>
void write_resistance(PolyhedronValues<dim> &values, const Rock<dim> &rock, const Scheme scheme,
                      CellSystem &system) {
  const Polyhedron &cell = values.cell;
  const auto samples = values.sample(rock.given);
  CellRock own = {};
  if (rock.follows_cells)
    own.axes = rock.axes_of(cell.span(0), cell.span(1));
  // Rock that varies in the cell has the mean of its inverse.
  for (unsigned int q = 0; q < samples.n_points; ++q) {
    own.tensor =
        rock.tensor(samples.values + q, samples.n_points,
                    values.mesh.cells.materials[values.number], own.axes.value_or(unit_triad));
    const Triad inverse = inverse_of_definite(own.tensor);
    const double share = samples.n_points > 1 ? values.rule().weights[q] / cell.volume : 1;
    for (unsigned int d = 0; d < 3; ++d)
      own.inverse[d] += share * inverse[d];
    if (samples.n_points > 1 && scheme == Scheme::consistent)
      add_point(cell, values.rule(), q, inverse, system);
  }
  if (samples.n_points > 1)
    own.tensor = inverse_of_definite(own.inverse);

  if (scheme == Scheme::consistent) {
    if (samples.n_points == 1)
      write_uniform(cell, own.inverse, system);
    if (cell.has_pieces)
      add_pieces(cell, own, system);
    if (add_multipliers(cell, own, system))
      return mirror(system);
    system.clear(system.size);
  }
  for (unsigned int i = 0; i < cell.faces.size(); ++i)
    system(i, i) = two_point_resistance(cell, cell.faces[i], own) / multiplier_of(cell.faces[i]);
}

/// The mean force works over the way to each face, so that water at rest stays so in any cell.
template <int dim>
void add_force(PolyhedronValues<dim> &values, const Field<dim> &force, const Scheme scheme,
               CellSystem &system) {
  if (force.is_zero())
    return;
  const Polyhedron &cell = values.cell;
  const auto samples = values.sample(force);
  for (unsigned int q = 0; q < samples.n_points; ++q) {
    Coordinates here = {};
    for (unsigned int d = 0; d < dim; ++d)
      here[d] = samples(d, q);
    const double weight = samples.n_points > 1 ? values.rule().weights[q] : cell.volume;
    for (unsigned int i = 0; i < cell.faces.size(); ++i) {
      system.load[i] += weight / cell.volume * dot(here, cell.faces[i].offset);
      if (samples.n_points > 1 && scheme == Scheme::consistent)
        system.load[i] += weight * dot(here, values.rule().velocity(q, cell.faces[i].modes));
    }
  }
}

template void write_resistance(PolyhedronValues<2> &, const Rock<2> &, Scheme, CellSystem &);
template void write_resistance(PolyhedronValues<3> &, const Rock<3> &, Scheme, CellSystem &);
template void add_force(PolyhedronValues<2> &, const Field<2> &, Scheme, CellSystem &);
template void add_force(PolyhedronValues<3> &, const Field<3> &, Scheme, CellSystem &);
} // namespace robindd::internal
