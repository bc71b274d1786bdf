#include "shifted/gauge.h"

#include "base/global_sums.h"

#include <Eigen/Eigenvalues>

#include <numeric>

namespace robindd::internal {
namespace {
// These are shares of an element's diagonal.
/// A pivot below this is rounding, and one below its negative shows an indefinite element.
constexpr double rounding_pivot = 1e-14, negative_pivot = -1e-9;
/// A mass term above this is far more than W.
constexpr double harmless_pivot = 1e-2;
/// The least W that factors in single precision bear, and the least for double.
constexpr double single_share = 1e-9, double_share = 1e-12;
/// What it may come down to beside a weak mass term.
constexpr double last_share = 1e-13;

// These are of W against the softest mode that is not free.
/// A smaller W gains nothing, and the gauge loses digits.
constexpr double ideal_ratio = 1e-5;
/// Near rounding, the gauge needs those digits more than the solve needs to be short.
constexpr double ratio_in_double = 1e-3;
/// Beyond this, the further solves cost more than factors in double.
constexpr double largest_single_ratio = 0.01;
/// Beyond this, those modes are hard to tell from the kernel.
constexpr double largest_ratio = 0.1;
/// A gradient in a thin or cut conductor reaches far into the air, and so is softer than its cells.
constexpr double beta_margin = 0.01;
} // namespace

void Gauge::open_round() {
  mass.clear();
  stiffnesses.clear();
  volume = 0;
  least_alpha = least_beta = HUGE_VAL;
  least_pivot = {harmless_pivot, HUGE_VAL};
  weak_rounding = 0;
}

std::pair<double, double> Gauge::ask_for_mass(const ElementMatrix &element) {
  const std::size_t n = element.size;
  gram.assign(n * n, 0.);
  const double size = element.details->mass(gram);
  const double trace = gram.size() == n * n ? trace_of(gram.data(), n) : 0;
  if (!(trace > 0 && size > 0 && std::isfinite(trace + size)))
    element.refuse("needs a mass matrix of its own size with a positive diagonal, and a volume");
  return {trace, size};
}

double Gauge::stiffness_of(const double *entries, const std::size_t n) {
  double largest = 0;
  for (std::size_t i = 0; i < n * n; i += n + 1)
    largest = std::max(largest, entries[i] / gram[i]);
  return largest / std::max(find_least_pivot(gram.data(), n, 0, work).share, rounding_pivot);
}

bool Gauge::note_regular(const ElementMatrix &element, const double *entries, const Pivot &pivot) {
  if (pivot.share > harmless_pivot || !element.details->mass ||
      (pivot.share > 0.5 * least_pivot.share && pivot.value > 0.5 * least_pivot.value))
    return true;
  const std::size_t n = element.size;
  ask_for_mass(element);
  const double stiffness = stiffness_of(entries, n);
  using Map = Eigen::Map<const Eigen::MatrixXd>;
  const Eigen::VectorXd eigenvalues =
      Eigen::GeneralizedSelfAdjointEigenSolver<Eigen::MatrixXd>(
          Map(entries, n, n), Map(gram.data(), n, n), Eigen::EigenvaluesOnly)
          .eigenvalues();
  if (!(eigenvalues[0] > 0.1 * rounding_pivot * stiffness))
    return false;
  // A third of the functions or more are gradients. The mass term may cover only a part of the
  // cell.
  const double beta = std::max(eigenvalues[0], 0.01 * eigenvalues[(n - 1) / 3]);
  least_pivot = {std::min(least_pivot.share, pivot.share),
                 std::min(least_pivot.value, pivot.value)};
  least_beta = std::min(least_beta, beta);
  weak_rounding = std::max(weak_rounding, 1e-16 * stiffness / beta);
  return true;
}

bool Gauge::add(const ElementTerms &terms, const ElementMatrix &element, const double *entries) {
  const std::size_t n = element.size;
  const Pivot pivot = find_least_pivot(entries, n, rounding_pivot, work);
  const double trace = trace_of(entries, n);
  if (pivot.share < negative_pivot || !(trace > 0) ||
      (pivot.share > rounding_pivot && note_regular(element, entries, pivot)))
    return false;

  if (element.details->mass) {
    const auto [mass_trace, size] = ask_for_mass(element);
    const double spacing = setting.space.dim == 2 ? std::sqrt(size / n) : std::cbrt(size / n);
    stiffnesses.push_back(stiffness_of(entries, n));
    least_alpha = std::min(least_alpha, trace / mass_trace * spacing * spacing / 2);
    volume += size;
  } else {
    gram.assign(n * n, 0.);
    for (std::size_t i = 0; i < n; ++i)
      gram[i * (n + 1)] = trace / n;
    stiffnesses.push_back(1);
  }
  mass.add(terms, element, gram.data());
  return true;
}

double Gauge::choose_factor(const double mean_stiffness) {
  const MPI_Comm comm = setting.comm;
  const double for_single = single_share * mean_stiffness, whole = ranks::sum(volume, comm);
  if (whole == 0)
    return for_single;
  // The first eigenvalue of a cube is 20 over its side squared. The softest part is seldom so
  // large.
  const double softest = std::min(100 * ranks::reduced(least_alpha, MPI_MIN, comm) /
                                      std::pow(whole, 2. / setting.space.dim),
                                  beta_margin * least_beta);
  if (for_single <= largest_single_ratio * softest)
    return std::max(for_single, ideal_ratio * softest);
  sum.rounding.ask_for_double();
  // One factor for all, as long as that is of any use, keeps the projection that of L2.
  const double for_all =
      std::accumulate(stiffnesses.begin(), stiffnesses.end(), 0.,
                      [](const double most, const double s) { return std::max(most, s); });
  return std::clamp(double_share * ranks::max(for_all, comm), ratio_in_double * softest,
                    largest_ratio * softest);
}

bool Gauge::shift() {
  const MPI_Comm comm = setting.comm;
  const double count = ranks::sum(double(stiffnesses.size()), comm);
  weak_rounding = ranks::max(weak_rounding, comm);
  least_beta = ranks::reduced(least_beta, MPI_MIN, comm);
  if (count == 0)
    return false;
  const double factor = choose_factor(
      ranks::sum(std::accumulate(stiffnesses.begin(), stiffnesses.end(), 0.), comm) / count);
  std::vector<double> factors = std::move(stiffnesses);
  double condition = 0;
  for (double &entry : factors) {
    const double stiffness = entry;
    entry = std::max(factor, std::clamp(largest_ratio * least_beta, last_share * stiffness,
                                        double_share * stiffness));
    condition = std::max(condition, stiffness / entry);
  }
  rounding = 1e-16 * ranks::max(condition, comm);
  invert_diagonal(mass.add_to_whole(factors));
  return true;
}

void Gauge::invert_diagonal(Accumulator diagonal) {
  std::vector<bool> is_singular(sum.n_elements);
  for (const unsigned int e : mass.elements())
    is_singular[e] = true;
  for (std::size_t e = 0; e < sum.n_elements; ++e)
    for (unsigned int slot = 0; !is_singular[e] && slot < sum.values.size(e); ++slot)
      diagonal.add(sum.index(e, slot), HUGE_VAL);
  diagonal.finish();
  inverse_diagonal.resize(setting.n_owned);
  const auto [total, count] =
      global_sums<2>(setting.n_owned, setting.comm, [&](const std::size_t i, auto &sums) {
        const bool is_free = diagonal[i] > 0 && diagonal[i] < HUGE_VAL;
        inverse_diagonal[i] = is_free ? 1 / diagonal[i] : 0;
        sums[0] += is_free ? diagonal[i] : 0;
        sums[1] += is_free;
      });
  mean_diagonal = count > 0 ? total / count : 1;
}

Gauge::Squares Gauge::squares_of(const double *load) const {
  const auto [free, held] =
      global_sums<2>(setting.n_owned, setting.comm, [&](const std::size_t i, auto &sums) {
        sums[0] += load[i] * inverse_diagonal[i] * load[i];
        sums[1] += inverse_diagonal[i] == 0 ? load[i] / mean_diagonal * load[i] : 0;
      });
  return {free, held};
}
} // namespace robindd::internal
