#include "iteration/gmres.h"

#include <robindd/internal/simd.h>
#include <robindd/internal/threads.h>

#include <Eigen/Core>
#include <Eigen/Jacobi>

namespace robindd::internal {
namespace {
/// The sums over all chunks and ranks of the `count` values that `work(begin, size, out)` writes.
template <typename Work>
Eigen::VectorXd reduce(const std::size_t n, const std::size_t count, const MPI_Comm comm,
                       const Work &work) {
  Eigen::MatrixXd parts(count, n_chunks(n));
  parallel_chunks(n, [&](const std::size_t begin, const std::size_t end) {
    work(begin, end - begin, &parts(0, begin / chunk_size));
  });
  Eigen::VectorXd sums = parts.rowwise().sum();
  MPI_Allreduce(MPI_IN_PLACE, sums.data(), count, MPI_DOUBLE, MPI_SUM, comm);
  return sums;
}

/// Calls `work(count, first)` for groups of the m basis vectors. Reading several side by side keeps
/// more loads in flight, since a chunk is too short for the processor to run ahead in one.
template <typename Work>
void in_groups(const unsigned int m, const Work &work) {
  unsigned int first = 0;
  for (; first + 4 <= m; first += 4)
    work(std::integral_constant<unsigned int, 4>(), first);
  for (; first + 2 <= m; first += 2)
    work(std::integral_constant<unsigned int, 2>(), first);
  if (first < m)
    work(std::integral_constant<unsigned int, 1>(), first);
}

using Basis = std::vector<BigVector<double>>;

/// y += V c on one chunk.
void add_combination(double *y, const Basis &basis, const Eigen::VectorXd &c,
                     const std::size_t begin, const std::size_t size) {
  in_groups(c.size(), [&](const auto count, const unsigned int first) {
    std::array<const double *, count> v;
    std::array<double, count> factors;
    for (unsigned int k = 0; k < count; ++k) {
      v[k] = &basis[first + k][begin];
      factors[k] = c[first + k];
    }
    for (std::size_t i = 0; i < size; ++i) {
      double value = y[begin + i];
      for (unsigned int k = 0; k < count; ++k)
        value += factors[k] * v[k][i];
      y[begin + i] = value;
    }
  });
}

/// On one chunk: the products of the first m vectors with vector m, and then with vector m - 1.
void project(const Basis &basis, const unsigned int m, const std::size_t begin,
             const std::size_t size, double *out) {
  const double *next = &basis[m][begin], *last = &basis[m - 1][begin];
  const std::size_t whole = size / n_lanes * n_lanes;
  in_groups(m, [&](const auto count, const unsigned int first) {
    std::array<Lanes, count> with_next = {}, with_last = {};
    for (std::size_t i = 0; i < whole; i += n_lanes)
      for (unsigned int k = 0; k < count; ++k) {
        const Lanes v = load(&basis[first + k][begin + i]);
        with_next[k] += v * load(next + i);
        with_last[k] += v * load(last + i);
      }
    for (unsigned int k = 0; k < count; ++k) {
      const double *rest = basis[first + k].data() + begin + whole;
      out[first + k] = sum(with_next[k]) + dot(rest, next + whole, size - whole);
      out[m + first + k] = sum(with_last[k]) + dot(rest, last + whole, size - whole);
    }
  });
}
} // namespace

double global_dot(const double *a, const double *b, const std::size_t n, const MPI_Comm comm) {
  return reduce(n, 1, comm, [&](const std::size_t begin, const std::size_t size, double *out) {
    *out = dot(a + begin, b + begin, size);
  })[0];
}

void Gmres::resize(const std::size_t n) {
  basis.resize(std::max<std::size_t>(basis.size(), 1));
  for (BigVector<double> &vector : basis)
    vector.resize(n);
}

void Gmres::cycle(const Operator &apply, const double norm, double *x, const Control &control,
                  const MPI_Comm comm) {
  const std::size_t n = basis[0].size();
  // The vectors are stored as they come out, and `scale` gives them length 1.
  Eigen::VectorXd scale(restart + 1), rhs = Eigen::VectorXd::Zero(restart + 1);
  Eigen::MatrixXd hessenberg = Eigen::MatrixXd::Zero(restart + 1, restart),
                  overlaps(restart, restart);
  std::vector<Eigen::JacobiRotation<double>> rotations;
  scale[0] = 1 / norm;
  rhs[0] = norm;

  unsigned int m = 0;
  for (bool go_on = true; go_on;) {
    const unsigned int last = m++;
    if (basis.size() == m)
      on_all_ranks(comm, [&] { basis.emplace_back(n); });
    double *next = basis[m].data();
    apply(basis[last].data(), next);

    const Eigen::VectorXd products =
        reduce(n, 2 * m, comm, [&](const std::size_t begin, const std::size_t size, double *out) {
          project(basis, m, begin, size, out);
        });
    overlaps.row(last).head(m) = scale[last] * products.tail(m).cwiseProduct(scale.head(m));
    const Eigen::VectorXd h = overlaps.topLeftCorner(m, m).triangularView<Eigen::UnitLower>().solve(
        products.head(m).cwiseProduct(scale.head(m)));
    const Eigen::VectorXd factors = -h.cwiseProduct(scale.head(m));
    const double length = std::sqrt(
        reduce(n, 1, comm, [&](const std::size_t begin, const std::size_t size, double *out) {
          add_combination(next, basis, factors, begin, size);
          *out = dot(next + begin, next + begin, size);
        })[0]);
    scale[m] = 1 / length;

    auto column = hessenberg.col(last);
    column.head(m) = scale[last] * h;
    column[m] = scale[last] * length;
    for (unsigned int i = 0; i < last; ++i)
      column.applyOnTheLeft(i, i + 1, rotations[i].adjoint());
    rotations.emplace_back().makeGivens(column[last], column[m]);
    column.applyOnTheLeft(last, m, rotations[last].adjoint());
    rhs.applyOnTheLeft(last, m, rotations[last].adjoint());
    // Unscaled vectors shrink from step to step, so restart long before they underflow.
    const bool must_end = m == restart || !(length > 1e-60 * norm);
    go_on = control(std::abs(rhs[m]), must_end) && !must_end;
  }

  const Eigen::VectorXd y = hessenberg.topLeftCorner(m, m)
                                .triangularView<Eigen::Upper>()
                                .solve(rhs.head(m))
                                .cwiseProduct(scale.head(m));
  parallel_chunks(n, [&](const std::size_t begin, const std::size_t end) {
    add_combination(x, basis, y, begin, end - begin);
  });
}
} // namespace robindd::internal
