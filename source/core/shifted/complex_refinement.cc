#include "shifted/complex_refinement.h"

#include "base/ratio.h"

#include <robindd/internal/simd.h>

#include <Eigen/LU>

namespace robindd::internal {
namespace {
constexpr unsigned int most_directions = 16;
/// Of the levels' solves. Each is asked for a share of what the last step has left.
constexpr double loosest = 0.12, closest = 1e-3, share_of_rate = 0.4;
} // namespace

ComplexRefinement::ComplexRefinement(SymmetricSum &sum, MassSum &imaginary, const Ties &ties,
                                     const double weak_rounding)
    : ShiftedRefinement({sum, &imaginary, nullptr}, ties, weak_rounding),
      imaginary(imaginary), real{vectors.n, 1, vectors.comm}, imaginary_rows(imaginary.rows()),
      work(real.make()), product(real.make()), whole(most_directions, most_directions),
      of_imaginary(most_directions, most_directions) {
  sum.prepare_to_precondition();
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
  const std::size_t n = real.n, k = coefficients.size();
  if (directions.size() == k)
    on_all_ranks(real.comm, [&] {
      directions.push_back(
          {BigVector<float>(n), BigVector<double>(n), BigVector<double>(imaginary_rows.size())});
    });
  Direction &own = directions[k];
  double *const force = own.force.data();
  for_entries(n, [&](const std::size_t i) {
    force[i] = phase.real() * residual[i] + phase.imag() * residual[n + i];
  });
  matrix.sum.levels->solve(force, work.data(), rough_goal(tolerance));
  const auto [gain, square] = global_sums<2>(n, real.comm, [&](const std::size_t i, auto &sums) {
    sums[0] += work[i] * force[i];
    sums[1] += work[i] * work[i];
  });
  const double energy = std::abs(gain);
  if (!(energy > 0))
    return energy;
  unit = k == 0 ? std::sqrt(square / energy) : unit;
  // Rounded before the products, it is only a slightly different direction.
  for_entries(n, [&, factor = 1 / (unit * std::sqrt(energy))](const std::size_t i) {
    work[i] = unit * (own.vector[i] = factor * work[i]);
    force[i] = 0;
  });
  for (const unsigned int i : imaginary_rows)
    product[i] = 0;
  matrix.sum.subtract_product(work.data(), force);
  imaginary.subtract_product(work.data(), product.data());
  for (std::size_t row = 0; row < imaginary_rows.size(); ++row)
    own.imaginary_force[row] = product[imaginary_rows[row]];
  for (std::size_t j = 0; j <= k; ++j) {
    const Direction &other = directions[j];
    whole(j, k) = whole(k, j) =
        -unit * global_sums<1>(n, real.comm, [&](const std::size_t i, auto &sums) {
          sums[0] += other.vector[i] * force[i];
        })[0];
    of_imaginary(j, k) = of_imaginary(k, j) =
        -global_sums<1>(imaginary_rows.size(), real.comm, [&](const std::size_t row, auto &sums) {
          sums[0] += other.imaginary_force[row] * work[imaginary_rows[row]];
        })[0];
  }
  coefficients.conservativeResizeLike(Eigen::VectorXcd::Zero(k + 1));
  return energy;
}

void ComplexRefinement::update_residual() {
  const std::size_t n = real.n, m = coefficients.size();
  // The residual is orthogonal to all directions but the last.
  Eigen::VectorXcd products = Eigen::VectorXcd::Zero(m);
  products[m - 1] = real.dot(work.data(), residual.data()) +
                    Complex(0, 1) * real.dot(work.data(), residual.data() + n);
  const Eigen::MatrixXcd projected =
      whole.topLeftCorner(m, m).cast<Complex>() + Complex(-1, 1) * of_imaginary.topLeftCorner(m, m);
  // In a tiny or symmetric problem, a direction may repeat the others.
  const Eigen::VectorXcd change = projected.fullPivLu().solve(products);
  coefficients += change;
  parallel_chunks(n, [&](const std::size_t begin, const std::size_t end) {
    for (std::size_t k = 0; k < m; ++k) {
      add_multiple(&residual[begin], change[k].real(), &directions[k].force[begin], end - begin);
      add_multiple(&residual[n + begin], change[k].imag(), &directions[k].force[begin],
                   end - begin);
    }
  });
  for_entries(imaginary_rows.size(), [&](const std::size_t row) {
    Complex sum = 0;
    for (std::size_t k = 0; k < m; ++k)
      sum += change[k] * directions[k].imaginary_force[row];
    sum *= Complex(-1, 1);
    residual[imaginary_rows[row]] += sum.real();
    residual[n + imaginary_rows[row]] += sum.imag();
  });
}

double ComplexRefinement::energy() const {
  const std::size_t m = coefficients.size();
  return std::abs(coefficients.dot(whole.topLeftCorner(m, m) * coefficients));
}

double ComplexRefinement::end_cycle() {
  parallel_chunks(real.n, [&](const std::size_t begin, const std::size_t end) {
    for (Eigen::Index k = 0; k < coefficients.size(); ++k) {
      const Complex factor = unit * coefficients[k];
      for (std::size_t i = begin; i < end; ++i) {
        job.x[i] += factor.real() * directions[k].vector[i];
        job.x[real.n + i] += factor.imag() * directions[k].vector[i];
      }
    }
  });
  const double gained = energy();
  coefficients.resize(0);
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
    if (coefficients.size() == most_directions)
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
