#include "levels/local_problems.h"

#include "base/lanes.h"

#include <cmath>

namespace robindd::internal {
void LocalProblems::clear(const Precision new_precision) {
  precision = new_precision;
  for (Arena *arena : {&memory.factors, &memory.couplings, &coarse_matrices})
    arena->rewind();
  locals.clear();
  flops = 0;
}

void LocalProblems::add(const std::vector<unsigned int> &subdomains, SchurComplements &schur) {
  const std::size_t first = locals.size();
  for (const unsigned int s : subdomains) {
    const InterfaceBases::SubdomainLayout &layout = bases.subdomains[s];
    const std::size_t n_coarse = layout.size - layout.n_eliminated;
    locals.push_back(
        {{layout.n_eliminated, n_coarse, precision, memory},
         s,
         layout.start,
         static_cast<double *>(coarse_matrices.take(packed_size(n_coarse) * sizeof(double)))});
    flops += (std::pow(layout.size, 3) - std::pow(n_coarse, 3)) / 3 +
             std::pow(layout.n_eliminated, 2) * n_coarse;
  }
  parallel_for(subdomains.size(), [&](const std::size_t k) {
    const Local &local = locals[first + k];
    local.problem.factorize(matrices.local().form(local.subdomain, schur[local.subdomain]),
                            local.coarse_matrix);
  });
  for (const unsigned int s : subdomains)
    schur.release(s);
}

void LocalProblems::move_coarse_matrices(ElementValues &coarse) {
  for (const Local &local : locals)
    std::copy_n(local.coarse_matrix, packed_size(local.problem.n_coarse),
                coarse.matrix(local.subdomain));
  coarse_matrices = {};
  matrices.clear();
}

template <typename Work>
void LocalProblems::for_all(const Work &work) const {
  // Long enough to stream, and short enough to share out.
  const std::size_t n = locals.size(), run = std::clamp<std::size_t>(n / (8 * n_threads()), 1, 64);
  parallel_for((n + run - 1) / run, [&](const std::size_t r) {
    [[maybe_unused]] const TinyAsZero guard;
    thread_local LocalProblem::Scratch scratch;
    for (std::size_t k = r * run; k < std::min(n, (r + 1) * run); ++k)
      work(locals[k], scratch);
  });
}

template <typename Real>
void LocalProblems::begin_solve(const Real *load, Real *w, const bool less_load,
                                const ElementPattern &coarse, double *coarse_parts) const {
  for_all([&](const Local &local, LocalProblem::Scratch &scratch) {
    local.problem.begin_solve(load + local.start, w + local.start, less_load,
                              coarse_parts + coarse.starts[local.subdomain], scratch);
  });
}

template <typename Real>
void LocalProblems::end_solve(const ElementPattern &coarse, double *coarse_parts, Real *w) const {
  for_all([&](const Local &local, LocalProblem::Scratch &scratch) {
    local.problem.end_solve(coarse_parts + coarse.starts[local.subdomain], w + local.start,
                            scratch);
  });
}

template void LocalProblems::begin_solve(const float *, float *, bool, const ElementPattern &,
                                         double *) const;
template void LocalProblems::begin_solve(const double *, double *, bool, const ElementPattern &,
                                         double *) const;
template void LocalProblems::end_solve(const ElementPattern &, double *, float *) const;
template void LocalProblems::end_solve(const ElementPattern &, double *, double *) const;
} // namespace robindd::internal
