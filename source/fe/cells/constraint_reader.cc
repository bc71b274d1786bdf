#include "cells/constraint_reader.h"

#include <robindd/internal/text.h>

namespace robindd::internal {
void ConstraintReader::hand_over(const std::vector<Dof> &dofs, ElementSolver &solver) {
  if (!std::exchange(is_in_round, true)) {
    lines.clear();
    count = constraints.n_constraints();
  }
  for (const Dof dof : dofs) {
    if (!constraints.is_constrained(dof) || lines.count(dof) > 0)
      continue;
    const Line line = {constraints.get_inhomogeneity(dof),
                       *constraints.get_constraint_entries(dof)};
    combination.clear();
    for (const auto &[other, weight] : line.entries) {
      if (constraints.is_constrained(other))
        throw InputError("robindd::Solver: call close() on the constraints first");
      combination.emplace_back(numbering(other), weight);
    }
    solver.constrain(numbering(dof), line.value, combination);
    lines.emplace(dof, line);
  }
}

void ConstraintReader::check_pattern(const char *call) const {
  const auto is_unchanged = [&](const auto &line) {
    return constraints.is_constrained(line.first) &&
           *constraints.get_constraint_entries(line.first) == line.second.entries;
  };
  if (constraints.n_constraints() != count.value_or(constraints.n_constraints()) ||
      !std::all_of(lines.begin(), lines.end(), is_unchanged))
    throw InputError(concat("robindd::Solver::", call,
                            ": other unknowns are constrained than in add_cell(), or with other "
                            "weights; only the values may change, or else make a new solver"));
}

void ConstraintReader::pass_new_values(ElementSolver &solver) {
  check_pattern("solve");
  for (auto &[dof, line] : lines)
    if (const double value = constraints.get_inhomogeneity(dof); value != line.value) {
      solver.set_value(numbering(dof), value);
      line.value = value;
    }
}
} // namespace robindd::internal
