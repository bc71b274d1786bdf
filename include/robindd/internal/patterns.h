#pragma once

#include <robindd/exceptions.h>
#include <robindd/internal/text.h>

#include <deal.II/base/parameter_handler.h>

namespace robindd::internal {
/// The word "auto", or what another pattern matches.
class AutoOr : public dealii::Patterns::PatternBase {
public:
  explicit AutoOr(const PatternBase &other) : other(other.clone()) {}

  bool match(const std::string &text) const override {
    return text == "auto" || other->match(text);
  }
  std::string description(const OutputStyle style) const override {
    return "auto, or " + other->description(style);
  }
  std::unique_ptr<PatternBase> clone() const override { return std::make_unique<AutoOr>(*other); }

private:
  const std::unique_ptr<PatternBase> other;
};

/// The names of a key's choices, and what each stands for. The first is the default.
template <typename Value>
class Choices {
public:
  Choices(const std::initializer_list<std::pair<const char *, Value>> named) : named(named) {}

  void declare(dealii::ParameterHandler &handler, const std::string &key,
               const std::string &documentation) const {
    std::vector<std::string> names;
    for (const auto &choice : named)
      names.emplace_back(choice.first);
    handler.declare_entry(key, names[0], dealii::Patterns::Selection(join(names, "|")),
                          documentation + " Choices: " + join(names, ", ") + ".");
  }

  Value operator[](const std::string &name) const {
    for (const auto &choice : named)
      if (name == choice.first)
        return choice.second;
    throw InputError(quote(name) + " is not among the declared choices");
  }

private:
  const std::vector<std::pair<const char *, Value>> named;
};
} // namespace robindd::internal
