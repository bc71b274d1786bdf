#include <robindd/internal/hypercube_flux_element.h>

#include <robindd/internal/text.h>

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_raviart_thomas.h>

namespace robindd::internal {
using namespace dealii;

namespace {
constexpr unsigned int first_slow_degree = 3;
using Polynomial = Polynomials::Polynomial<double>;

/// A shape function has one component, which is a product of polynomials in the coordinates.
struct Factors {
  unsigned int component;
  /// Across the component, the degree of a Legendre polynomial. Along it, 0 and 1 are for the two
  /// faces, and 2 + m for the moment against that of degree m.
  std::array<unsigned int, 3> index;
};

/// In FE_RaviartThomas's order.
std::vector<Factors> list_factors(const unsigned int degree) {
  const unsigned int n = degree + 1;
  std::vector<Factors> all;
  for (unsigned int face = 0; face < 6; ++face)
    for (unsigned int i = 0, d = face / 2; i < n * n; ++i) {
      Factors &own = all.emplace_back(Factors{d, {}});
      own.index[d] = face % 2;
      own.index[(d + 1) % 3] = i % n;
      own.index[(d + 2) % 3] = i / n;
    }
  for (unsigned int i = 0; i < 3 * degree * n * n; ++i) {
    Factors &own = all.emplace_back(Factors{i % 3, {}});
    for (unsigned int d = 0, rest = i / 3; d < 3; ++d) {
      const bool is_along = d == own.component;
      own.index[d] = is_along ? 2 + rest % degree : rest % n;
      rest /= is_along ? degree : n;
    }
  }
  return all;
}

/// The basis that is dual to the element's moments. They are products, so it needs no inversion.
class DualPolynomials : public TensorPolynomialsBase<3> {
public:
  explicit DualPolynomials(const unsigned int degree)
      : TensorPolynomialsBase<3>(degree + 1, list_factors(degree).size()),
        factors(list_factors(degree)),
        across(Polynomials::Legendre::generate_complete_basis(degree)) {
    const auto sum = [](const double a, Polynomial first, const double b, Polynomial second) {
      first *= a;
      second *= b;
      return first += second;
    };
    // Only the two highest Legendre polynomials have no moments.
    const Polynomial low = across.back(), high = Polynomials::Legendre(degree + 1);
    for (const double end : {0., 1.})
      along.push_back(sum(0.5 / low.value(end), low, 0.5 / high.value(end), high));
    for (unsigned int m = 0; m < degree; ++m)
      along.push_back(
          sum(1, across[m], -1, sum(across[m].value(0.), along[0], across[m].value(1.), along[1])));
  }

  void evaluate(const Point<3> &point, std::vector<Tensor<1, 3>> &values,
                std::vector<Tensor<2, 3>> &gradients, std::vector<Tensor<3, 3>> &hessians,
                std::vector<Tensor<4, 3>> &third,
                std::vector<Tensor<5, 3>> &fourth) const override {
    AssertThrow(third.empty() && fourth.empty(), ExcNotImplemented());
    for (std::size_t i = 0; i < factors.size(); ++i) {
      const auto &[c, index] = factors[i];
      std::array<std::array<double, 3>, 3> derivatives;
      for (unsigned int d = 0; d < 3; ++d)
        (d == c ? along : across)[index[d]].value(point[d], 2, derivatives[d].data());
      // 3 stands for no axis.
      const auto derive = [&](const unsigned int a, const unsigned int b) {
        double product = 1;
        for (unsigned int d = 0; d < 3; ++d)
          product *= derivatives[d][int(a == d) + int(b == d)];
        return product;
      };
      if (!values.empty())
        (values[i] = 0)[c] = derive(3, 3);
      for (unsigned int k = 0; k < 9 && !gradients.empty(); ++k)
        gradients[i][k / 3][k % 3] = k / 3 == c ? derive(k % 3, 3) : 0;
      for (unsigned int k = 0; k < 27 && !hessians.empty(); ++k)
        hessians[i][k / 9][k / 3 % 3][k % 3] = k / 9 == c ? derive(k / 3 % 3, k % 3) : 0;
    }
  }

  std::string name() const override { return "DualRaviartThomas"; }
  std::unique_ptr<TensorPolynomialsBase<3>> clone() const override {
    return std::make_unique<DualPolynomials>(*this);
  }

private:
  std::vector<Factors> factors;
  std::vector<Polynomial> across, along;
};

/// How the unknowns of a turned face are read depends on the release of deal.II. The element of
/// degree 1 shows it for even and odd polynomials.
struct TurnedFaces : FE_RaviartThomas<3> {
  TurnedFaces() : FE_RaviartThomas<3>(1) {}

  unsigned int n_turns() const {
    return adjust_quad_dof_index_for_face_orientation_table[0].size(1);
  }
  bool swaps_axes(const unsigned int turn) const {
    return adjust_quad_dof_index_for_face_orientation_table[0](1, turn) != 0;
  }
  bool negates(const unsigned int i, const unsigned int j, const unsigned int turn) const {
    return adjust_quad_dof_sign_for_face_orientation_table[0](i % 2 + 2 * (j % 2), turn);
  }
};

class QuickRaviartThomas : public FE_PolyTensor<3> {
public:
  explicit QuickRaviartThomas(const unsigned int k) : QuickRaviartThomas(k, DualPolynomials(k)) {}

