#include "shifted/complex_refinement.h"

#include "base/ratio.h"

#include <Eigen/LU>

namespace robindd::internal {
namespace {
constexpr unsigned int cycle_length = 16;
/// Of the levels' solves. Each is asked for a share of what the last step has left.
constexpr double loosest = 0.15, closest = 1e-3, share_of_rate = 0.4;
/// Factors in single precision that lose more make a poor preconditioner.
constexpr double most_loss = 1e-2;
} // namespace

ComplexRefinement::ComplexRefinement(SymmetricSum &sum, MassSum &imaginary, const Ties &ties)
    : ShiftedRefinement({sum, &imaginary, nullptr}, ties),
      imaginary(imaginary), real{vectors.n, 1, vectors.comm}, whole(cycle_length, cycle_length),
      of_imaginary(cycle_length, cycle_length), load(cycle_length) {
  if (sum.levels->loss() > most_loss)
    sum.levels->raise_precision(sum.values);
}

Complex ComplexRefinement::main_phase() const {
  const auto [cosine, sine] =
      global_sums<2>(real.n, real.comm, [&](const std::size_t i, auto &sums) {
        const double d = matrix.sum.diagonal[i], a = residual[i], b = residual[real.n + i];
        sums[0] += d > 0 ? (a - b) / d * (a + b) : 0;
        sums[1] += d > 0 ? 2 * a / d * b : 0;
      });
  return std::polar(1., std::atan2(sine, cosine) / 2);
}

double ComplexRefinement::add_direction(const Complex phase, const double tolerance) {
  const std::size_t n = real.n, k = n_directions;
  if (directions.size() == k)
    directions.push_back({real.make(), real.make(), real.make()});
  double *const v = directions[k].vector.data(), *const force = directions[k].force.data(),
                *const imaginary_force = directions[k].imaginary_force.data();
  for_entries(n, [&](const std::size_t i) {
    force[i] = phase.real() * residual[i] + phase.imag() * residual[n + i];
  });
  matrix.sum.levels->solve(force, v, rough_goal(tolerance));
  const double work = std::abs(real.dot(v, force));
  if (!(work > 0))
    return work;
  for_entries(n, [&, factor = 1 / std::sqrt(work)](const std::size_t i) {
    v[i] *= factor;
    force[i] = imaginary_force[i] = 0;
  });
  matrix.sum.subtract_product(v, force);
  imaginary.subtract_product(v, imaginary_force);
  for (std::size_t j = 0; j <= k; ++j) {
    const double *const other = directions[j].vector.data();
    whole(j, k) = whole(k, j) = -real.dot(other, force).real();
    of_imaginary(j, k) = of_imaginary(k, j) = -real.dot(other, imaginary_force).real();
  }
  load[k] = {real.dot(v, residual.data()).real(), real.dot(v, residual.data() + n).real()};
  ++n_directions;
  return work;
}

void ComplexRefinement::update_residual() {
  const std::size_t n = real.n, m = n_directions;
  // The residual is orthogonal to all directions but the last.
  Eigen::VectorXcd products = Eigen::VectorXcd::Zero(m);
  products[m - 1] = load[m - 1];
  const Eigen::MatrixXcd projected =
      whole.topLeftCorner(m, m).cast<Complex>() + Complex(-1, 1) * of_imaginary.topLeftCorner(m, m);
  const Eigen::VectorXcd change = projected.partialPivLu().solve(products);
  coefficients.conservativeResizeLike(Eigen::VectorXcd::Zero(m));
  coefficients += change;
  parallel_chunks(n, [&](const std::size_t begin, const std::size_t end) {
    double *__restrict const re = residual.data(), *__restrict const im = re + n;
    for (std::size_t k = 0; k < m; ++k) {
      const Complex a = change[k], b = Complex(-1, 1) * a;
      const double *const p = directions[k].force.data(), *const q =
                                                              directions[k].imaginary_force.data();
      for (std::size_t i = begin; i < end; ++i) {
        re[i] += a.real() * p[i] + b.real() * q[i];
        im[i] += a.imag() * p[i] + b.imag() * q[i];
      }
    }
  });
}

double ComplexRefinement::energy() const {
  const std::size_t m = coefficients.size();
  return std::abs(coefficients.dot(whole.topLeftCorner(m, m) * coefficients));
}

double ComplexRefinement::end_cycle() {
  for (Eigen::Index k = 0; k < coefficients.size(); ++k) {
    real.add(job.x, coefficients[k].real(), directions[k].vector.data());
    real.add(job.x + real.n, coefficients[k].imag(), directions[k].vector.data());
  }
  const double gained = energy();
  coefficients.resize(n_directions = 0);
  return gained;
}

Refinement::Correction ComplexRefinement::correct(const Goal &goal) {
  Outcome outcome = {false, 0, 1};
  // The energies of the last two parts of the residual, and of the cycles before this one.
  double before = 0, latest = 0, done = 0, tolerance = loosest;
  Complex phase;
  for (bool goes_on = goal.max_steps > 0; goes_on;) {
    // The main phase is by the diagonal, which hardly sees a gradient. So the other has its turn.
    phase = outcome.steps % 2 == 0 ? main_phase() : phase * Complex(0, 1);
    before = std::exchange(latest, add_direction(phase, tolerance));
    if (latest > 0)
      update_residual();
    if (n_directions == cycle_length)
      done += end_cycle();
    outcome.energy = done + energy();
    // A step leaves less in its own phase than in the other.
    const double left = outcome.steps++ == 0 ? 2 * latest : latest + 0.05 * before;
    outcome.residual = std::sqrt(ratio(left, goal.energy > 0 ? goal.energy : outcome.energy));
    outcome.reached_goal =
        outcome.steps > 1 &&
        (outcome.residual <= goal.tolerance ||
         left <= std::pow(std::max(goal.least_share, 1e-14), 2) * outcome.energy);
    if (before > 0)
      tolerance = std::clamp(share_of_rate * std::sqrt(latest / before), closest, loosest);
    goes_on = !outcome.reached_goal && std::isfinite(outcome.residual) &&
              outcome.steps < goal.max_steps &&
              !(outcome.stopped =
                    !goal.go_on(outcome.steps, std::max(outcome.residual, 1.1 * goal.tolerance)));
  }
  end_cycle();
  return {outcome, outcome.energy};
}
} // namespace robindd::internal
