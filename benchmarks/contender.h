#pragma once

#include <functional>
#include <map>
#include <string>

namespace benchmark {
using Figures = std::map<std::string, double>;

/// One solver on one problem, from its construction on.
struct Contender {
  std::function<void()> setup;
  /// Takes a tolerance, and returns the steps.
  std::function<unsigned int(double)> solve;
  /// The last solve's relative energy error.
  std::function<double()> error;
  /// More figures for the report, given the steps.
  std::function<Figures(unsigned int)> figures = [](unsigned int) { return Figures(); };
};

/// Times a solver, whose matrices `prepare` forms, and returns a line of JSON. From `tolerance` it
/// seeks the loosest one that gives the accuracy, in `tries` solves, or more if none of them does.
/// With no tries it solves once and does not look at the error.
std::string time_contender(const std::function<Contender()> &prepare, double tolerance,
                           unsigned int tries);
} // namespace benchmark
