#include "support.h"

#include "time/timed_expression.h"

#include <cmath>

namespace robindd::internal::test {
namespace {
TEST(TimedExpression, HasExactMeans) {
  const Series series(Table("t,q\n-1,2\n1.5,-4\n4,0\n", "q.csv", {"t"}), {"x"});
  // Over t from 0 to 10, at x = 3.
  const std::pair<const char *, double> integrals[] = {
      {"q", 3 - 10},
      {"q*t", 2.25 - 2 * (16 - 2.25)},
      {"t > 3.4 && t < 3.4001", 1e-4},
      {"abs(t - 3.3) < 1e-5", 2e-5},
      {"(t - 7.7)^2 < 1e-10", 2e-5},
      {"mod(t, 0.01) < 1e-4", 0.1},
      {"floor(t) == 6", 1},
      {"rint(t/4)", 4 + 2 * 4},
      {"sign(sin(200*pi*t) - 0.5)", -10. / 3},
      {"mod(floor(3*t), 7) == 0", 5. / 3},
      {"t > x && t < x + 1e-3", 1e-3},
      {"q > 0 ? exp(t) : 0", std::expm1(1.5)},
      {"1 + sin(50*t)", 10 + (1 - std::cos(500)) / 50},
      {"max(0, t - 9.3)", 0.245}};
  for (const auto &[text, integral] : integrals) {
    TimedExpression expression("key", text, {"x"}, series);
    expression.variables()[0] = 3;
    EXPECT_NEAR(10 * expression.means(0, 10)[0], integral, 1e-8 * std::abs(integral)) << text;
  }
}

TEST(TimedExpression, RefusesEndlessJumps) {
  const Series none;
  TimedExpression expression("key", "mod(t, 1e-9) < 5e-10", {}, none);
  EXPECT_THAT(refusal([&] { expression.means(0, 1); }), StartsWith("key: jumps too often"));
}

TEST(Series, NamesTheLineAtFault) {
  for (const Refused &bad :
       std::vector<Refused>{{"t,q\n1,5\n", "q.csv:2: the first row is for t = 1"},
                            {"t,q\n0,5\n2,1\n2,3", "q.csv:4: t must be greater"},
                            {"t,x\n0,5\n", "q.csv:1: the name 'x'"},
                            {"t,q\n0,5\n1,off\n", "q.csv:3: 'off'"}})
    EXPECT_THAT(refusal([&] { Series(Table(bad.input, "q.csv", {"t"}), {"x"}).values(0); }),
                StartsWith(bad.message));
}
} // namespace
} // namespace robindd::internal::test
