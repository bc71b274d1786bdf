#pragma once

#include "cells/cell_kinds.h"
#include "cells/cell_register.h"
#include "cells/constraint_reader.h"

#include <robindd/flux_values.h>

namespace robindd::internal {
/// Hands cells to an ElementSolver as elements, each after its constraints.
template <int dim>
class CellTranslator {
public:
  using Cell = typename CellRegister<dim>::Cell;

  /// `mapping` may be null.
  CellTranslator(const CellKinds<dim> &kinds, ConstraintReader &lines,
                 const DofNumbering &numbering, const dealii::Mapping<dim> *mapping);

  /// `imaginary` and `load` may be null. Only the first round needs the cell's place.
  void hand_over(const Cell &cell, unsigned int element, bool is_first_round,
                 const dealii::FullMatrix<double> &matrix,
                 const dealii::FullMatrix<double> *imaginary, const dealii::Vector<double> *load,
                 ElementSolver &solver);

  /// Valid until the next call.
  const std::vector<ElementSolver::Index> &indices_of(const Cell &cell);

private:
  const CellKinds<dim> &kinds;
  ConstraintReader &lines;
  const DofNumbering &numbering;
  const dealii::Mapping<dim> *const mapping;

  /// What is made once for each finite element, if it is needed.
  struct Tools {
    std::optional<FluxValues<dim>> flux_values;
    /// Each vertex's part in each node.
    std::vector<double> vertex_shares;
  };
  std::vector<Tools> tools;

  std::vector<dealii::types::global_dof_index> dofs;
  std::vector<ElementSolver::Index> indices;
  std::vector<double> entries;
  ElementSolver::Details details;
  dealii::FullMatrix<double> mass;

  void locate(const Cell &cell);
  void find_outflows(const Cell &cell);
  double find_mass(const Cell &cell, std::vector<double> &matrix);
  void find_positions(const Cell &cell, const ElementKind &kind);
};
} // namespace robindd::internal
