#include "driver/estimator.h"

#include "mesh/face_area.h"
#include "output/element_solution.h"

#include <robindd/internal/mpi.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/base/tensor_product_polynomials.h>

#include <unordered_map>

namespace robindd::internal {
using namespace dealii;

namespace {
/// With this, the jumps give the exact error of a linear interpolant to a parabola.
constexpr double share_of_jump = 1. / 6;

/// Something that should be continuous, as one cell has it at a point of a face.
template <int dim>
struct FaceValue {
  /// The real part and the imaginary one.
  std::array<Tensor<1, dim>, 2> value;
  /// The cell's coefficient over its thickness.
  Tensor<2, dim> stiffness;
};

/// v.inverse(m) v for the real and the imaginary part, or 0 where m vanishes.
template <int dim>
double inverse_square(Tensor<2, dim> m, const std::array<Tensor<1, dim>, 2> &v) {
  const double size = trace(m);
  if (!(size > 0))
    return 0;
  m /= size;
  for (unsigned int d = 0; d < dim; ++d)
    m[d][d] += 1e-10;
  const Tensor<2, dim> inverse = invert(m);
  return std::abs(v[0] * inverse * v[0] + v[1] * inverse * v[1]) / size;
}

/// Interpolates from `n` Gauss points along each axis.
template <int dim>
FullMatrix<double> gauss_to_simpson(const unsigned int n) {
  const TensorProductPolynomials<dim> basis(
      Polynomials::generate_complete_Lagrange_basis(QGauss<1>(n).get_points()));
  const QSimpson<dim> simpson;
  FullMatrix<double> weights(simpson.size(), basis.n());
  for (unsigned int q = 0; q < weights.m(); ++q)
    for (unsigned int k = 0; k < weights.n(); ++k)
      weights(q, k) = basis.compute_value(k, simpson.point(q));
  return weights;
}

template <int dim>
class Estimator {
public:
  using Cell = typename Pde<dim>::Cell;
  using Face = typename DoFHandler<dim>::face_iterator;

  Estimator(const Problem<dim> &problem, const ParallelVector &solution)
      : squares(problem.triangulation->n_active_cells()), problem(problem), kind(*problem.fe),
        terms(problem.pde->terms()) {
    for (const ParallelVector *part : {&solution, &problem.imaginary})
      if (part == &solution || problem.angular_frequency() != 0)
        parts.push_back(std::make_unique<ElementSampler<dim>>(*problem.fe, QSimpson<dim>(), *part,
                                                              update_gradients));
  }

  Vector<double> squares;

  void add(const Cell &cell) {
    sample(cell);
    double thinnest = HUGE_VAL;
    for (const unsigned int f : cell->face_indices()) {
      const Face face = cell->face(f);
      const double thickness = volume / vector_area(*face).norm();
      thinnest = std::min(thinnest, thickness);
      if (!face->at_boundary() && !face->has_children())
        add_face(cell, face, thickness, cell->neighbor_is_coarser(f) ? corners : simpson);
      for (unsigned int k = 0; k < face->n_children(); ++k)
        add_face(cell, face->child(k), thickness, corners);
    }
    // Of the lowest degree, a Du has no derivative in the cell, and the jumps need not show the
    // load.
    if (problem.fe->degree == 1 && kind.pressures.empty() && terms.load)
      for (unsigned int q = 0; q < b.size(); ++q)
        squares(cell->active_cell_index()) +=
            parts[0]->JxW(q) *
            inverse_square(12 / (thinnest * thinnest) * trace(a[q]) / dim * identity + b[q] +
                               mass[q],
                           defect(q));
  }

private:
  /// For each point: that of a Du, and that of b u - f.
  struct Side {
    unsigned int cell;
    std::vector<FaceValue<dim>> traces;
  };

