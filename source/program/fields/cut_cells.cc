#include "fields/cut_cells.h"

#include <robindd/flux_values.h>

namespace robindd::internal {
namespace {
using namespace dealii;

/// A cut cell is halved until this many of its parts are cut, or they are this much smaller.
constexpr std::size_t most_cut_parts = 192;
constexpr unsigned int most_halvings = 24;

/// A cell or face as the image of the unit cube of dimension m. A simplex repeats corners.
template <int dim>
class Portion {
public:
  using Reference = std::array<double, 3>;

  explicit Portion(const Sites<dim> &sites)
      : m(sites.face == numbers::invalid_unsigned_int ? dim : dim - 1) {
    const PlainCell<dim> cell = sites.corners();
    std::array<Point<dim>, 8> own;
    unsigned int n = 0;
    for (unsigned int v = 0; v < cell.n_vertices; ++v)
      if (m == dim || (sites.plain != nullptr && face_has(cell.is_simplex(), sites.face, v)))
        own[n++] = cell.vertices[v];
    for (unsigned int v = 0; n == 0 && v < sites.cell->face(sites.face)->n_vertices(); ++v)
      own[v] = sites.cell->face(sites.face)->vertex(v);
    for (unsigned int v = 0; v < 1U << m; ++v)
      corners[v] = own[cell.is_simplex() ? (v >= 4 ? 3 : std::min(v, 2U)) : v];
  }

  const unsigned int m;

  Point<dim> operator()(const Reference &point) const {
    std::array<Point<dim>, 8> p = corners;
    for (unsigned int d = m; d-- > 0;)
      for (unsigned int v = 0; v < 1U << d; ++v)
        p[v] += point[d] * (p[v + (1U << d)] - p[v]);
    return p[0];
  }

  double jacobian(const Reference &point) const {
    Tensor<2, 3> edges = unit_symmetric_tensor<3>();
    for (unsigned int d = 0; d < m; ++d) {
      edges[d] = 0;
      for (unsigned int v = 0; v < 1U << m; ++v) {
        if ((v >> d & 1) != 0)
          continue;
        double weight = 1;
        for (unsigned int e = 0; e < m; ++e)
          weight *= e == d ? 1 : ((v >> e & 1) != 0 ? point[e] : 1 - point[e]);
        for (unsigned int e = 0; e < dim; ++e)
          edges[d][e] += weight * (corners[v + (1U << d)][e] - corners[v][e]);
      }
    }
    return m == 1 ? edges[0].norm()
                  : (m == 2 ? cross_product_3d(edges[0], edges[1]).norm()
                            : std::abs(determinant(edges)));
  }

private:
  std::array<Point<dim>, 8> corners;
};

template <int dim>
class Load : public FieldSource<dim> {
public:
  explicit Load(std::shared_ptr<const FieldEvaluator<dim>> given)
      : FieldSource<dim>(*given), field(std::move(given)) {
    for (const std::string &text : field->switches)
      switches.push_back(std::make_unique<FieldEvaluator<dim>>(field->input, field->label, text,
                                                               FieldKind::scalar));
  }

  void sample(const Sites<dim> &sites, double *values, const std::size_t stride) const override {
    if (switches.empty() || !field->input.subdivides_loads || !sites.are_a_rule ||
        !project(sites, values, stride))
      field->sample(sites, values, stride);
    if (sites.face != numbers::invalid_unsigned_int || field->was_felt)
      return;
    field->was_integrated = true;
    for (unsigned int c = 0; c < this->n_components; ++c)
      if (std::any_of(values + c * stride, values + c * stride + sites.points.size(),
                      [](const double value) { return value != 0; }))
        field->was_felt = true;
  }

  std::shared_ptr<const FieldSource<dim>> as_load() const override { return field->as_load(); }

private:
  using Reference = typename Portion<dim>::Reference;
  struct Part {
    Reference low;
    double side;

    Reference at(const unsigned int m, const unsigned int corner, const double near,
                 const double far) const {
      Reference point = low;
      for (unsigned int d = 0; d < m; ++d)
        point[d] += side * ((corner >> d & 1) != 0 ? far : near);
      return point;
    }
  };

  const std::shared_ptr<const FieldEvaluator<dim>> field;
  std::vector<std::unique_ptr<FieldEvaluator<dim>>> switches;

  static Sites<dim> moved(Sites<dim> sites, const std::vector<Point<dim>> &points) {
    sites.points.reinit(points.data(), points.size());
    return sites;
  }

  using Switches = std::vector<const FieldEvaluator<dim> *>;

  /// The corners of a part, and last its middle.
  static std::vector<Point<dim>> probes_of(const Portion<dim> &patch, const Part &part) {
    std::vector<Point<dim>> points((1U << patch.m) + 1, patch(part.at(patch.m, 0, 0.5, 0.5)));
    // Just inside, so that a jump along a face cuts nothing.
    for (unsigned int v = 0; v + 1 < points.size(); ++v)
      points[v] = patch(part.at(patch.m, v, 1e-7, 1 - 1e-7));
    return points;
  }

  /// A switch may vanish in a part if it changes sign between the probes, or if it is curved
  /// enough.
  enum class Cut { no, perhaps, surely };
  static Cut test(const FieldEvaluator<dim> &condition, const Sites<dim> &probes) {
    const unsigned int n = probes.points.size() - 1;
    std::array<double, 9> values;
    condition.evaluate(probes, values.data(), 0, false);
    const auto [least, most] = std::minmax_element(values.begin(), values.begin() + n + 1);
    const double bend =
        2 * std::abs(std::accumulate(values.begin(), values.begin() + n, 0.) / n - values[n]);
    // In a simplex, some of those points are within rounding of a face.
    const double slack = 1e-9 * (*most - *least);
    if (!(*least < *most && *least - bend<-slack && * most + bend> slack))
      return Cut::no;
    return *least<-slack && * most> slack ? Cut::surely : Cut::perhaps;
  }

