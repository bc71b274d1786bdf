#include "flexible/definite_part.h"

#include <robindd/internal/simd.h>

#include <Eigen/Eigenvalues>

namespace robindd::internal {
namespace {
/// Shares of a diagonal entry: the least pivot to take, and the rounding in an eigenvalue.
constexpr double least_pivot = 0.03, eigenvalue_rounding = 1e-11;
/// The reaction that the rest of it brings is of use.
constexpr double dropped_outflow = 0.7;
} // namespace

void DefinitePart::symmetrize() {
  const bool is_hidden = hides_asymmetry(n, *this);
  double size = 0, asymmetry = 0, largest = 0;
  for (unsigned int i = 0; i < n; ++i) {
    for (unsigned int j = 0; j < i; ++j) {
      double &lower = matrix[i * n + j], &upper = matrix[j * n + i];
      asymmetry += std::abs(lower - upper);
      lower = upper = (lower + upper) / 2;
    }
    size += std::abs(matrix[i * n + i]);
    largest = std::max(largest, std::abs(matrix[i * n + i]));
  }
  was_symmetric = asymmetry <= slight_asymmetry * size && !is_hidden;
  weights.resize(n);
  remaining.resize(n);
  for (unsigned int i = 0; i < n; ++i) {
    remaining[i] = matrix[i * n + i];
    const double scale = remaining[i] > 0 ? remaining[i] : largest;
    weights[i] = scale > 0 ? 1 / scale : 1;
  }
}

void DefinitePart::factor() {
  columns.resize(matrix.size());
  pivots.clear();
  while (pivots.size() < n) {
    unsigned int p = 0;
    for (unsigned int i = 1; i < n; ++i)
      p = remaining[i] * weights[i] > remaining[p] * weights[p] ? i : p;
    if (!(remaining[p] * weights[p] > least_pivot))
      return;
    double *const column = &columns[pivots.size() * n];
    std::copy_n(&matrix[p * n], n, column);
    for (const double *other = columns.data(); other != column; other += n)
      add_multiple(column, -other[p], other, n);
    const double inverse = 1 / std::sqrt(remaining[p]);
    for (unsigned int i = 0; i < n; ++i) {
      column[i] *= inverse;
      remaining[i] -= column[i] * column[i];
    }
    remaining[p] = -HUGE_VAL;
    pivots.push_back(p);
  }
}

void DefinitePart::raise() {
  was_raised = false;
  std::vector<unsigned int> &rows = soft_rows;
  rows.clear();
  soft_modes.clear();
  for (unsigned int i = 0; i < n; ++i)
    if (remaining[i] > -HUGE_VAL)
      rows.push_back(i);
  Eigen::MatrixXd schur(rows.size(), rows.size());
  const auto scale = [&](const std::size_t a, const std::size_t b) {
    return std::sqrt(weights[rows[a]] * weights[rows[b]]);
  };
  for (std::size_t a = 0; a < rows.size(); ++a)
    for (std::size_t b = 0; b <= a; ++b) {
      double entry = (*this)(rows[a], rows[b]);
      for (std::size_t k = 0; k < pivots.size(); ++k)
        entry -= columns[k * n + rows[a]] * columns[k * n + rows[b]];
      schur(a, b) = schur(b, a) = entry * scale(a, b);
    }
  if (schur.isZero(eigenvalue_rounding))
    return;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> modes(schur);
  for (Eigen::Index k = 0; k < schur.rows() && modes.eigenvalues()[k] < -eigenvalue_rounding; ++k) {
    was_raised = true;
    const auto mode = modes.eigenvectors().col(k);
    for (std::size_t a = 0; a < rows.size(); ++a)
      for (std::size_t b = 0; b < rows.size(); ++b)
        matrix[rows[a] * n + rows[b]] -= modes.eigenvalues()[k] * (mode[a] * mode[b]) / scale(a, b);
  }
  // What is as near to zero as a negative eigenvalue is may be there by chance.
  const double least = std::max(10 * eigenvalue_rounding, -10 * modes.eigenvalues()[0]);
  for (Eigen::Index k = 0; k < schur.rows(); ++k)
    for (std::size_t a = 0; a < rows.size() && modes.eigenvalues()[k] > least; ++a)
      soft_modes.push_back(modes.eigenvectors()(a, k) *
                           std::sqrt(weights[rows[a]] / modes.eigenvalues()[k]));
}

void DefinitePart::divide_by_factor(double *load) {
  work.assign(load, load + n);
  std::fill_n(load, n, 0.);
  for (std::size_t k = 0; k < pivots.size(); ++k) {
    const double *column = &columns[k * n];
    load[k] = work[pivots[k]] / column[pivots[k]];
    add_multiple(work.data(), -load[k], column, n);
  }
  for (std::size_t k = 0; k < soft_modes.size(); ++k)
    load[pivots.size() + k / soft_rows.size()] +=
        soft_modes[k] * work[soft_rows[k % soft_rows.size()]];
}

Eigen::VectorXd outflow_terms(const ElementMatrix &element) {
  const unsigned int n = element.n_fields();
  const auto a =
      Eigen::MatrixXd::Map(element.entries, element.size, element.size).topLeftCorner(n, n);
  // It shows in the sums of the columns, or for a conservative form in those of the rows.
  Eigen::VectorXd with = a.rowwise().sum(), without = a.colwise().sum();
  if (with.lpNorm<1>() < without.lpNorm<1>())
    with.swap(without);
  if (!(without.lpNorm<1>() < 0.7 * with.lpNorm<1>()))
    return Eigen::VectorXd::Zero(n);
  return dropped_outflow / 2 * (with - without);
}

bool raise_elements(SymmetricSum &sum, BlockSum &rest) {
  bool any = false;
  DefinitePart definite;
  for (std::size_t e = 0; e < sum.n_elements; ++e) {
    const unsigned int n = sum.values.size(e);
    const auto entry = [&](const unsigned int i, const unsigned int j) -> double & {
      return sum.values.matrix(e)[packed_index(n, i, j)];
    };
    definite.find(n, entry);
    if (!definite.was_raised)
      continue;
    any = true;
    const ElementTerms terms = sum.plain_terms(e);
    rest.add(terms, terms, [&](auto i, auto j) { return entry(i, j) - definite(i, j); });
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j <= i; ++j)
        entry(i, j) = definite(i, j);
  }
  return ranks::any(any, sum.layout().comm);
}
} // namespace robindd::internal