  const Problem<dim> &problem;
  const ElementKind kind;
  const EquationTerms<dim> terms;
  const Tensor<2, dim> identity = unit_symmetric_tensor<dim>();
  std::vector<std::unique_ptr<ElementSampler<dim>>> parts;
  /// Of a hanging face, the coarser cell's samples have only the corners.
  const Quadrature<dim - 1> simpson = QSimpson<dim - 1>(), corners = QTrapezoid<dim - 1>();
  const Quadrature<dim> gauss = QGauss<dim>(problem.fe->degree + 1);
  const FullMatrix<double> from_gauss = gauss_to_simpson<dim>(problem.fe->degree + 1);
  /// The faces that have been seen from one side.
  std::unordered_map<unsigned int, Side> waiting;

  // Of the present cell, in -D*(a Du) + (b + i mass) u = f. `mass` has the angular frequency in it.
  double volume = 0;
  std::vector<Tensor<2, dim>> a, b, mass;
  std::array<std::vector<Tensor<1, dim>>, 2> f;

  template <typename CellOrFace, int own_dim>
  static Point<dim> place_in(const CellOrFace &object, const Point<own_dim> &reference) {
    Point<dim> place;
    for (const unsigned int v : object->vertex_indices())
      place += GeometryInfo<own_dim>::d_linear_shape_function(reference, v) * object->vertex(v);
    return place;
  }

  /// It is interpolated from the Gauss points, since a load may be singular on the cell's sides.
  std::vector<Tensor<1, dim>> load_on(const Cell &cell,
                                      const std::optional<Field<dim>> &load) const {
    std::vector<Tensor<1, dim>> values(from_gauss.m());
    if (!load || load->is_zero())
      return values;
    std::vector<Point<dim>> points;
    for (const Point<dim> &reference : gauss.get_points())
      points.push_back(place_in(cell, reference));
    const std::vector<Tensor<1, dim>> inside = load->vectors(Sites<dim>(cell, points));
    for (unsigned int q = 0; q < values.size(); ++q)
      for (unsigned int k = 0; k < inside.size(); ++k)
        values[q] += from_gauss(q, k) * inside[k];
    return values;
  }

  void sample(const Cell &cell) {
    for (const auto &part : parts)
      part->reinit(cell);
    // Just inside, since a coefficient may jump at the faces.
    std::vector<Point<dim>> points = parts[0]->points();
    const Point<dim> center = cell->center();
    const double inset =
        std::min(0.1, 1e-7 + 1e-14 * center.norm() / cell->minimum_vertex_distance());
    volume = PlainCell<dim>(cell).volume();
    for (Point<dim> &point : points)
      point += inset * (center - point);
    const Sites<dim> sites(cell, points);
    const auto tensors = [&](const std::optional<Field<dim>> &field) {
      return field ? field->tensors(sites)
                   : std::vector(points.size(),
                                 terms.stiffness || terms.reaction ? Tensor<2, dim>() : identity);
    };
    a = tensors(terms.stiffness);
    b = tensors(terms.reaction);
    f = {load_on(cell, terms.load),
         load_on(cell, parts.size() > 1 ? terms.imaginary_load : std::nullopt)};
    mass = parts.size() > 1 ? problem.with_mass->capacity.tensors(sites)
                            : std::vector<Tensor<2, dim>>(points.size());
    for (unsigned int q = 0; q < points.size(); ++q) {
      mass[q] *= problem.angular_frequency();
      if (const double size = trace(b[q]); terms.inverts_reaction)
        b[q] = invert(b[q] / size) / size;
    }
  }

  /// (b + i mass) u - f
  std::array<Tensor<1, dim>, 2> defect(const unsigned int q) const {
    const Tensor<1, dim> real = parts[0]->samples[q].u,
                         imaginary = parts.size() > 1 ? parts[1]->samples[q].u : Tensor<1, dim>();
    return {b[q] * real - mass[q] * imaginary - f[0][q],
            b[q] * imaginary + mass[q] * real - f[1][q]};
  }

