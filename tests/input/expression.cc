// First, because deal.II's Assert macro breaks GoogleMock.
#include "support.h"

#include <robindd/internal/expression.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/base/point.h>

#include <cmath>
#include <set>

namespace robindd::internal::test {
namespace {
double evaluate(const std::string &text, const double x = 2, const double y = 3) {
  Expression expression("Key", text, {"x", "y"});
  expression.variables()[0] = x;
  expression.variables()[1] = y;
  return expression.evaluate(0);
}

TEST(Expression, FollowsMathematics) {
  const std::pair<const char *, double> cases[] = {{"1 + x*y", 7},
                                                   {"-x^2", -4},
                                                   {"-2^2", -4},
                                                   {"x^y^2", 512},
                                                   {"x^-1", 0.5},
                                                   {"12/x/y", 2},
                                                   {"1 - x - y", -4},
                                                   {"1/2", 0.5},
                                                   {"1.5e+1 + .5", 15.5},
                                                   {"pi", 3.141592653589793},
                                                   {"sin (pi/6)", 0.5},
                                                   {"cos\t(pi/y)", 0.5},
                                                   {"tan(pi/4)", 1},
                                                   {"4*atan2(x, -x)/pi", 3},
                                                   {"log(exp(x))", 2},
                                                   {"ln(exp(y))", 3},
                                                   {"log10(1000)", 3},
                                                   {"floor(log2(2^29))", 29},
                                                   {"sinh(asinh(-1e9))/1e9", -1},
                                                   {"sqrt(abs(-8*x))", 4},
                                                   {"pow(x,3)", 8},
                                                   {"mod(-1, y)", 2},
                                                   {"ceil(x/y)", 1},
                                                   {"rint(2.5)", 2},
                                                   {"sign(x - y)", -1},
                                                   {"erf(x) + erfc(x)", 1},
                                                   {"min(1,5)", 1},
                                                   {"max(x, 1, y)", 3},
                                                   {"if(x<y,5,6)", 5},
                                                   {"x > y ? 5 : y > x ? 6 : 7", 6},
                                                   {"(x <= 2) + (x >= 3) + (x == 2) + (x != 2)", 2},
                                                   {"1 < x && x < y", 1},
                                                   {"0.5 && 0.25", 1},
                                                   {"0 || 0.5", 1},
                                                   {"if(x > 0, 1, 1/0)", 1}};
  for (const auto &[text, value] : cases)
    EXPECT_NEAR(evaluate(text), value, 1e-14) << text;
}

TEST(Expression, AgreesWithFunctionParser) {
  std::vector<std::string> formulas = {"x < 1 & y < 1",
                                       "x < 1 | y < 1",
                                       "x < 1 | y < 1 & x > 2",
                                       "x < 1 && y > 1 || x > 2",
                                       "if(x < 1 & y > 1, x, y)",
                                       "x > y ? x : y",
                                       "-x^2",
                                       "x^y^2",
                                       "pow(x, y)",
                                       "atan2(x, -y)",
                                       "min(x, y, 1)",
                                       "max(x, y)",
                                       "sum(x, y, 1)",
                                       "avg(x, y, 1)",
                                       "int(-x)",
                                       "rint(x + 0.1)",
                                       "acosh(1 + x)",
                                       "asin(x/3)",
                                       "acos(x/3)",
                                       "atanh(x/3)",
                                       "sign(x - y)"};
  for (const std::string name :
       {"int",  "ceil", "floor", "abs",   "sin", "cos", "tan", "cot",  "sec",   "csc",  "atan",
        "sinh", "cosh", "tanh",  "asinh", "exp", "log", "ln",  "log2", "log10", "sqrt", "erfc"})
    formulas.push_back(name + " (x)");
  for (const std::string &formula : formulas) {
    dealii::FunctionParser<2> reference;
    reference.initialize("x, y", formula, {});
    for (const double x : {0.25, 1.75, 2.5})
      for (const double y : {0.5, 1.25}) {
        const double expected = reference.value({x, y});
        EXPECT_NEAR(evaluate(formula, x, y), expected, 1e-14 * std::abs(expected))
            << formula << " at " << x << ", " << y;
      }
  }
}

TEST(Expression, HasRandomNumbersThatDependOnThePlaceAndTheSeed) {
  Expression expression("Key", "rand(); rand_seed(1); rand_seed (2)", {"x", "y", "z"});
  std::set<double> seen;
  for (unsigned int i = 0; i < 300; ++i) {
    expression.variables()[i % 3] += 1;
    for (unsigned int c = 0; c < 3; ++c)
      EXPECT_EQ(*seen.insert(expression.evaluate(c)).first, expression.evaluate(c));
  }
  ASSERT_EQ(seen.size(), 900U);
  EXPECT_THAT(*seen.begin(), testing::DoubleNear(0.01, 0.01));
  EXPECT_THAT(*seen.rbegin(), testing::DoubleNear(0.99, 0.01));
}

TEST(Expression, LetsAVariableTakeTheNameOfARareFunction) {
  Expression expression("Key", "2*sec", {"sec"});
  expression.variables()[0] = 3;
  EXPECT_EQ(expression.evaluate(0), 6);
}

TEST(Expression, IsEvaluatedAsWritten) {
  for (int end = 1; end < 20; ++end)
    EXPECT_EQ(evaluate(concat("sqrt((", end, " - x)/10)"), end), 0) << end;
}

TEST(Expression, HidesNoNaN) {
  for (const char *text :
       {"min(1, sqrt(-x))", "max(sqrt(-x), 1)", "if(sqrt(-x), 1, 2)", "sign(sqrt(-x))"})
    EXPECT_TRUE(std::isnan(evaluate(text))) << text;
}

TEST(Expression, HasComponentsAndKnowsItsVariables) {
  Expression expression("Key", "1; 2*k ;k^2", {"x", "k"});
  expression.variables()[1] = 3;
  ASSERT_EQ(expression.n_components(), 3U);
  EXPECT_EQ(expression.evaluate(0), 1);
  EXPECT_EQ(expression.evaluate(1), 6);
  EXPECT_EQ(expression.evaluate(2), 9);
  EXPECT_FALSE(expression.uses(0));
  EXPECT_TRUE(expression.uses(1));
}

TEST(Expression, RefusesOnConstructionWhatCouldBeMisread) {
  const Refused cases[] = {{"1,5", "has a comma outside a function"},
                           {"2*(1,5)", "has a comma outside a function"},
                           {"max(x, (1,5))", "has a comma outside a function"},
                           {"max(x, 1,5)", "has what may be a decimal comma"},
                           {"min (0,5, x)", "has what may be a decimal comma"},
                           {"sin(0,5)", "is not a valid expression"},
                           {"if(x<0,5, 1, 2)", "is not a valid expression"},
                           {"sum(x, 1,5)", "has what may be a decimal comma"},
                           {"x=3", "has an assignment"},
                           {"if(x = 3, 1, 2)", "has an assignment"},
                           {"x += 1", "has an assignment"},
                           {"0 < x <= 1", "has a chain of comparisons"},
                           {"x == y == 1", "has a chain of comparisons"},
                           {"\"x\"", "has a character that has no meaning"},
                           {"x + w", "has the unknown name 'w'; the variables are x, y"},
                           {"1;;2", "has an empty component"},
                           {"1 5", "is not a valid expression"},
                           {"2x", "is not a valid expression"},
                           {"1 +", "is not a valid expression"},
                           {"sin(x", "is not a valid expression"},
                           {"x)", "is not a valid expression"},
                           {"min()", "is not a valid expression"},
                           {"x ? 1", "is not a valid expression"}};
  for (const Refused &c : cases)
    EXPECT_THAT(refusal([&] {
                  Expression("Key", c.input, {"x", "y"});
                }),
                StartsWith("Key: '" + c.input + "' " + c.message));
}

TEST(Expression, HasLimitsOnLengthAndComponents) {
  EXPECT_EQ(evaluate(repeat("(", 1999) + "-x" + repeat(")", 1999)), -2);
  EXPECT_THAT(refusal([] { evaluate("x" + repeat("+x", 2000)); }),
              HasSubstr("is longer than 4000 characters"));
  EXPECT_EQ(evaluate("x" + repeat(";y", 80)), 2);
  for (const std::string &text : {std::string(" "), "x" + repeat(";y", 81)})
    EXPECT_EQ(refusal([&] { evaluate(text); }), "Key: needs 1 to 81 expressions");
}

TEST(Expression, KnowsWhichNamesAreFree) {
  for (const char *name : {"k", "perm_x2"})
    EXPECT_TRUE(Expression::is_free_name(name)) << name;
  for (const char *name : {"", "2k", "k x", "pi", "sin", "if"})
    EXPECT_FALSE(Expression::is_free_name(name)) << name;
}

/// A formula with its value, and how tightly its outermost operator binds.
struct Term {
  std::string text;
  double value;
  int binding = 9;

