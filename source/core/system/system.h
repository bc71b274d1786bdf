#pragma once

#include "cells/cell_loads.h"
#include "cells/interface_faces.h"
#include "decomposition/pieces.h"
#include "levels/system_solver.h"

namespace robindd::internal {
/// What all parts of a Solver know of the problem.
template <int dim>
struct Setting {
  const dealii::DoFHandler<dim> &dof_handler;
  const dealii::AffineConstraints<double> &constraints;
  const Options &options;
  const ElementKind &kind;
  const DofNumbering &numbering;
  CellRegister<dim> &cells;

  bool has_robin_mass() const {
    return options.robin_operator == RobinOperator::scalar && options.method != Method::direct;
  }
};

/// The way from cell matrices to the core and back. All calls but `add()` are collective.
template <int dim>
class CellSystem {
public:
  using Cell = typename CellRegister<dim>::Cell;

  virtual ~CellSystem() = default;

  /// Takes the symmetric matrix of element e. `loads` has taken the cell already.
  virtual void add(const Cell &cell, unsigned int e, const CellTerms &terms,
                   const dealii::FullMatrix<double> &matrix, const CellLoads &loads) = 0;

  /// After a round of cells: analyses the first, pins what floats, and factorizes. `labels` names
  /// each element's subdomain. `ties` must live until the next call.
  virtual void setup(const std::vector<unsigned int> &labels, const Ties &ties) = 0;

  /// For owned entries. `load` is condensed, and lacks the lift. x gets the boundary values if
  /// `loads` is given, and zeros for them if it is null.
  virtual Outcome solve(double *load, const CellLoads *loads, double *x, const Goal &goal,
                        Report &report) = 0;

  virtual SystemSolver &solver() = 0;

  /// The mesh's pieces, and by component those in which its constant floats. Both may be empty.
  std::optional<Pieces> pieces;
  std::map<unsigned int, Floating> floating;
};

/// Elements are cells, with the constraints applied.
template <int dim>
std::unique_ptr<CellSystem<dim>> make_conforming_system(const Setting<dim> &setting);

/// For an H(div) flux with a discontinuous pressure, by hybridization.
template <int dim>
std::unique_ptr<CellSystem<dim>> make_mixed_system(const Setting<dim> &setting);
} // namespace robindd::internal
