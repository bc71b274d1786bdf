#include "shifted/gauge.h"

#include "base/global_sums.h"

#include <numeric>

namespace robindd::internal {
namespace {
// These are shares of an element's diagonal.
/// A pivot below this is rounding, and one below its negative shows an indefinite element.
constexpr double rounding_pivot = 1e-14, negative_pivot = -1e-9;
/// A mass term above this is far more than W.
constexpr double harmless_pivot = 1e-2;
/// The least W that factors in single precision bear, and the least for double.
constexpr double single_share = 1e-8, double_share = 1e-12;

// These are of W against the softest mode that is not free.
/// A smaller W gains nothing, and the gauge loses digits.
constexpr double ideal_ratio = 1e-5;
/// Beyond this, the further solves cost more than factors in double.
constexpr double largest_ratio = 0.1;

double trace_of(const double *entries, const std::size_t n) {
  double trace = 0;
  for (std::size_t i = 0; i < n; ++i)
    trace += entries[i * (n + 1)];
  return trace;
}
} // namespace

void Gauge::open_round() {
  mass.clear();
  stiffnesses.clear();
  volume = 0;
  least_alpha = least_pivot = least_beta = HUGE_VAL;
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

bool Gauge::add(const ElementTerms &terms, const ElementMatrix &element, const double *entries) {
  const std::size_t n = element.size;
  const auto [share, pivot] = find_least_pivot(entries, n, rounding_pivot, work);
  if (share > rounding_pivot) {
    if (share < harmless_pivot && pivot < 0.5 * least_pivot && element.details->mass) {
      least_pivot = pivot;
      least_beta = std::min(least_beta, n * pivot / ask_for_mass(element).first);
    }
    return false;
  }
  const double trace = trace_of(entries, n);
  if (share < negative_pivot || !(trace > 0))
    return false;

  if (element.details->mass) {
    const auto [mass_trace, size] = ask_for_mass(element);
    const double spacing = setting.space.dim == 2 ? std::sqrt(size / n) : std::cbrt(size / n);
    stiffnesses.push_back(trace / mass_trace);
    least_alpha = std::min(least_alpha, stiffnesses.back() * spacing * spacing / 2);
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
                                  ranks::reduced(least_beta, MPI_MIN, comm));
  if (for_single <= largest_ratio * softest)
    return std::max(for_single, ideal_ratio * softest);
  sum.rounding.ask_for_double();
  // One factor for all, as long as that is of any use, keeps the projection that of L2.
  const double for_all =
      std::accumulate(stiffnesses.begin(), stiffnesses.end(), 0.,
                      [](const double most, const double s) { return std::max(most, s); });
  return std::clamp(double_share * ranks::max(for_all, comm), ideal_ratio * softest,
                    largest_ratio * softest);
}

bool Gauge::shift() {
  const MPI_Comm comm = setting.comm;
  const double count = ranks::sum(double(stiffnesses.size()), comm);
  if (count == 0)
    return false;
  const double factor = choose_factor(
      ranks::sum(std::accumulate(stiffnesses.begin(), stiffnesses.end(), 0.), comm) / count);
  std::vector<double> factors = std::move(stiffnesses);
  double condition = 0;
  for (double &entry : factors) {
    const double stiffness = std::exchange(entry, std::max(factor, double_share * entry));
    condition += stiffness / entry;
  }
  // Rounding spreads the kernel's eigenvalues by about 1e-16 times that.
  least_eigenvalue = std::max(1e-5, rounding_pivot * ranks::sum(condition, comm) / count);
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
  for_entries(setting.n_owned, [&](const std::size_t i) {
    inverse_diagonal[i] = diagonal[i] > 0 ? 1 / diagonal[i] : 0;
  });
}

double Gauge::square_of(const double *load) const {
  return global_sums<1>(setting.n_owned, setting.comm, [&](const std::size_t i, auto &sums) {
    sums[0] += load[i] * inverse_diagonal[i] * load[i];
  })[0];
}
} // namespace robindd::internal
