#include "iteration/gmres.h"

#include "base/groups.h"
#include "base/lanes.h"

#include <Eigen/Jacobi>

#include <numeric>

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

template <typename Real>
using Basis = std::vector<BigVector<Real>>;

/// Sets y to `own` times itself plus V c, on one chunk.
template <typename Sum, typename Real>
void combine_chunk(Sum *__restrict y, Sum own, const Basis<Real> &basis, const Eigen::VectorXd &c,
                   const std::size_t begin, const std::size_t size) {
  in_groups(c.size(), [&](const auto count, const std::size_t first) {
    std::array<const Real *, count> v;
    std::array<Sum, count> factors;
    for (unsigned int k = 0; k < count; ++k) {
      v[k] = &basis[first + k][begin];
      factors[k] = c[first + k];
    }
    const Sum factor = std::exchange(own, 1);
    for (std::size_t i = 0; i < size; ++i) {
      Sum value = factor * y[begin + i];
      for (unsigned int k = 0; k < count; ++k)
        value += factors[k] * v[k][i];
      y[begin + i] = value;
    }
  });
}

/// On one chunk: the products of `count` vectors with a, and `apart` entries later those with b.
template <std::size_t count, typename Real>
void project(const BigVector<Real> *vectors, const Real *a, const Real *b, const std::size_t begin,
             const std::size_t size, double *out, const std::size_t apart) {
  const std::size_t end = begin + size, whole = end - size % n_lanes_of<Real>;
  std::array<LanesOf<Real>, count> with_a = {}, with_b = {};
  for (std::size_t i = begin; i < whole; i += n_lanes_of<Real>)
    for (unsigned int k = 0; k < count; ++k) {
      const LanesOf<Real> v = read_lanes<Real>(&vectors[k][i]);
      with_a[k] += v * read_lanes<Real>(a + i);
      with_b[k] += v * read_lanes<Real>(b + i);
    }
  for (unsigned int k = 0; k < count; ++k) {
    out[k] = std::inner_product(a + whole, a + end, vectors[k].data() + whole, sum(with_a[k]));
    out[apart + k] =
        std::inner_product(b + whole, b + end, vectors[k].data() + whole, sum(with_b[k]));
  }
}
} // namespace

template <typename Real>
void add_combination(double *x, const Basis<Real> &vectors, const Eigen::VectorXd &factors) {
  parallel_chunks(vectors[0].size(), [&](const std::size_t begin, const std::size_t end) {
    combine_chunk(x, 1., vectors, factors, begin, end - begin);
  });
}

template <typename Real>
Real *Gmres<Real>::vector(const unsigned int k, const std::size_t n, const MPI_Comm comm) {
  if (k == 0 || basis.size() == k)
    on_all_ranks(comm, [&] {
      basis.resize(std::max<std::size_t>(basis.size(), k + 1));
      for (BigVector<Real> &v : basis)
        v.resize(n);
    });
  return basis[k].data();
}

template <typename Real>
void Gmres<Real>::cycle(const Operator &apply, const BigVector<double> &residual, const double norm,
                        double *x, const Control &control, const MPI_Comm comm) {
  const std::size_t n = residual.size();
  Real *const start = vector(0, n, comm);
  for_entries(n,
              [&, inverse = 1 / norm](const std::size_t i) { start[i] = residual[i] * inverse; });
  scale.resize(restart + 1);
  rhs.setZero(restart + 1);
  hessenberg.setZero(restart + 1, restart);
  Eigen::MatrixXd overlaps(restart, restart);
  std::vector<Eigen::JacobiRotation<double>> rotations;
  scale[0] = 1;
  rhs[0] = norm;

  m = 0;
  for (bool go_on = true; go_on;) {
    const unsigned int last = m++;
    Real *const next = vector(m, n, comm);
    apply(basis[last].data(), next);

    const Eigen::VectorXd products =
        reduce(n, 2 * m, comm, [&](const std::size_t begin, const std::size_t size, double *out) {
          [[maybe_unused]] const TinyAsZero guard;
          in_groups(m, [&](const auto count, const std::size_t first) {
            project<count>(&basis[first], next, basis[last].data(), begin, size, out + first, m);
          });
        });
    overlaps.row(last).head(m) = scale[last] * products.tail(m).cwiseProduct(scale.head(m));
    const Eigen::VectorXd h = overlaps.topLeftCorner(m, m).triangularView<Eigen::UnitLower>().solve(
        scale[last] * products.head(m).cwiseProduct(scale.head(m)));
    const Eigen::VectorXd factors = -h.cwiseProduct(scale.head(m));
    const double length = std::sqrt(
        reduce(n, 1, comm, [&](const std::size_t begin, const std::size_t size, double *out) {
          [[maybe_unused]] const TinyAsZero guard;
          combine_chunk<Real>(next, scale[last], basis, factors, begin, size);
          project<1>(&basis[m], next, next, begin, size, out, 0);
        })[0]);
    scale[m] = 1 / length;

    auto column = hessenberg.col(last);
    column.head(m) = -h;
    column[last] += 1;
    column[m] = -length;
    for (unsigned int i = 0; i < last; ++i)
      column.applyOnTheLeft(i, i + 1, rotations[i].adjoint());
    rotations.emplace_back().makeGivens(column[last], column[m]);
    column.applyOnTheLeft(last, m, rotations[last].adjoint());
    rhs.applyOnTheLeft(last, m, rotations[last].adjoint());
    const bool must_end = m == restart || !(length > std::numeric_limits<Real>::epsilon());
    go_on = control(std::abs(rhs[m]), must_end) && !must_end;
  }

  if (x != nullptr)
    add_combination(x, basis, coefficients());
}

template <typename Real>
Eigen::VectorXd Gmres<Real>::coefficients() const {
  return hessenberg.topLeftCorner(m, m)
      .template triangularView<Eigen::Upper>()
      .solve(rhs.head(m))
      .cwiseProduct(scale.head(m));
}

template void add_combination(double *, const Basis<float> &, const Eigen::VectorXd &);
template class Gmres<float>;
template class Gmres<double>;
} // namespace robindd::internal
