#include "shifted/shifted_matrix.h"

namespace robindd::internal {
BigVector<double> Vectors::make() const {
  BigVector<double> vector;
  on_all_ranks(comm, [&] { vector.resize(size()); });
  return vector;
}

Complex Vectors::dot(const double *a, const double *b) const {
  if (n_parts == 1)
    return global_dot(a, b, n, comm);
  const auto [real, imaginary] = global_sums<2>(n, comm, [&](const std::size_t i, auto &sums) {
    sums[0] += a[i] * b[i] + a[n + i] * b[n + i];
    sums[1] += a[i] * b[n + i] - a[n + i] * b[i];
  });
  return {real, imaginary};
}

void Vectors::clear(double *x) const {
  for_entries(size(), [&](const std::size_t i) { x[i] = 0; });
}

void Vectors::copy(double *to, const double *from) const {
  for_entries(size(), [&](const std::size_t i) { to[i] = from[i]; });
}

void Vectors::add(double *to, const Complex factor, const double *from) const {
  const double a = factor.real(), b = factor.imag();
  if (n_parts == 1)
    return for_entries(n, [&](const std::size_t i) { to[i] += a * from[i]; });
  for_entries(n, [&](const std::size_t i) {
    to[i] += a * from[i] - b * from[n + i];
    to[n + i] += a * from[n + i] + b * from[i];
  });
}

void Vectors::scale(double *x, const double factor) const {
  for_entries(size(), [&](const std::size_t i) { x[i] *= factor; });
}

ShiftedMatrix::ShiftedMatrix(SymmetricSum &sum, MassSum *imaginary, MassSum *gauge)
    : sum(sum), vectors{sum.layout().n_owned, imaginary != nullptr ? 2U : 1U, sum.layout().comm},
      imaginary(imaginary), gauge(gauge) {}

void ShiftedMatrix::subtract_product(const double *x, double *r) {
  const std::size_t n = vectors.n;
  const Vectors real = {n, 1, vectors.comm};
  for (unsigned int part = 0; part < vectors.n_parts; ++part) {
    const double *const in = x + part * n;
    double *const out = r + part * n;
    if (gauge != nullptr) {
      real.scale(out, -1);
      gauge->subtract_product(in, out);
      real.scale(out, -1);
    }
    sum.subtract_product(in, out);
    if (imaginary == nullptr)
      continue;
    on_all_ranks(real.comm, [&] { work.resize(n); });
    real.clear(work.data());
    imaginary->subtract_product(in, work.data());
    real.add(r + (1 - part) * n, part == 0 ? 1 : -1, work.data());
    real.add(out, -1, work.data());
  }
}

double ShiftedMatrix::energy_in_gauge(const double *x, double *room) {
  vectors.clear(room);
  for (std::size_t part = 0; part < vectors.n_parts; ++part)
    gauge->subtract_product(x + part * vectors.n, room + part * vectors.n);
  return std::abs(vectors.dot(x, room));
}

void ShiftedMatrix::add_lift(const ElementLoads *loads, double *load) {
  const Vectors real = {vectors.n, 1, vectors.comm};
  lift = BigVector<double>();
  lift_energy = 0;
  if (loads == nullptr || !loads->has_values)
    return;
  lift = real.make();
  real.clear(lift.data());
  lift_energy = loads->lift_energy;
  if (imaginary != nullptr) {
    lift_energy += imaginary->subtract_lift(lift.data());
    real.add(load + real.n, 1, lift.data());
  }
  loads->add_lift(lift.data());
  loads->add_lift(load);
}

Refinement::Assessment ShiftedMatrix::assess(const double *load, const double *x,
                                             double *residual) {
  const std::size_t n = vectors.n;
  vectors.copy(residual, load);
  subtract_product(x, residual);
  const auto [own, mixed, scaled_residual, scaled_solution, size] =
      global_sums<5>(n, vectors.comm, [&](const std::size_t i, auto &sums) {
        const double d = std::abs(sum.diagonal[i]);
        for (std::size_t k = i; k < vectors.size(); k += n) {
          // The real and the imaginary part of the work are the energies in A and in M.
          const double force = load[k] - residual[k];
          sums[0] += force * (vectors.n_parts == 1 ? x[k] : x[k] + (k == i ? -x[n + i] : x[i]));
          sums[2] += d > 0 ? residual[k] * (residual[k] / d) : 0;
          sums[3] += d * x[k] * x[k];
          sums[4] += std::abs(x[k]);
        }
        sums[1] += lift.empty() ? 0 : lift[i] * x[i];
      });
  Refinement::Assessment now;
  // Boundary values, extended by zero, may have far more energy than the solution.
  const double whole = std::abs(own - 2 * mixed + lift_energy);
  now.energy = whole < 0.01 * own ? std::max(whole, 1e-10 * own) : std::abs(own);
  now.diagonal_energy = scaled_solution;
  now.least_error = sum.least_error(scaled_residual / vectors.n_parts, scaled_solution);
  // Squares that underflow measure nothing.
  if (size > 0 && scaled_solution < 1e-280)
    now.energy = NAN;
  return now;
}
} // namespace robindd::internal
