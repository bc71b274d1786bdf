#include "iteration/minres.h"

#include <cmath>

namespace robindd::internal {
void minres(const Gmres<double>::Operator &apply, const std::vector<double> &b,
            std::vector<double> &x, const std::function<bool(double)> &control,
            const MPI_Comm comm) {
  const std::size_t n = b.size();
  // Three Lanczos vectors, and the last two directions.
  std::vector<double> previous, current, next, older, old;
  on_all_ranks(comm, [&] { previous = current = next = older = old = x = std::vector<double>(n); });

  double residual = std::sqrt(global_dot(b.data(), b.data(), n, comm)), beta = 0;
  for_entries(n, [&](const std::size_t i) { current[i] = b[i] / residual; });
  struct Rotation {
    double cosine = 1, sine = 0;
  } second_last, last;
  for (bool go_on = true; go_on;) {
    apply(current.data(), next.data());
    for_entries(n, [&](const std::size_t i) { next[i] -= beta * previous[i]; });
    const double alpha = global_dot(next.data(), current.data(), n, comm);
    for_entries(n, [&](const std::size_t i) { next[i] -= alpha * current[i]; });
    const double next_beta = std::sqrt(global_dot(next.data(), next.data(), n, comm));

    // The new column of the tridiagonal matrix, rotated.
    const double top = second_last.sine * beta, lifted = second_last.cosine * beta;
    const double middle = last.cosine * lifted + last.sine * alpha;
    const double bottom = last.cosine * alpha - last.sine * lifted;
    const double pivot = std::hypot(bottom, next_beta);
    if (!(pivot > 0))
      return;
    second_last = std::exchange(last, {bottom / pivot, next_beta / pivot});

    for_entries(n, [&](const std::size_t i) {
      older[i] = (current[i] - middle * old[i] - top * older[i]) / pivot;
      x[i] += last.cosine * residual * older[i];
      previous[i] = next[i] / next_beta;
    });
    old.swap(older);
    current.swap(previous);
    beta = next_beta;
    residual *= -last.sine;
    go_on = control(std::abs(residual)) && beta > 0;
  }
}
} // namespace robindd::internal
