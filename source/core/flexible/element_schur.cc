#include "flexible/element_schur.h"

#include "base/ratio.h"

#include <robindd/internal/simd.h>

#include <Eigen/Cholesky>

#include <map>
#include <numeric>

namespace robindd::internal {
namespace {
/// It puts the bulk of the pressure's eigenvalues beside the field's, which are 1.
constexpr double mass_factor = 0.5;
/// An element waits if its trace is so many times the plain one.
constexpr double softness = 20;
/// The share of a neighbour's stiffness that holds it then.
constexpr double neighbor_share = 0.3;

void add_products(Eigen::MatrixXd &sum, const double *rows, const double *columns,
                  const std::size_t m) {
  for (Eigen::Index l = 0; l < sum.cols(); ++l)
    for (Eigen::Index k = 0; k < sum.rows(); ++k)
      sum(k, l) += dot(rows + k * m, columns + l * m, m);
}

void add_energies(Eigen::MatrixXd &sum, DefinitePart &stiffness, Eigen::MatrixXd loads) {
  for (Eigen::Index k = 0; k < loads.cols(); ++k)
    stiffness.divide_by_factor(loads.col(k).data());
  add_products(sum, loads.data(), loads.data(), loads.rows());
}

Eigen::MatrixXd full_matrix(const SymmetricSum &field, const std::size_t e) {
  const unsigned int n = field.values.size(e);
  return Eigen::MatrixXd::NullaryExpr(n, n, [&](const Eigen::Index i, const Eigen::Index j) {
    return field.values.matrix(e)[packed_index(n, i, j)];
  });
}

/// Elements with the stiffness of their neighbours on the faces between them.
class Patches {
public:
  explicit Patches(const SymmetricSum &field)
      : field(field), pattern(field.pattern), starts(pattern.n_local_dofs() + 1),
        users(pattern.starts[field.n_elements]) {
    for (std::size_t k = 0; k < users.size(); ++k)
      ++starts[pattern.dofs[k]];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (std::size_t e = 0; e < field.n_elements; ++e)
      for (std::size_t k = pattern.starts[e]; k < pattern.starts[e + 1]; ++k)
        users[--starts[pattern.dofs[k]]] = e;
  }

  Eigen::MatrixXd stiffness(const std::size_t e) const {
    std::map<unsigned int, std::size_t> counts;
    std::size_t most = 0;
    for (std::size_t k = pattern.starts[e]; k < pattern.starts[e + 1]; ++k)
      for (std::size_t u = starts[pattern.dofs[k]]; u < starts[pattern.dofs[k] + 1]; ++u)
        most = users[u] == e ? most : std::max(most, ++counts[users[u]]);
    Eigen::MatrixXd sum = full_matrix(field, e);
    for (const auto &[other, count] : counts)
      if (5 * count >= 3 * most)
        add_neighbor(e, other, sum);
    return sum;
  }

private:
  const SymmetricSum &field;
  const ElementPattern &pattern;
  /// The elements of each unknown.
  std::vector<std::size_t> starts;
  std::vector<unsigned int> users;