  bool is_level(const Sites<dim> &probes) const {
    const std::size_t n = probes.points.size();
    std::vector<double> values(this->n_components * n);
    field->evaluate(probes, values.data(), n, false);
    for (std::size_t k = 0; k < values.size(); ++k)
      if (values[k] != values[k - k % n])
        return false;
    return true;
  }

  /// Those that may make the field jump in a cell or face.
  Switches active_in(const Sites<dim> &sites, const Portion<dim> &patch) const {
    const std::vector<Point<dim>> points = probes_of(patch, {{}, 1});
    Switches active;
    Cut last = Cut::no;
    for (const auto &condition : switches)
      if (const Cut cut = test(*condition, moved(sites, points)); cut != Cut::no) {
        active.push_back(condition.get());
        last = cut;
      }
    // The surfaces that bound a body go on through the mesh, with the same value on both sides.
    if (active.size() == 1 && last == Cut::surely && is_level(moved(sites, points)))
      active.clear();
    return active;
  }

  static std::vector<Part> subdivide(const Sites<dim> &sites, const Portion<dim> &patch,
                                     const Switches &active) {
    std::vector<Part> whole, cut = {{{}, 1}};
    for (unsigned int level = 0;
         level < most_halvings && !cut.empty() && cut.size() < most_cut_parts; ++level)
      for (const Part &part : std::exchange(cut, {}))
        for (unsigned int v = 0; v < 1U << patch.m; ++v) {
          const Part child = {part.at(patch.m, v, 0, 0.5), part.side / 2};
          const std::vector<Point<dim>> points = probes_of(patch, child);
          const bool may_be_cut =
              std::any_of(active.begin(), active.end(), [&](const auto *condition) {
                return test(*condition, moved(sites, points)) != Cut::no;
              });
          (may_be_cut ? cut : whole).push_back(child);
        }
    whole.insert(whole.end(), cut.begin(), cut.end());
    return whole;
  }

  /// False if the field is smooth here.
  bool project(const Sites<dim> &sites, double *values, const std::size_t stride) const {
    const Portion<dim> patch(sites);
    const Switches active = active_in(sites, patch);
    if (active.empty())
      return false;
    std::vector<Point<dim>> points;
    std::vector<double> roots;
    for (const Part &part : subdivide(sites, patch, active)) {
      const double volume = std::pow(part.side, patch.m);
      for (unsigned int v = 0; v < 1U << patch.m; ++v) {
        const Reference point =
            part.at(patch.m, v, 0.5 - std::sqrt(1. / 12), 0.5 + std::sqrt(1. / 12));
        points.push_back(patch(point));
        roots.push_back(std::sqrt(patch.jacobian(point) * volume));
      }
    }
    const std::size_t n = points.size();
    std::vector<double> samples(this->n_components * n);
    field->sample(moved(sites, points), samples.data(), n);

    // Gram-Schmidt on the monomials, at these points and then the rule's. Those that a face makes
    // dependent drop out.
    points.insert(points.end(), sites.points.begin(), sites.points.end());
    // With the weights' roots in the values, the products are plain.
    const auto weigh = [&](double *a) {
      std::transform(a, a + n, roots.begin(), a, std::multiplies());
    };
    const auto product = [&](const double *a, const double *b) { return dot(a, b, n); };
    for (unsigned int c = 0; c < this->n_components; ++c)
      weigh(&samples[c * n]);
    for (unsigned int c = 0; c < this->n_components; ++c)
      std::fill_n(values + c * stride, sites.points.size(), 0.);
    std::vector<std::vector<double>> basis;
    const Point<dim> origin = patch({0.5, 0.5, 0.5});
    // A rule of two points a side integrates the products of linear functions only.
    const bool is_quadratic = sites.points.size() > 1U << patch.m;
    for (unsigned int a = 0; a <= (is_quadratic ? dim : 0); ++a)
      for (unsigned int b = a; b <= dim; ++b) {
        std::vector<double> monomial(points.size());
        for (std::size_t q = 0; q < points.size(); ++q)
          monomial[q] = (a == 0 ? 1 : points[q][a - 1] - origin[a - 1]) *
                        (b == 0 ? 1 : points[q][b - 1] - origin[b - 1]);
        weigh(monomial.data());
        const double before = product(monomial.data(), monomial.data());
        for (const std::vector<double> &other : basis)
          add_multiple(monomial.data(), -product(monomial.data(), other.data()), other.data(),
                       monomial.size());
        const double square = product(monomial.data(), monomial.data());
        if (!(square > 1e-10 * before))
          continue;
        for (double &value : monomial)
          value /= std::sqrt(square);
        for (unsigned int c = 0; c < this->n_components; ++c)
          add_multiple(values + c * stride, product(&samples[c * n], monomial.data()), &monomial[n],
                       sites.points.size());
        basis.push_back(std::move(monomial));
      }
    return true;
  }
};
} // namespace

template <int dim>
std::shared_ptr<const FieldSource<dim>>
make_load(std::shared_ptr<const FieldEvaluator<dim>> field) {
  return std::make_shared<Load<dim>>(std::move(field));
}

template std::shared_ptr<const FieldSource<2>> make_load(std::shared_ptr<const FieldEvaluator<2>>);
template std::shared_ptr<const FieldSource<3>> make_load(std::shared_ptr<const FieldEvaluator<3>>);
} // namespace robindd::internal
