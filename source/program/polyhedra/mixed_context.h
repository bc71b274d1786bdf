#pragma once

#include <robindd/solve_context.h>

namespace robindd::internal {
/// The flow out of one of this rank's cells. The faces that lie on each other have one number, on
/// all ranks.
struct Outflow {
  std::uint64_t face;
  unsigned int cell;
  double flow;
};

/// What a problem of fluxes and pressures solves with, on polyhedra or on deal.II's cells. The
/// calls are collective, and those of a SolveContext's names do as they do there.
class MixedContext {
public:
  using BoundaryFluxes = std::map<dealii::types::boundary_id, double>;
  using CellFields = std::map<std::string, dealii::Vector<double>>;

  MixedContext(ParallelVector &solution, std::map<std::string, double> &results,
               BoundaryFluxes &boundary_flux, CellFields &cell_fields, const MPI_Comm comm)
      : solution(solution), results(results), boundary_flux(boundary_flux),
        cell_fields(cell_fields), comm(comm) {}
  MixedContext(const MixedContext &) = delete;
  MixedContext &operator=(const MixedContext &) = delete;
  virtual ~MixedContext() = default;

  ParallelVector &solution;
  std::map<std::string, double> &results;
  BoundaryFluxes &boundary_flux;
  CellFields &cell_fields;
  const MPI_Comm comm;

  /// Its elements are this rank's cells, in their order.
  virtual const ElementSolver &solver() const = 0;

  /// Assembles and factorizes as the PDE says now, which may have opened or closed boundaries.
  virtual void set_up(bool has_other_boundaries) = 0;
  /// Keeps the cells' matrices, but for these blocks of their pressures; see ElementSolver.
  virtual void set_up_with(const std::vector<double> &pressure_blocks) = 0;
  /// The load as the PDE gives it now. If `fluxes_vary`, later solves for a load take the
  /// boundary's present fluxes too.
  virtual void assemble_load(ParallelVector &load, bool fluxes_vary) = 0;

  /// For the load of the last set-up, or for this one.
  virtual void solve() = 0;
  virtual void solve(const ParallelVector &load) = 0;
  /// Of the solution, where they are not zero.
  virtual std::vector<Outflow> outflows() const = 0;

  virtual void remove_mean_pressure() = 0;
  virtual std::string describe_piece(unsigned int piece) = 0;
};
} // namespace robindd::internal
