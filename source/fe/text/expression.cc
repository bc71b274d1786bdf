#include <robindd/internal/expression.h>

#include <robindd/internal/text.h>

#include <robindd/exceptions.h>

#include <muParser.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace robindd::internal {
namespace {
constexpr std::size_t longest_formula = 4000;
constexpr std::size_t most_components = 81;

bool in_name(const char c) {
  return is_letter(c) || is_digit(c) || c == '_';
}

/// The cause for which muParser would read `formula` as something else than was meant, if any.
std::string find_trap(const std::string &formula) {
  struct Bracket {
    std::string function;
    unsigned int commas = 0;
    bool comma_in_digits = false;
    bool compares = false;
  };
  std::vector<Bracket> open(1);
  const auto at = [&](const std::size_t i) { return i < formula.size() ? formula[i] : ' '; };
  for (std::size_t i = 0; i < formula.size(); ++i) {
    const char c = formula[i];
    Bracket &inner = open.back();
    if (c == '"' || static_cast<unsigned char>(c) < ' ')
      return "a character that has no meaning here";
    if (c == '<' || c == '>' || ((c == '=' || c == '!') && at(i + 1) == '=')) {
      if (std::exchange(inner.compares, true))
        return "a chain of comparisons; write 'a < b && b < c', or use brackets";
      i += at(i + 1) == '=';
    } else if (c == '=')
      return "an assignment; compare with '=='";
    else if (c == '&' || c == '|' || c == '?' || c == ':')
      inner.compares = false;
    else if (c == '(') {
      std::size_t begin = i;
      while (in_name(at(begin - 1)))
        --begin;
      open.push_back({formula.substr(begin, i - begin)});
    } else if (c == ',') {
      if (inner.function.empty())
        return "a comma outside a function; write decimals with '.' and separate components by ';'";
      ++inner.commas;
      inner.comma_in_digits |= is_digit(at(i - 1)) && is_digit(at(i + 1));
      inner.compares = false;
    } else if (c == ')' && open.size() > 1) {
      // Any other function gives a decimal comma away by its number of arguments.
      if ((inner.function == "min" || inner.function == "max" || inner.function == "sum" ||
           inner.function == "avg") &&
          inner.commas > 1 && inner.comma_in_digits)
        return "what may be a decimal comma; write '.', or put a space after the comma";
      open.pop_back();
    }
  }
  return "";
}

/// muParser allows no space between a function and its arguments.
std::string close_up_calls(const std::string &formula) {
  std::string closed;
  for (const char c : formula) {
    while (c == '(' && !closed.empty() && closed.back() == ' ')
      closed.pop_back();
    closed += is_space(c) ? ' ' : c;
  }
  return closed;
}

/// deal.II's spellings in ours. Its random numbers become a function of the place, so that every
/// thread and rank sees one field.
std::string translate(const std::string &formula) {
  std::string out;
  for (std::size_t i = 0; i < formula.size(); ++i) {
    const char c = formula[i];
    const bool starts_name = i == 0 || !in_name(formula[i - 1]);
    if (c == '&' || c == '|') {
      out.append(2, c);
      i += formula[i + 1] == c;
    } else if (starts_name && formula.compare(i, 6, "rand()") == 0) {
      out += "_noise(x, y, z, 0)";
      i += 5;
    } else if (starts_name && formula.compare(i, 10, "rand_seed(") == 0) {
      out += "_noise(x, y, z, ";
      i += 9;
    } else
      out += c;
  }
  return out;
}

double noise(const double x, const double y, const double z, const double seed) {
  const double key[] = {x, y, z, seed};
  return (std::hash<std::string_view>()({reinterpret_cast<const char *>(key), sizeof key}) >> 11) *
         0x1p-53;
}

double total(const double *arguments, const int n) {
  return std::accumulate(arguments, arguments + n, 0.);
}

/// For each comparison in a formula, its left side less its right.
std::vector<std::string> find_differences(const std::string &formula) {
  const auto reach = [&](std::size_t i, const int direction) {
    for (int depth = 0; i < formula.size(); i += direction) {
      depth += formula[i] == '(' ? direction : (formula[i] == ')' ? -direction : 0);
      if (depth < 0 ||
          (depth == 0 && std::string_view(",&|?:").find(formula[i]) != std::string_view::npos))
        break;
    }
    return i;
  };
  std::vector<std::string> differences;
  for (std::size_t i = formula.find_first_of("<>"); i != formula.npos;
       i = formula.find_first_of("<>", i + 1)) {
    const std::size_t begin = reach(i - 1, -1) + 1, right = i + 1 + (formula[i + 1] == '=');
    differences.push_back(concat("(", formula.substr(begin, i - begin), ")-(",
                                 formula.substr(right, reach(right, 1) - right), ")"));
  }
  return differences;
}

/// For each call in a formula that is constant or straight between jumps, what is whole at those.
std::vector<std::string> find_stairs(const std::string &formula) {
  std::vector<std::string> stairs;
  for (std::size_t open = formula.find('('); open != formula.npos;
       open = formula.find('(', open + 1)) {
    std::size_t begin = open, close = open, comma = open;
    while (begin > 0 && in_name(formula[begin - 1]))
      --begin;
    for (int depth = 1; depth > 0 && ++close < formula.size();) {
      depth += formula[close] == '(' ? 1 : (formula[close] == ')' ? -1 : 0);
      comma = depth == 1 && formula[close] == ',' ? close : comma;
    }
    const std::string name = formula.substr(begin, open - begin),
                      arguments = formula.substr(open, close + 1 - open);
    if (name == "floor" || name == "ceil")
      stairs.push_back(arguments);
    else if (name == "rint" || name == "int")
      stairs.push_back(arguments + "+0.5");
    else if (name == "sign")
      stairs.push_back("atan" + arguments + "/2");
    else if (name == "mod")
      stairs.push_back(std::string(arguments).replace(comma - open, 1, ")/("));
  }
  return stairs;
}

/// The least or greatest argument. Unlike muParser's, it passes a NaN on.
template <int sign>
double extreme(const double *arguments, const int n) {
  double best = arguments[0];
  for (int i = 1; i < n; ++i)
    if (sign * arguments[i] > sign * best || std::isnan(arguments[i]))
      best = arguments[i];
  return best;
}
} // namespace

