#include "contender.h"

#include "driver/memory.h"
#include "machine.h"

#include <nlohmann/json.hpp>

namespace benchmark {
namespace {
constexpr double wanted_error = 1e-8;
constexpr unsigned int most_tries = 5;
} // namespace

std::string time_contender(const std::function<Contender()> &prepare, double tolerance,
                           const unsigned int tries) {
  const double idle = reset_peak_megabytes();
  Contender contender;
  nlohmann::json json;
  json["prepare"] = seconds([&] { contender = prepare(); });
  const double before_setup = kernel_seconds();
  json["setup"] = seconds(contender.setup);
  const double setup_in_kernel = kernel_seconds() - before_setup;

  std::string failure;
  double passed = 0, missed = HUGE_VAL;
  for (unsigned int done = 0; done < (passed > 0 ? tries : most_tries); ++done) {
    unsigned int steps = 0;
    const double before_solve = kernel_seconds();
    const double time = seconds([&] {
      try {
        steps = contender.solve(tolerance);
      } catch (const std::exception &error) {
        failure = error.what();
      }
    });
    const double in_kernel = setup_in_kernel + kernel_seconds() - before_solve;
    if (done == 0)
      json["megabytes"] =
          dealii::Utilities::MPI::sum(robindd::internal::peak_megabytes() - idle, MPI_COMM_WORLD);
    const double error = !failure.empty() ? HUGE_VAL : tries > 0 ? contender.error() : 0;
    if (error <= wanted_error || passed == 0)
      json.update({{"solve", time},
                   {"kernel", in_kernel},
                   {"steps", steps},
                   {"error", error},
                   {"tolerance", tolerance}});
    (error <= wanted_error ? passed : missed) = tolerance;

    // Stop when one step fewer would surely miss.
    const double step_gain = steps > 0 ? std::pow(wanted_error, -1. / steps) : HUGE_VAL;
    if (!failure.empty() || (error <= wanted_error && error * step_gain > wanted_error))
      break;
    tolerance *= std::min(0.7 * wanted_error / error, 1e3);
    if (tolerance <= passed || tolerance >= missed)
      tolerance = std::sqrt(passed * missed);
  }
  json["failure"] = passed > 0 ? "" : failure.empty() ? "did not reach the accuracy" : failure;
  json.update(contender.figures(json["steps"]));
  return json.dump();
}
} // namespace benchmark
