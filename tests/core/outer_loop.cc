// The stopping rule, on a scalar equation whose loose solver does as each test says.
#include "system/outer_loop.h"

#include <gmock/gmock.h>

#include <cmath>

namespace robindd::internal::test {
namespace {
using Control = ElementSolver::Control;

/// x = 1. Each solve leaves `gain` of the error, and claims to have left nothing.
struct Boaster : Refinement {
  double gain, x = 0;
  unsigned int passes = 0;

  explicit Boaster(const double gain) : gain(gain) {}

  void start(const Job &) override {}
  bool solves_own_matrix() const override { return true; }
  Correction correct(const Goal &) override {
    const double change = (1 - gain) * (1 - x);
    x += change;
    ++passes;
    return {{true, 1, 0, change * change}, change * change};
  }
  Assessment assess() override { return {x * x, (1 - x) * (1 - x)}; }
  double residual_norm() const override { return std::abs(1 - x); }
  void finish(Report &, bool) override {}

  Report run(const Control &control) {
    Report report;
    run_outer_loop(*this, ElementSolver::Task::given_load, false, control, {}, MPI_COMM_SELF,
                   report);
    return report;
  }
};

TEST(OuterLoop, BelievesTheTrueResidualAndNotTheLooseSolver) {
  Boaster system(1e-3);
  const Report report = system.run({1e-8});
  EXPECT_EQ(system.passes, 3U);
  EXPECT_EQ(report.steps, 3U);
  EXPECT_NEAR(report.residual, 1e-9, 1e-12);
}

TEST(OuterLoop, FailsSoonIfTheTrueResidualStalls) {
  Boaster system(0.95);
  EXPECT_THROW(system.run({1e-8}), NotConverged);
  EXPECT_LE(system.passes, 6U);
}

TEST(OuterLoop, FailsWhenTheStepsRunOut) {
  EXPECT_THROW(Boaster(1e-3).run({1e-8, 2}), NotConverged);
}

TEST(OuterLoop, GoesOnForAControlThatWantsMoreThanItsTolerance) {
  Boaster system(0.1);
  const auto check = [](unsigned int, const double residual) {
    return residual < 2e-6 ? Control::Verdict::success : Control::Verdict::iterate;
  };
  system.run({0.5, 100, check});
  EXPECT_EQ(system.passes, 6U);
}

/// As with factors in single precision, whose error no residual shows, and exact ones to turn to.
struct Rounded : Boaster {
  bool is_single = true, has_started_again = false;

  using Boaster::Boaster;

  double loss() const override { return is_single ? 1e-7 : 0; }
  void raise_precision(const bool starts_again) override {
    is_single = false;
    gain = 0;
    has_started_again = starts_again;
    x = starts_again ? 0 : x;
  }
  Assessment assess() override { return {x * x}; }
};

TEST(OuterLoop, MeasuresWhatSinglePrecisionLoses) {
  for (const double gain : {1e-6, 1e-3}) {
    Rounded system(gain);
    system.run({1e-8});
    EXPECT_NEAR(system.x, 1, 1e-8);
    EXPECT_EQ(system.passes, gain < 1e-4 ? 2U : 3U);
    EXPECT_TRUE(system.is_single);
  }
}

TEST(OuterLoop, TurnsToDoubleWhenRefinementStalls) {
  for (const double gain : {0.05, 0.9, -30., std::nan("")}) {
    Rounded system(gain);
    system.run({1e-8});
    EXPECT_NEAR(system.x, 1, 1e-15) << gain;
    EXPECT_LE(system.passes, 3U);
    EXPECT_EQ(system.has_started_again, gain != 0.05);
  }
}
} // namespace
} // namespace robindd::internal::test