  std::string get_name() const override {
    return concat("FE_QuickRaviartThomas<3>(", degree - 1, ")");
  }
  std::unique_ptr<FiniteElement<3>> clone() const override {
    return std::make_unique<QuickRaviartThomas>(*this);
  }

  void convert_generalized_support_point_values_to_dof_values(
      const std::vector<Vector<double>> &values, std::vector<double> &moments) const override {
    const std::vector<Factors> factors = list_factors(degree - 1);
    const unsigned int n = degree + 2;
    for (std::size_t i = 0; i < factors.size(); ++i) {
      const auto &[c, index] = factors[i];
      moments[i] = 0;
      for (unsigned int q = 0; q < values.size(); ++q) {
        double product = values[q][c];
        for (unsigned int d = 0, rest = q; d < 3; ++d, rest /= n)
          product *= functionals(index[d] + (d == c ? 0 : 2), rest % n);
        moments[i] += product;
      }
    }
  }

private:
  /// On a line: the weights of its ends and Gauss points in the values at the ends, and then in the
  /// moments.
  FullMatrix<double> functionals;

  QuickRaviartThomas(const unsigned int k, const DualPolynomials &basis)
      : FE_PolyTensor<3>(basis,
                         {{0, 0, (k + 1) * (k + 1), 3 * k * (k + 1) * (k + 1)},
                          3,
                          k + 1,
                          FiniteElementData<3>::Hdiv},
                         std::vector<bool>(basis.n(), true),
                         std::vector<ComponentMask>(basis.n(), ComponentMask(3, true))),
        functionals(k + 3, k + 3) {
    mapping_kind = {mapping_raviart_thomas};
    set_support_points();
    set_hanging_weights();
    const TurnedFaces turned;
    for (unsigned int dof = 0; dof < degree * degree; ++dof)
      for (unsigned int turn = 0, i = dof % degree, j = dof / degree; turn < turned.n_turns();
           ++turn) {
        adjust_quad_dof_index_for_face_orientation_table[0](dof, turn) =
            turned.swaps_axes(turn) ? int(j + i * degree) - int(dof) : 0;
        adjust_quad_dof_sign_for_face_orientation_table[0](dof, turn) = turned.negates(i, j, turn);
      }
  }

  void set_support_points() {
    const QGauss<1> rule(degree);
    std::vector<Point<1>> line = {Point<1>(0.), Point<1>(1.)};
    functionals(0, 0) = functionals(1, 1) = 1;
    for (unsigned int q = 0; q < degree; ++q) {
      line.push_back(rule.point(q));
      for (unsigned int m = 0; m < degree; ++m)
        functionals(2 + m, 2 + q) =
            rule.weight(q) * Polynomials::Legendre(m).value(rule.point(q)[0]);
    }
    generalized_support_points =
        Quadrature<3>(Quadrature<1>(line, std::vector<double>(line.size(), 1.))).get_points();
  }

  void set_hanging_weights() {
    const QGauss<1> rule(degree);
    // By half of a line: its moments of the whole's polynomials.
    Table<3, double> halves(2, degree, degree);
    for (unsigned int k = 0; k < 2 * degree * degree; ++k)
      for (unsigned int q = 0, half = k % 2, i = k / 2 % degree, j = k / 2 / degree; q < degree;
           ++q)
        halves(half, i, j) += functionals(2 + i, 2 + q) / 2 *
                              Polynomials::Legendre(j).value((rule.point(q)[0] + half) / 2);
    const unsigned int n = degree * degree;
    interface_constraints.reinit(4 * n, n);
    for (unsigned int row = 0; row < 4 * n; ++row)
      for (unsigned int j = 0, child = row / n, i = row % n; j < n; ++j)
        if (const double weight = halves(child % 2, i % degree, j % degree) *
                                  halves(child / 2, i / degree, j / degree);
            std::abs(weight) > 1e-12)
          interface_constraints(row, j) = weight;
  }
};
} // namespace

template <int dim>
std::unique_ptr<FiniteElement<dim>> make_raviart_thomas(const unsigned int degree) {
  if constexpr (dim == 3)
    if (degree >= first_slow_degree)
      return std::make_unique<QuickRaviartThomas>(degree);
  return std::make_unique<FE_RaviartThomas<dim>>(degree);
}

template <int dim>
bool is_hypercube_raviart_thomas(const FiniteElement<dim> &fe) {
  return dynamic_cast<const FE_RaviartThomas<dim> *>(&fe) != nullptr ||
         dynamic_cast<const QuickRaviartThomas *>(&fe) != nullptr;
}

template ROBINDD_EXPORT std::unique_ptr<FiniteElement<2>> make_raviart_thomas<2>(unsigned int);
template ROBINDD_EXPORT std::unique_ptr<FiniteElement<3>> make_raviart_thomas<3>(unsigned int);
template bool is_hypercube_raviart_thomas(const FiniteElement<2> &);
template bool is_hypercube_raviart_thomas(const FiniteElement<3> &);
} // namespace robindd::internal