class Expression::Parser : public mu::Parser {
public:
  Parser() {
    // The optimizer changes values: it makes 0.5 && 1 false, and multiplies brackets out, so that
    // sqrt((3 - x)/10) is NaN on the boundary x = 3.
    EnableOptimizer(false);
    ClearConst();
    ClearFun(); // muParser's asinh loses digits
    DefineConst("pi", M_PI);
    DefineConst("Pi", M_PI);
    DefineFun("min", extreme<-1>);
    DefineFun("max", extreme<1>);
    DefineFun(
        "if", +[](double test, double yes, double no) {
          return std::isnan(test) ? test : (test != 0 ? yes : no);
        });
    DefineFun(
        "pow", +[](double base, double exponent) { return std::pow(base, exponent); });
    DefineFun(
        "mod", +[](double a, double b) { return a - b * std::floor(a / b); });
    DefineFun(
        "atan2", +[](double y, double x) { return std::atan2(y, x); });
    DefineFun(
        "sign", +[](double x) { return x > 0 ? 1 : (x < 0 ? -1 : x); });
    const std::pair<const char *, double (*)(double)> from_libm[] = {
        {"sin", ::sin},   {"cos", ::cos},     {"tan", ::tan},     {"asin", ::asin},
        {"acos", ::acos}, {"atan", ::atan},   {"sinh", ::sinh},   {"cosh", ::cosh},
        {"tanh", ::tanh}, {"asinh", ::asinh}, {"acosh", ::acosh}, {"atanh", ::atanh},
        {"exp", ::exp},   {"log", ::log},     {"log2", ::log2},   {"log10", ::log10},
        {"sqrt", ::sqrt}, {"floor", ::floor}, {"ceil", ::ceil},   {"rint", ::rint},
        {"erf", ::erf},   {"erfc", ::erfc},   {"ln", ::log},      {"abs", ::fabs}};
    for (const auto &[name, function] : from_libm)
      DefineFun(name, function);
  }

  /// The rest of what deal.II's FunctionParser has. A variable may take one of these names.
  void define_more(const std::vector<std::string> &variables) {
    const auto define = [&](const char *name, const auto function) {
      if (std::count(variables.begin(), variables.end(), name) == 0)
        DefineFun(name, function);
    };
    define(
        "int", +[](double x) { return std::round(x); });
    define(
        "cot", +[](double x) { return 1 / std::tan(x); });
    define(
        "sec", +[](double x) { return 1 / std::cos(x); });
    define(
        "csc", +[](double x) { return 1 / std::sin(x); });
    define(
        "sum", +[](const double *arguments, int n) { return total(arguments, n); });
    define(
        "avg", +[](const double *arguments, int n) { return total(arguments, n) / n; });
    DefineFun("_noise", noise);
    DefineConst("_pi", M_PI);
    DefineConst("_e", M_E);
  }
};

Expression::Expression(const std::string &label, const std::string &text,
                       const std::vector<std::string> &variable_names)
    : values(variable_names.size()), used(variable_names.size()) {
  const std::vector<std::string> formulas = split(text, ';');
  if (formulas.empty() || formulas.size() > most_components)
    throw InputError(concat(label, ": needs 1 to ", most_components, " expressions"));
  for (const std::string &formula : formulas) {
    const std::string start = label + ": " + quote(formula);
    if (formula.empty())
      throw InputError(label + ": " + quote(text) + " has an empty component");
    if (formula.size() > longest_formula)
      throw InputError(concat(start, " is longer than ", longest_formula, " characters"));
    const std::string closed = close_up_calls(formula);
    if (const std::string trap = find_trap(closed); !trap.empty())
      throw InputError(concat(start, " has ", trap));
    try {
      Parser &parser = *components.emplace_back(std::make_unique<Parser>());
      for (std::size_t i = 0; i < values.size(); ++i)
        parser.DefineVar(variable_names[i], &values[i]);
      parser.define_more(variable_names);
      parser.SetExpr(translate(closed));
      for (const auto &variable : parser.GetUsedVar()) {
        const auto found = std::find(variable_names.begin(), variable_names.end(), variable.first);
        if (found == variable_names.end())
          throw InputError(concat(start, " has the unknown name ", quote(variable.first),
                                  "; the variables are ", join(variable_names, ", ")));
        used[found - variable_names.begin()] = true;
      }
      parser.Eval(); // some errors show only now
      for (std::string &difference : find_differences(closed))
        switches.push_back(std::move(difference));
      for (std::string &stair : find_stairs(closed))
        stairs.push_back(std::move(stair));
    } catch (const mu::ParserError &error) {
      throw InputError(start + " is not a valid expression: " + error.GetMsg().substr(0, 200));
    }
  }
}

Expression::~Expression() = default;

double Expression::evaluate(const unsigned int component) const {
  return components[component]->Eval();
}

bool Expression::is_free_name(const std::string &name) {
  const Parser parser;
  return !name.empty() && name.size() < 100 && is_letter(name[0]) &&
         std::all_of(name.begin(), name.end(), in_name) && parser.GetFunDef().count(name) == 0 &&
         parser.GetConst().count(name) == 0;
}
} // namespace robindd::internal
