#include "input/sweep.h"
#include "input/spelling.h"

#include <robindd/internal/expression.h>

#include <robindd/exceptions.h>

#include <algorithm>
#include <iomanip>

namespace robindd::internal {
namespace {
constexpr unsigned int n_sweeps = 4;
constexpr std::size_t most_runs = 10000;

std::string sweep_key(const unsigned int number) {
  return concat("Study/Sweep ", number);
}

/// Splits at a lone `mark`. A doubled one is an operator in an expression.
std::vector<std::string> split_at_lone(std::string text, const char mark) {
  for (std::size_t i = 0; i < text.size(); ++i)
    if (text[i] == mark && text[i + 1] == mark)
      ++i;
    else if (text[i] == mark)
      text[i] = '\0';
  return split(text, '\0');
}
} // namespace

void Sweeps::declare_parameters(dealii::ParameterHandler &handler) {
  const Subsection study(handler, {"Study"});
  for (unsigned int number = 1; number <= n_sweeps; ++number)
    handler.declare_entry(concat("Sweep ", number), "", dealii::Patterns::Anything(),
                          number > 1
                              ? "A further sweep. Every combination is run."
                              : "'NAME: a | b | c' runs once for each value. NAME is a key, or a "
                                "variable for use in any value, as in {8*N}. 'A & B: a1 & b1 | a2 "
                                "& b2' varies two together.");
  handler.declare_entry(
      "Refinement cycles", "1", dealii::Patterns::Integer(1, 20),
      "With more than one, the run is repeated on refined meshes, and the table has "
      "the errors' rates.");
}

Sweeps::Sweeps(const Parameters &parameters) : base(parameters) {
  for (unsigned int number = 1; number <= n_sweeps; ++number) {
    const std::string key = sweep_key(number), text = parameters.text(key);
    if (text.empty())
      continue;
    const std::size_t colon = text.find(':');
    if (colon == text.npos || colon == 0 || colon + 1 == text.size())
      parameters.refuse(key, "expected 'NAME: a | b | c'");
    std::vector<std::vector<std::string>> values;
    for (const std::string &entry : split_at_lone(text.substr(colon + 1), '|'))
      values.push_back(split_at_lone(entry, '&'));
    add(key, split(text.substr(0, colon), '&'), values);
  }
  n_cycles = parameters.count("Study/Refinement cycles");
  if (n_cycles > 1) {
    std::vector<std::vector<std::string>> levels(n_cycles);
    for (unsigned int cycle = 0; cycle < n_cycles; ++cycle)
      levels[cycle] = {std::to_string(parameters.count("Mesh/Refinements") + cycle)};
    add("Study/Refinement cycles", {"Mesh/Refinements"}, levels);
  }
}

void Sweeps::add(const std::string &key, const std::vector<std::string> &more_names,
                 const std::vector<std::vector<std::string>> &values) {
  for (const std::string &name : more_names) {
    const std::string known = base.find(name).value_or(name);
    if (!base.find(name) && !Expression::is_free_name(name))
      base.refuse(key, quote(name) + " is neither a key nor fit for a variable" +
                           hint(name, base.keys()));
    if (known == "Plugins" || known == "Output/Directory" || known.rfind("Study/", 0) == 0)
      base.refuse(key, known + " cannot be swept");
    if (std::count(names.begin(), names.end(), known) > 0)
      base.refuse(key, known + " is swept twice");
    names.push_back(known);
    origins.push_back(key);
  }
  if (runs.size() * values.size() > most_runs)
    base.refuse(key, concat("makes more than ", most_runs, " runs"));
  std::vector<std::vector<std::string>> longer;
  for (const std::vector<std::string> &run : runs)
    for (const std::vector<std::string> &entry : values) {
      if (entry.size() != more_names.size())
        base.refuse(key, concat(quote(join(entry, " & ")), " has ", entry.size(), " values for ",
                                more_names.size(), " names"));
      longer.push_back(run);
      longer.back().insert(longer.back().end(), entry.begin(), entry.end());
    }
  runs = std::move(longer);
}

std::string Sweeps::substitute(const std::string &text, const std::string &label,
                               const std::size_t run) const {
  const std::size_t open = text.rfind('{'), close = text.find('}', open);
  if (close == text.npos)
    return text;
  const std::string formula(trim(text.substr(open + 1, close - open - 1)));
  std::optional<std::string> value;
  std::vector<std::string> variables;
  std::vector<double> numbers;
  for (std::size_t i = 0; i < names.size(); ++i)
    if (names[i] == formula)
      value = runs[run][i];
    else if (const std::optional<double> number = to_number(runs[run][i]);
             number && Expression::is_free_name(names[i])) {
      variables.push_back(names[i]);
      numbers.push_back(*number);
    }
  if (!value) {
    Expression expression(label, formula, variables);
    std::copy(numbers.begin(), numbers.end(), expression.variables());
    value = concat(std::setprecision(15), expression.evaluate(0));
  }
  return substitute(text.substr(0, open), label, run) + *value + text.substr(close + 1);
}

Parameters Sweeps::parameters_of(const std::size_t run) const {
  Parameters parameters = base;
  for (std::size_t i = 0; i < names.size(); ++i)
    if (base.find(names[i]))
      parameters.set(
          {names[i], runs[run][i], base.label(origins[i]), base.assignment(origins[i]).directory});
  for (const std::string &key : base.keys()) {
    Assignment assignment = parameters.assignment(key);
    if (!parameters.is_set(key))
      continue;
    if (key.rfind("Study/Sweep", 0) == 0)
      assignment.value.clear();
    else if (key == "Study/Refinement cycles")
      assignment.value = "1";
    else if (key != "Output/Directory")
      assignment.value = substitute(assignment.value, parameters.label(key), run);
    parameters.set(assignment);
  }
  return parameters;
}
} // namespace robindd::internal
