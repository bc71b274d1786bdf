#include "interfaces/robin_term.h"

namespace robindd::internal {
namespace {
/// The other sides' stiffness.
class StiffnessTerm : public RobinTerm {
public:
  double write_sum(const InterfaceDescription &interface, const Block sum) const override {
    for (const SideDescription &side : interface)
      for (std::size_t j = 0, n = interface.size; j < n; ++j)
        add_multiple(&sum(j, j), 1, &side.stiffness[packed_index(n, j, j)], n - j);
    return 1;
  }

  void add_to_dual(const Block block) const override {
    for (std::size_t j = 0; j < block.columns; ++j) {
      block(j, j) = 1;
      for (std::size_t i = j + 1; i < block.rows; ++i)
        block(i, j) = held(0.);
    }
  }

  bool replaces_dual() const override { return true; }
  double on_primal() const override { return 0; }
  bool has_function_values() const override { return false; }
};

/// gamma times the diagonal mass matrix, on interfaces of two sides.
class MassTerm : public RobinTerm {
public:
  MassTerm(const Columns &columns, const double gamma) : columns(columns), gamma(gamma) {}

  double write_sum(const InterfaceDescription &interface, const Block sum) const override {
    ROBINDD_INVARIANT(interface.n_sides == 2 && columns.has_robin);
    const std::vector<double> mass = mass_of(interface);
    double excess = 1;
    for (std::size_t j = 0; j < mass.size(); ++j) {
      const std::size_t entry = packed_index(mass.size(), j, j);
      sum(j, j) = 2 * gamma * mass[j];
      excess = std::max(excess, sum(j, j) / (interface.sides[0].stiffness[entry] +
                                             interface.sides[1].stiffness[entry]));
    }
    return excess;
  }

  void add_to_dual(const Block block) const override {
    for (std::size_t j = 0; j < block.columns; ++j)
      block(j, j) += 0.5;
  }

  bool replaces_dual() const override { return false; }
  double on_primal() const override { return 0.5; }
  bool has_function_values() const override { return true; }

  void set_function_values(const InterfaceDescription &interface, const std::size_t start,
                           FunctionValues &values) const override {
    const std::vector<double> mass = mass_of(interface);
    for (unsigned int i = 0; i < interface.size; ++i) {
      const double given = interface.weight_sum(columns.mass(), i);
      const double trace =
          given > 0 ? std::sqrt(interface.weight_sum(columns.trace(), i) / given) : 1;
      values.load_of_value[start + i] = mass[i] / trace;
      values.value_of_coefficient[start + i] = 2 * gamma * trace;
    }
  }

private:
  const Columns columns;
  const double gamma;

  std::vector<double> mass_of(const InterfaceDescription &interface) const {
    std::vector<double> mass(interface.size);
    for (unsigned int i = 0; i < interface.size; ++i)
      mass[i] = interface.weight_sum(columns.mass(), i) / 2;
    // Subdomains that meet in a point share an unknown on no face. Any positive mass serves.
    const double largest = *std::max_element(mass.begin(), mass.end());
    std::replace(mass.begin(), mass.end(), 0., largest > 0 ? largest : 1);
    return mass;
  }
};
} // namespace

std::unique_ptr<const RobinTerm> make_robin_term(const RobinOperator kind, const Columns &columns,
                                                 const double gamma) {
  if (kind == RobinOperator::scalar)
    return std::make_unique<MassTerm>(columns, gamma);
  return std::make_unique<StiffnessTerm>();
}
} // namespace robindd::internal