  void add_neighbor(const std::size_t e, const std::size_t other, Eigen::MatrixXd &sum) const {
    const unsigned int *const own = &pattern.dofs[pattern.starts[e]], n = pattern.size(e);
    std::vector<unsigned int> slots, shared, far;
    for (unsigned int k = 0; k < pattern.size(other); ++k) {
      const unsigned int slot =
          std::find(own, own + n, pattern.dofs[pattern.starts[other] + k]) - own;
      (slot < n ? shared : far).push_back(k);
      if (slot < n)
        slots.push_back(slot);
    }
    const Eigen::MatrixXd a = full_matrix(field, other), across = a(far, shared);
    sum(slots, slots) += neighbor_share * a(shared, shared);
    Eigen::MatrixXd inside = a(far, far);
    // A neighbour along an edge may turn about it.
    inside.diagonal() *= 1 + 1e-12;
    sum(slots, slots) -= neighbor_share * across.transpose() * inside.ldlt().solve(across);
  }
};
} // namespace

void ElementSchur::begin(const ElementMatrix &element, const ElementPart &pressures) {
  const unsigned int n = pressures.size();
  present.number = element.number;
  schur = present.block =
      Eigen::MatrixXd::NullaryExpr(n, n, [&](const Eigen::Index k, const Eigen::Index l) {
        return -element(pressures.functions[k], pressures.functions[l]);
      });
  n_parts = 0;
  is_mirrored = true;
  is_rigid = n > 1 && schur.trace() == 0;
  plain_trace = schur.trace();
  rigid_trace = 0;
}

void ElementSchur::add(const ElementPart &part, const SymmetricSum &field, const std::size_t number,
                       DefinitePart &stiffness, double *columns, double *rows) {
  const std::size_t m = part.size();
  present.loads.resize(std::max(present.loads.size(), n_parts + 1));
  auto &[of_part, loads] = present.loads[n_parts++];
  of_part = number;
  loads.setZero(part.terms.dofs.size(), schur.cols());
  for (Eigen::Index k = 0; k < schur.cols(); ++k) {
    for (const auto &[i, slot, weight] : part.terms.terms)
      loads(slot, k) += weight * columns[k * m + i];
    for (std::size_t i = 0; i < m; ++i)
      plain_trace += ratio(columns[k * m + i] * columns[k * m + i], stiffness(i, i));
  }
  is_mirrored &= rows == nullptr;
  is_rigid &= loads.rows() == 0;
  if (is_rigid) {
    double trace = 0;
    for (std::size_t i = 0; i < m; ++i)
      trace += stiffness(i, i);
    rigid_trace += ratio(m * dot(columns, columns, m * schur.cols()), trace);
  }
  if (rows == nullptr && !part.terms.is_plain()) {
    stiffness.find(loads.rows(), full_matrix(field, number));
    return add_energies(schur, stiffness, loads);
  }
  for (Eigen::Index k = 0; k < schur.cols(); ++k) {
    stiffness.divide_by_factor(columns + k * m);
    if (rows != nullptr)
      stiffness.divide_by_factor(rows + k * m);
  }
  add_products(schur, rows != nullptr ? rows : columns, columns, m);
}

bool ElementSchur::end(const ElementPart &pressures) {
  if (is_rigid) {
    rigid.push_back(present.number);
    schur.diagonal().array() += 0.1 * rigid_trace / schur.rows();
  } else if (is_mirrored && schur.trace() > softness * plain_trace) {
    present.terms = pressures.terms;
    waiting.emplace_back(present).loads.resize(n_parts);
    // The neighbours' constraints may hold all of its field.
    waiting.back().block += 1e-3 * plain_trace / schur.trace() * schur;
    schur.setZero();
  }
  return set(present.number, pressures.terms);
}

bool ElementSchur::set(const std::size_t number, const ElementTerms &terms) {
  const unsigned int n = schur.rows();
  definite.find(n, schur);
  schur = mass_factor * Eigen::MatrixXd::Map(definite.entries(), n, n);
  // A form with the pressure's gradient does not show an element its constant.
  schur.diagonal() *= schur.sum() < 1e-3 * schur.trace() ? 2 : 1.001;
  return sum.set(number, terms, schur.data(), n);
}

void ElementSchur::add_waiting(const SymmetricSum &field) {
  if (waiting.empty())
    return;
  const Patches patches(field);
  for (Element &element : std::exchange(waiting, {})) {
    schur = element.block;
    for (auto &[part, loads] : element.loads) {
      definite.find(loads.rows(), patches.stiffness(part));
      add_energies(schur, definite, std::move(loads));
    }
    [[maybe_unused]] const bool fits = set(element.number, element.terms);
  }
}
} // namespace robindd::internal
