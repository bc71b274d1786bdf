#pragma once

#include "base/big_vector.h"
#include "base/global_sums.h"

#include <Eigen/Core>

namespace robindd::internal {
/// Adds the first vectors to x, times these factors.
template <typename Real>
void add_combination(double *x, const std::vector<BigVector<Real>> &vectors,
                     const Eigen::VectorXd &factors);

/// One cycle of GMRES for x - B x = r, with a basis of Reals. It is modified Gram-Schmidt in the
/// form that needs two passes over the basis and two reductions a step. deal.II's takes a pass and
/// a reduction for every basis vector.
template <typename Real>
class Gmres {
public:
  explicit Gmres(const unsigned int restart = 60) : restart(restart) {}

  const unsigned int restart;

  /// Writes the product of a vector with B.
  using Operator = std::function<void(const Real *, Real *)>;
  /// Told the norm of the residual after each step, and whether the cycle must end there. Returns
  /// whether to go on.
  using Control = std::function<bool(double, bool)>;

  /// Adds the correction to x, unless that is null. `norm` is that of the residual.
  void cycle(const Operator &apply, const BigVector<double> &residual, double norm, double *x,
             const Control &control, MPI_Comm comm);

  /// Of the correction so far, in the vectors that the operator has got. A control may ask.
  Eigen::VectorXd coefficients() const;

private:
  std::vector<BigVector<Real>> basis;
  /// The steps of the present cycle.
  unsigned int m = 0;
  /// The vectors are stored as they come out, and `scale` gives them length 1.
  Eigen::VectorXd scale, rhs;
  Eigen::MatrixXd hessenberg;

  Real *vector(unsigned int k, std::size_t n, MPI_Comm comm);
};
} // namespace robindd::internal
