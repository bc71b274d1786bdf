#pragma once

#include "cells/dof_numbering.h"

#include <robindd/exceptions.h>

namespace robindd::internal {
/// A cell's shape functions in terms of the unknowns that the constraints leave free.
struct CellTerms {
  struct Term {
    unsigned int shape_function, slot;
    double weight;
  };
  std::vector<Term> terms;
  /// In the core's numbering: the index of each shape function, and of each slot.
  std::vector<unsigned int> cell_dofs, dofs;

  struct Constrained {
    unsigned int shape_function;
    double inhomogeneity;
    bool has_entries;
  };
  std::vector<Constrained> constrained;

  template <typename Cell>
  void resolve(const Cell &cell, const dealii::AffineConstraints<double> &constraints,
               const DofNumbering &numbering) {
    given.resize(cell->get_fe().n_dofs_per_cell());
    cell_dofs.resize(given.size());
    cell->get_dof_indices(given);
    terms.clear();
    dofs.clear();
    constrained.clear();
    for (unsigned int i = 0; i < given.size(); ++i) {
      cell_dofs[i] = numbering(given[i]);
      if (constraints.is_constrained(given[i]))
        constrained.push_back({i, constraints.get_inhomogeneity(given[i]), false});
      else {
        terms.push_back({i, static_cast<unsigned int>(dofs.size()), 1});
        dofs.push_back(cell_dofs[i]);
      }
    }
    for (Constrained &line : constrained)
      for (const auto &[dof, weight] :
           *constraints.get_constraint_entries(given[line.shape_function])) {
        if (constraints.is_constrained(dof))
          throw InputError("robindd::Solver: call close() on the constraints first");
        const unsigned int slot =
            std::find(dofs.begin(), dofs.end(), numbering(dof)) - dofs.begin();
        if (slot == dofs.size())
          dofs.push_back(numbering(dof));
        terms.push_back({line.shape_function, slot, weight});
        line.has_entries = true;
      }
  }

private:
  std::vector<dealii::types::global_dof_index> given;
};
} // namespace robindd::internal
