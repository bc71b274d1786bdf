#pragma once

#include "cells/dof_numbering.h"

namespace robindd::internal {
/// Keeps an ElementSolver's constraints equal to the user's, whose values may change at any time.
class ConstraintReader {
public:
  using Dof = dealii::types::global_dof_index;

  ConstraintReader(const dealii::AffineConstraints<double> &constraints,
                   const DofNumbering &numbering)
      : constraints(constraints), numbering(numbering) {}

  /// Those of a cell's unknowns that have not come in this round.
  void hand_over(const std::vector<Dof> &dofs, ElementSolver &solver);
  void end_round() { is_in_round = false; }

  /// Refuses constraints that differ from those handed over in more than their values.
  void check_pattern(const char *call) const;
  /// After the set-up. It checks the pattern too.
  void pass_new_values(ElementSolver &solver);

private:
  struct Line {
    double value;
    std::vector<std::pair<Dof, double>> entries;
  };
  const dealii::AffineConstraints<double> &constraints;
  const DofNumbering &numbering;
  std::unordered_map<Dof, Line> lines;
  /// Of all that the rank knows; unknown on a rank without cells.
  std::optional<std::size_t> count;
  bool is_in_round = false;
  std::vector<std::pair<ElementSolver::Index, double>> combination;
};
} // namespace robindd::internal