  std::string operand(const int needed) const { return binding < needed ? "(" + text + ")" : text; }
};

/// Small binary fractions make comparisons come out both ways.
Term random_term(Random &random, const int depth, const double x, const double y) {
  if (depth == 0 || random.one_in(8)) {
    const double number = random.below(12) / 4.;
    const Term leaves[] = {{"x", x}, {"y", y}, {exact(number), number}, {exact(number), number}};
    return leaves[random.below(4)];
  }
  const auto next = [&] { return random_term(random, depth - 1, x, y); };
  const Term a = next(), b = next(), c = next();
  const double u = a.value, v = b.value;
  const std::string gap = random.pick({"", " "});
  const auto infix = [&](const char *sign, const double value, const int binding) {
    return Term{concat(a.operand(binding + (binding == 3)), gap, sign, gap, b.operand(binding + 1)),
                value, binding};
  };
  const auto call = [&](const char *name, const std::vector<std::string> &arguments,
                        const double value) {
    return Term{concat(name, gap, "(", join(arguments, ", "), ")"), value};
  };
  const unsigned int power = random.below(6);
  const Term terms[] = {
      infix("+", u + v, 4),
      infix("+", u + v, 4),
      infix("-", u - v, 4),
      infix("-", u - v, 4),
      infix("*", u * v, 5),
      infix("*", u * v, 5),
      {a.operand(5) + "/10", u / 10, 5},
      infix("<", u < v, 3),
      infix(">=", u >= v, 3),
      infix("==", u == v, 3),
      infix("!=", u != v, 3),
      infix("&&", u != 0 && v != 0, 2),
      infix("||", u != 0 || v != 0, 1),
      {"-" + a.operand(7), -u, 4},
      {concat(a.operand(8), "^", power), std::pow(u, power), 7},
      {a.operand(1) + " ? " + b.operand(1) + " : " + c.text, u != 0 ? v : c.value, 0},
      call("if", {a.text, b.text, c.text}, u != 0 ? v : c.value),
      call("min", {a.text, b.text}, std::min(u, v)),
      call("max", {a.text, b.text, c.text}, std::max({u, v, c.value})),
      call("abs", {a.text}, std::abs(u)),
      call("floor", {a.text}, std::floor(u))};
  return terms[random.below(std::size(terms))];
}

TEST(Expression, AgreesWithDirectEvaluation) {
  for (unsigned int seed = 0; seed < 2000; ++seed) {
    Random random(seed);
    const double x = random.below(17) / 4. - 2, y = random.below(9) / 2. - 2;
    const Term term = random_term(random, 1 + static_cast<int>(seed % 4), x, y);
    ASSERT_EQ(evaluate(term.text, x, y), term.value) << term.text << " at " << x << ", " << y;
  }
}
} // namespace
} // namespace robindd::internal::test
