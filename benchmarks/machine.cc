#include "machine.h"

#include "driver/memory.h"

#include <robindd/internal/simd.h>

#include <malloc.h>
#include <sys/resource.h>

#include <fstream>

namespace benchmark {
using namespace robindd::internal;

namespace {
volatile double sink = 0;

double quickest(const std::function<void()> &work) {
  double least = HUGE_VAL;
  for (unsigned int run = 0; run < 5; ++run)
    least = std::min(least, seconds(work));
  return least;
}
} // namespace

double seconds(const std::function<void()> &work) {
  MPI_Barrier(MPI_COMM_WORLD);
  const double start = MPI_Wtime();
  work();
  return dealii::Utilities::MPI::max(MPI_Wtime() - start, MPI_COMM_WORLD);
}

double kernel_seconds() {
  rusage usage = {};
  getrusage(RUSAGE_SELF, &usage);
  return 1. * usage.ru_stime.tv_sec + 1e-6 * usage.ru_stime.tv_usec;
}

double reset_peak_megabytes() {
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << 5;
  return peak_megabytes();
}

double read_bytes_per_second() {
  const std::vector<double> values(std::size_t(64) << 20, 1.);
  const std::size_t half = values.size() / 2;
  return sizeof(double) * values.size() /
         quickest([&] { sink = dot(values.data(), values.data() + half, half); });
}

double peak_flops() {
  constexpr std::size_t n_chains = 12, length = 20'000'000;
  return 2. * n_lanes * n_chains * length / quickest([] {
           std::array<Lanes, n_chains> chains;
           for (std::size_t c = 0; c < n_chains; ++c)
             chains[c] = Lanes{} + sink * static_cast<double>(c);
           for (std::size_t i = 0; i < length; ++i)
#pragma GCC unroll 12
             for (Lanes &chain : chains)
               chain = chain * 0.5 + 1.;
           for (const Lanes &chain : chains)
             sink = sum(chain);
         });
}
} // namespace benchmark