  FaceValue<dim> trace_of_derivative(const unsigned int q, const Tensor<1, dim> &normal,
                                     const double thickness) const {
    // A mixed problem has no a. The slope of its flux inside the cell then shows in the divergence.
    const double factor = kind.is_mixed() ? 1 : normal * a[q] * normal;
    FaceValue<dim> found = {{}, factor / thickness * identity};
    if (kind.is_mixed())
      found.stiffness = 20 / (std::pow(thickness, 3) * (normal * b[q] * normal)) * identity;
    for (unsigned int k = 0; k < parts.size(); ++k) {
      const auto &[u, derivatives, pressure] = parts[k]->samples[q];
      Tensor<1, dim> &value = found.value[k];
      if (kind.space == SpaceKind::nodal)
        value = derivatives * (a[q] * normal) +
                (terms.is_symmetric ? factor : 0) * (normal * derivatives) -
                (terms.has_pressure ? pressure : 0) * normal;
      else if (kind.space == SpaceKind::edge && dim == 3)
        value = factor * (derivatives[0] - (derivatives[0] * normal) * normal);
      else
        value = factor * derivatives[0];
    }
    return found;
  }

  /// The part that the element leaves free to jump.
  FaceValue<dim> trace_of_defect(const unsigned int q, const Tensor<1, dim> &normal,
                                 const double thickness) const {
    if (kind.space == SpaceKind::nodal)
      return {};
    FaceValue<dim> found = {defect(q), (b[q] + mass[q]) / thickness};
    for (Tensor<1, dim> &value : found.value) {
      const Tensor<1, dim> across = (value * normal) * normal;
      value = kind.space == SpaceKind::edge ? across : value - across;
    }
    return found;
  }

  /// A face that has no children.
  void add_face(const Cell &cell, const Face &face, const double thickness,
                const Quadrature<dim - 1> &rule) {
    const Tensor<1, dim> area = vector_area(*face), normal = area / area.norm();
    const std::vector<Point<dim>> &points = parts[0]->points();
    Side own = {cell->active_cell_index(), {}};
    for (const Point<dim - 1> &reference : rule.get_points()) {
      const Point<dim> place = place_in(face, reference);
      const auto is_nearer = [&](const Point<dim> &p, const Point<dim> &q) {
        return place.distance_square(p) < place.distance_square(q);
      };
      const unsigned int q =
          std::min_element(points.begin(), points.end(), is_nearer) - points.begin();
      own.traces.push_back(trace_of_derivative(q, normal, thickness));
      own.traces.push_back(trace_of_defect(q, normal, thickness));
    }
    const auto [entry, is_first] = waiting.try_emplace(face->index(), own);
    if (is_first)
      return;
    const Side &other = entry->second;
    for (unsigned int k = 0; k < own.traces.size(); ++k) {
      const FaceValue<dim> &here = own.traces[k], &there = other.traces[k];
      const Tensor<2, dim> both = here.stiffness + there.stiffness;
      const double square =
          share_of_jump * area.norm() * rule.weight(k / 2) *
          inverse_square(both, {here.value[0] - there.value[0], here.value[1] - there.value[1]});
      if (square == 0)
        continue;
      // The stiffer side takes up the jump.
      squares(own.cell) += square * (trace(here.stiffness) / trace(both));
      squares(other.cell) += square * (trace(there.stiffness) / trace(both));
    }
    waiting.erase(entry);
  }
};
} // namespace

template <int dim>
Vector<double> estimate_errors(const Problem<dim> &problem, const ParallelVector &solution) {
  Estimator<dim> estimator(problem, solution);
  on_all_ranks(problem.comm, [&] {
    for (const auto &cell : problem.dof_handler.active_cell_iterators())
      if (!cell->is_artificial())
        estimator.add(cell);
  });
  for (const auto &cell : problem.dof_handler.active_cell_iterators())
    if (!cell->is_locally_owned())
      estimator.squares(cell->active_cell_index()) = 0;
  return estimator.squares;
}

template Vector<double> estimate_errors(const Problem<2> &, const ParallelVector &);
template Vector<double> estimate_errors(const Problem<3> &, const ParallelVector &);
} // namespace robindd::internal
