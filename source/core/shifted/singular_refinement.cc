#include "shifted/singular_refinement.h"

namespace robindd::internal {
namespace {
using Purpose = KernelSplit::Purpose;

/// A looser split may take the kernel for a soft mode.
constexpr double loosest_split = 1e-5;

/// Makes one outcome of several runs. The control hears of each step when the next has come, and of
/// a residual that falls steadily and stays above the goal.
class Runs {
public:
  explicit Runs(const Goal &goal) : goal(goal) {}

  Outcome total;

  Outcome run(KernelSplit &split, const double *load, const double energy, const Purpose purpose) {
    Goal own = {std::min(goal.tolerance, loosest_split), goal.max_steps - total.steps};
    own.energy = energy;
    own.go_on = [&](const unsigned int step, const double residual) {
      const double gain = residual < latest ? residual / latest : 1;
      latest = residual;
      // Each digit that a solve gains takes an eighth of the way that is left.
      const double least = std::max(2 * goal.tolerance, 1e-16);
      shown = least * std::pow(shown / least, std::pow(std::max(gain, 1e-3), 0.06));
      return !(total.stopped |=
               total.steps + step > 0 && !goal.go_on(total.steps + step - 1, shown));
    };
    const Outcome outcome = split.run(load, own, purpose);
    total.steps += outcome.steps;
    total.residual =
        std::isnan(outcome.residual) ? NAN : std::max(total.residual, outcome.residual);
    total.reached_goal = total.residual <= goal.tolerance;
    return outcome;
  }

private:
  const Goal &goal;
  double latest = 0, shown = 1;
};
} // namespace

SingularRefinement::SingularRefinement(SymmetricSum &sum, Gauge &gauge, const Regular &regular,
                                       const Ties &ties, const Options &options)
    : ShiftedRefinement({sum, regular.imaginary, &gauge.mass}, ties, gauge.weak_rounding),
      gauge(gauge), keeps_kernel(options.use_initial_guess), real_matrix(sum, nullptr, &gauge.mass),
      real(real_matrix.vectors), real_split(real_matrix, regular.real, options, gauge.rounding),
      removed(vectors.make()), work(real.make()) {
  if (regular.complex != nullptr)
    complex_split.emplace(matrix, *regular.complex, options, gauge.rounding);
}

void SingularRefinement::start(const Job &given) {
  load_square = kernel_energy = noise = 0;
  const double *const sources = given.sources != nullptr ? given.sources->data() : given.load;
  for (unsigned int part = 0; part < vectors.n_parts; ++part) {
    const auto [free, held] = gauge.squares_of(sources + part * real.n);
    load_square += free + held;
  }
  vectors.clear(removed.data());
  is_first_pass = true;
  ShiftedRefinement::start(given);
  for (unsigned int part = 0; part < vectors.n_parts; ++part)
    remove_known(part);
}

void SingularRefinement::remove(const unsigned int part, const double factor,
                                const double *vector) {
  const std::size_t first = part * real.n;
  for_entries(real.n, [&](const std::size_t i) {
    job.load[first + i] -= factor * vector[i];
    residual[first + i] -= factor * vector[i];
    removed[first + i] += factor * vector[i];
  });
}

void SingularRefinement::remove_known(const unsigned int part) {
  if (!ranks::any(!known_kernel.empty(), real.comm))
    return;
  const double energy = real.dot(known_kernel.data(), known_removed.data()).real(),
               factor = real.dot(known_kernel.data(), job.load + part * real.n).real() / energy;
  remove(part, factor, known_removed.data());
  kernel_energy += factor * factor * energy;
}

void SingularRefinement::remove_found(const unsigned int part) {
  const double found = real_split.kernel_energy();
  real.clear(work.data());
  real_split.add_removed(work.data(), 1);
  remove(part, 1, work.data());
  if (keeps_kernel && found > std::max(kernel_energy, noise)) {
    known_removed = work;
    known_kernel = real.make();
    real.clear(known_kernel.data());
    real_split.add_kernel(known_kernel.data(), 1);
  }
  kernel_energy += found;
}

bool SingularRefinement::weigh(const unsigned int part) {
  const bool has_values = job.loads != nullptr && job.loads->has_values && part == 0;
  if (!has_values && !complex_split && !job.starts_from_x)
    return false;
  real.clear(work.data());
  if (has_values)
    gauge.mass.subtract_lift(work.data());
  gauge.mass.subtract_product(job.x + part * real.n, work.data());
  real.scale(work.data(), -1);
  return true;
}

Refinement::Correction SingularRefinement::correct(const Goal &goal) {
  Runs runs(goal);
  double energy = 0;
  const bool is_first = std::exchange(is_first_pass, false);
  for (unsigned int part = 0; part < vectors.n_parts; ++part) {
    const double *const load = residual.data() + part * real.n;
    // Conductors alone may have a load, which then has nothing in the kernel.
    if (complex_split && (!is_first || gauge.squares_of(load).free == 0))
      continue;
    energy +=
        runs.run(real_split, load, goal.energy, complex_split ? Purpose::kernel : Purpose::both)
            .energy;
    noise =
        1e6 * std::pow(std::min(goal.tolerance, loosest_split), 2) * std::max(energy, goal.energy);
    remove_found(part);
  }
  if (complex_split)
    energy = runs.run(*complex_split, residual.data(), goal.energy, Purpose::curl).energy;
  (complex_split ? *complex_split : real_split).add_range(job.x);
  if (complex_split)
    complex_split->add_removed(job.load, -1);

  const double unit = goal.energy > 0 ? goal.energy : energy;
  for (unsigned int part = 0; part < vectors.n_parts && unit > 0 && runs.total.reached_goal; ++part)
    if (weigh(part)) {
      runs.run(real_split, work.data(), unit, Purpose::kernel);
      real_split.add_kernel(job.x + part * real.n, -1);
    }
  runs.total.energy = energy;
  return {runs.total, energy};
}

void SingularRefinement::finish(Report &report, const bool is_wanted) {
  double square = 0;
  for (unsigned int part = 0; part < vectors.n_parts; ++part)
    square += gauge.squares_of(removed.data() + part * real.n).free;
  largest_square = std::max(load_square, job.starts_from_x ? largest_square : 0);
  if (kernel_energy > noise && largest_square > 0)
    report.gradient = std::min(1., std::sqrt(square / largest_square));
  ShiftedRefinement::finish(report, is_wanted);
}

std::string SingularRefinement::why_slow() const {
  return "some fields that are not gradients cost hardly more than rounding, as with a tiny mass "
         "term, a very weak conductor or a huge contrast beside cells that have no mass term; in "
         "air, 0 serves better than a tiny one";
}
} // namespace robindd::internal
