#include "levels/linear_solver.h"
#include "sparse/sparse_factors.h"

#include <robindd/exceptions.h>
#include <robindd/internal/text.h>

#include <climits>
#include <cmath>
#include <optional>

namespace robindd::internal {
namespace {
constexpr unsigned int most_refinements = 12;
/// A factorization is not asked for more, whatever the goal.
constexpr double good_enough = 1e-10;

/// b - a x in twice the precision: what is left of a good solution is lost in a plain sum.
double exact_residual(const double b, const double *a, const unsigned int *columns, const int n,
                      const double *x) {
  double sum = b, lost = 0;
  for (int k = 0; k < n; ++k) {
    // Volatile, so that the product is not fused into the sum.
    const volatile double rounded = -a[k] * x[columns[k]];
    const double term = rounded, next = sum + term, part = next - sum;
    lost += std::fma(-a[k], x[columns[k]], -term) + ((sum - (next - part)) + (term - part));
    sum = next;
  }
  return sum + lost;
}

class SparseDirect : public LinearSolver {
public:
  explicit SparseDirect(const ElementPattern &pattern)
      : partitioner(pattern.partitioner), used(pattern.n_local_dofs()), work(used.size()) {
    // Trilinos needs rows without gaps, so unknowns that no element uses are left out.
    for (const unsigned int dof : pattern.dofs)
      work[dof] = used[dof] = true;
    partitioner->sum_copies(work.data());
    for (unsigned int i = 0; i < partitioner->n_owned; ++i)
      if (work[i] > 0)
        rows.push_back(i);
    row_offsets = rank_offsets(pattern.comm(), rows.size());
    if (row_offsets.back() > INT_MAX)
      throw InputError(concat("a direct solve takes up to ", INT_MAX, " unknowns, and this has ",
                              row_offsets.back()));
    for (std::size_t r = 0; r < rows.size(); ++r)
      work[rows[r]] = row_offsets[ranks::mine(pattern.comm())] + r;
    partitioner->update_ghosts(work.data());
    for (const unsigned int dof : pattern.dofs)
      element_rows.push_back(work[dof]);
    statistics.largest_direct = row_offsets.back();
    statistics.subdomains = 1;
  }

  void factorize(ElementValues &elements, Precision) override {
    if (row_offsets.back() == 0)
      return;
    factors.reset();
    assemble(elements);
    if (!layout) {
      const int *const begin = matrix.innerIndexPtr(), *const end = begin + matrix.nonZeros();
      layout.emplace(row_offsets, std::vector<Index>(begin, end), partitioner->comm);
      for (const int *column = begin; column != end; ++column)
        columns.push_back(layout->to_local(*column));
    }
    factors = factorize_together(matrix, partitioner->comm);
  }

  Outcome solve(const double *load, double *x, const Goal &goal) override {
    if (!factors)
      return {};
    for (std::size_t i = 0; i < used.size(); ++i)
      work[i] = used[i] ? load[i] : 0;
    partitioner->add_to_owners(work.data());
    Eigen::VectorXd residual(rows.size()), u = Eigen::VectorXd::Zero(layout->n_local());
    for (std::size_t r = 0; r < rows.size(); ++r)
      residual[r] = work[rows[r]];

    // Further passes mend what pivoting and rounding lose. The last correction tells the error.
    Outcome outcome = {true, 0, HUGE_VAL};
    for (unsigned int pass = 0; pass < most_refinements; ++pass) {
      const Eigen::VectorXd step = factors->solve(residual);
      u.head(rows.size()) += step;
      double squares[] = {u.head(rows.size()).squaredNorm(), step.squaredNorm()};
      MPI_Allreduce(MPI_IN_PLACE, squares, 2, MPI_DOUBLE, MPI_SUM, partitioner->comm);
      const auto [size, correction] = squares;
      const double before =
          std::exchange(outcome.residual,
                        !std::isfinite(size) ? NAN : (size > 0 ? std::sqrt(correction / size) : 0));
      if (!(outcome.residual > std::max(goal.tolerance, 1e-15) && outcome.residual < 0.5 * before))
        break;
      layout->update_ghosts(u.data());
      for (std::size_t r = 0; r < rows.size(); ++r) {
        const int *start = matrix.outerIndexPtr() + r;
        residual[r] = exact_residual(work[rows[r]], matrix.valuePtr() + *start, &columns[*start],
                                     start[1] - *start, u.data());
      }
    }
    outcome.reached_goal = outcome.residual <= std::max(goal.tolerance, good_enough);

    for (std::size_t r = 0; r < rows.size(); ++r)
      work[rows[r]] = u[r];
    partitioner->update_ghosts(work.data());
    std::copy(work.begin(), work.end(), x);
    return outcome;
  }

private:
  std::shared_ptr<const Partitioner> partitioner;
  std::vector<bool> used;
  std::vector<double> work;
  /// The unknown of each of this rank's rows, and the row of each entry of the elements.
  std::vector<unsigned int> rows;
  std::vector<int> element_rows;
  Offsets row_offsets;

  SparseRows matrix;
  /// Of the vectors that the rows multiply, and the matrix's columns in it.
  std::optional<Partitioner> layout;
  std::vector<unsigned int> columns;
  std::unique_ptr<SparseFactors> factors;

  void assemble(const ElementValues &elements) {
    const Index first = row_offsets[ranks::mine(partitioner->comm)];
    std::vector<Eigen::Triplet<double>> entries;
    Mail mail;
    const int *indices = element_rows.data();
    for (std::size_t e = 0; e < elements.n_elements(); indices += elements.size(e++))
      for (unsigned int i = 0, n = elements.size(e); i < n; ++i) {
        std::vector<double> *message =
            indices[i] - first < rows.size() ? nullptr : &mail[owner_of(row_offsets, indices[i])];
        for (unsigned int j = 0; j < n; ++j)
          if (const double value = elements.matrix(e)[packed_index(n, i, j)]; message != nullptr)
            message->insert(message->end(), {double(indices[i]), double(indices[j]), value});
          else
            entries.emplace_back(indices[i] - first, indices[j], value);
      }
    for (const auto &[rank, message] : deliver(partitioner->comm, std::move(mail)))
      for (std::size_t k = 0; k < message.size(); k += 3)
        entries.emplace_back(message[k] - first, message[k + 1], message[k + 2]);
    matrix.resize(rows.size(), row_offsets.back());
    matrix.setFromTriplets(entries.begin(), entries.end());
  }
};
} // namespace

std::unique_ptr<LinearSolver> make_sparse_direct(const ElementPattern &pattern) {
  return std::make_unique<SparseDirect>(pattern);
}
} // namespace robindd::internal
