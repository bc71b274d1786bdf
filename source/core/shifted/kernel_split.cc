#include "shifted/kernel_split.h"

#include <Eigen/LU>

namespace robindd::internal {
namespace {
constexpr unsigned int most_vectors = 80;
/// Of the whole response's energy. Below it, u is the rounding of p.
constexpr double least_range_share = 1e-6;
/// Without a part in the kernel, a closer solve would only improve the gauge.
constexpr double loosest_gain = 3e-5;
/// The gauge may be this many times less accurate than the curl, in the energy of P.
constexpr double gauge_slack = 20;
/// And this many times in L2, as far as the first solve goes.
constexpr double slack_in_l2 = 1e4;

/// The projection on the eigenvalues below a threshold, by Newton's iteration for the sign.
Eigen::MatrixXcd project_below(const Eigen::MatrixXcd &matrix, const double threshold) {
  const Eigen::MatrixXcd one = Eigen::MatrixXcd::Identity(matrix.rows(), matrix.cols());
  // The eigenvalues lie in the first quadrant.
  Eigen::MatrixXcd sign = Complex(1, -1) * matrix - threshold * one;
  for (unsigned int step = 0; step < 100; ++step) {
    const Eigen::MatrixXcd change = (sign.partialPivLu().solve(one) - sign) / 2;
    sign += change;
    if (!(change.norm() > 1e-10))
      break;
  }
  return (one - sign) / 2;
}
} // namespace

KernelSplit::KernelSplit(ShiftedMatrix &matrix, Refinement &regular, const Options &options,
                         const double rounding)
    : matrix(matrix), vectors(matrix.vectors), regular(regular), options(options),
      rounding(rounding), gram(most_vectors, most_vectors) {}

void KernelSplit::add(double *x, const double factor, const Basis &basis,
                      const Eigen::VectorXcd &factors) const {
  for (Eigen::Index k = 0; k < factors.size(); ++k)
    vectors.add(x, factor * factors[k], basis[k].data());
}

double *KernelSplit::room_for_load(const unsigned int k) {
  if (loads.size() == k)
    loads.push_back(vectors.make());
  return loads[k].data();
}

double KernelSplit::first_unit(const double energy) {
  double *const room = room_for_load(1);
  if (!gauge_share)
    gauge_share = matrix.energy_in_gauge(responses[0].data(), room) / energy;
  // The next solves mend this one's error in the range, but for the share that falls on p.
  if (const double share = *gauge_share; share < 0.5)
    return energy * std::clamp(std::min(slack_in_l2 * slack_in_l2 * share, 1 / share - 1), 1.,
                               gauge_slack * gauge_slack);
  vectors.clear(room);
  matrix.subtract_product(responses[0].data(), room);
  return std::max(std::abs(vectors.dot(responses[0].data(), room)), least_range_share * energy);
}

void KernelSplit::extend(const unsigned int k, const double norm) {
  vectors.scale(loads[k].data(), 1 / norm);
  vectors.scale(responses[k].data(), 1 / norm);
  double *const next = room_for_load(k + 1);
  vectors.clear(next);
  matrix.subtract_product(responses[k].data(), next);
  vectors.scale(next, -1);

  Eigen::VectorXcd products(k + 1);
  for (unsigned int j = 0; j <= k; ++j) {
    gram(j, k) = vectors.dot(responses[j].data(), loads[k].data());
    gram(k, j) = j < k ? vectors.dot(responses[k].data(), loads[j].data()) : gram(j, k);
    products[j] = vectors.dot(responses[j].data(), next);
  }
  const Eigen::VectorXcd column = gram.topLeftCorner(k + 1, k + 1).partialPivLu().solve(products);
  add(next, -1, loads, column);
  hessenberg.col(k).head(k + 1) = column;
  if (k > 0)
    hessenberg(k, k - 1) = norm;
}

double KernelSplit::project(const unsigned int m, const double load_norm) {
  const Eigen::MatrixXcd h = hessenberg.topLeftCorner(m, m),
                         on_kernel = project_below(h, std::clamp(100 * rounding, 1e-5, 0.03)),
                         one = Eigen::MatrixXcd::Identity(m, m),
                         inverse = (h + on_kernel).partialPivLu().solve(one - on_kernel);
  kernel = load_norm * on_kernel.col(0);
  range = load_norm * inverse.col(0);
  softest = 1 / std::max(1., inverse.colwise().norm().maxCoeff());
  return std::abs(range.dot(gram.topLeftCorner(m, m) * (h * range)));
}

Outcome KernelSplit::run(const double *load, const Goal &goal, const Purpose purpose) {
  const double best_gain = purpose == Purpose::curl ? loosest_gain : 0;
  vectors.copy(room_for_load(0), load);
  gauge_share.reset();
  hessenberg.setZero(most_vectors, most_vectors);
  range.resize(0);
  kernel.resize(0);
  softest = 1;

  Outcome outcome;
  // The error is the next vector's norm times its weight. The solves' errors count likewise.
  double weight = purpose == Purpose::kernel ? 1 / gauge_slack : 1, load_norm = 0,
         unit = goal.energy, least_unit = unit, missed = 0;
  for (unsigned int k = 0;; ++k) {
    if (responses.size() == k)
      responses.push_back(vectors.make());
    InnerGoal inner = {goal, best_gain};
    // Of that error, only the share that falls on p is left in the curl.
    inner.slack = k == 0 ? 1 : std::min(gauge_slack, weight / (0.5 * std::abs(kernel[k - 1])));
    inner.energy = least_unit / weight / weight;
    inner.max_steps = goal.max_steps - outcome.steps;
    inner.go_on = [&](const unsigned int step, const double residual) {
      return goal.go_on(outcome.steps + step, residual);
    };
    if (least_unit == 0 && best_gain == 0)
      inner.unit = [&](const double energy) { return first_unit(energy); };
    regular.start({loads[k].data(), nullptr, responses[k].data()});
    const Outcome solved = run_inner_loop(regular, inner, options);
    outcome.steps += solved.steps;

    const double norm = std::sqrt(std::abs(vectors.dot(responses[k].data(), loads[k].data())));
    // A solve may stall at the rounding of its residual, which only moves it within the kernel.
    const double left = solved.residual * std::sqrt(solved.energy);
    if (!solved.reached_goal && !(left <= 30 * rounding * norm))
      missed = std::max(solved.residual, missed);
    outcome.residual = unit > 0 ? weight * norm / std::sqrt(unit) : double(norm != 0);
    if (!std::isfinite(norm + missed))
      outcome.residual = NAN;
    if (!(outcome.residual > goal.tolerance) || k == most_vectors)
      break;
    load_norm = k == 0 ? norm : load_norm;
    extend(k, norm);
    outcome.energy = std::max(project(k + 1, load_norm), least_range_share * load_norm * load_norm);
    if (goal.energy == 0) {
      unit = outcome.energy;
      // Until the kernel has been told apart, the energy of u may be far too large.
      least_unit = std::max(std::abs(hessenberg(0, 0)), least_range_share) * load_norm * load_norm;
    }
    weight = (std::abs(range[k]) / (purpose == Purpose::kernel ? gauge_slack : 1) +
              std::abs(kernel[k]) / softest) /
             std::sqrt(softest);
    // With eigenvalues from 0 to 1, the next norm is at most about this, and may not need its
    // solve.
    const double bound =
        std::sqrt(std::abs(hessenberg(k, k) * (1. - hessenberg(k, k)))) + left / norm;
    if ((k > 0 || purpose == Purpose::kernel) &&
        weight * bound <= goal.tolerance * std::sqrt(unit)) {
      outcome.residual = weight * bound / std::sqrt(unit);
      break;
    }
    if ((outcome.stopped = solved.stopped) || outcome.steps >= goal.max_steps)
      break;
  }
  outcome.residual = std::max(outcome.residual, missed);
  outcome.reached_goal = outcome.residual <= goal.tolerance;
  return outcome;
}
} // namespace robindd::internal
