#pragma once

#include <robindd/solve_context.h>

namespace robindd::internal {
/// What a problem of fluxes and pressures solves with, on polyhedra or on deal.II's cells. The
/// calls are collective, and those of a SolveContext's names do as they do there.
class MixedContext {
public:
  using BoundaryFluxes = std::map<dealii::types::boundary_id, double>;

  MixedContext(ParallelVector &solution, std::map<std::string, double> &results,
               BoundaryFluxes &boundary_flux, const MPI_Comm comm)
      : solution(solution), results(results), boundary_flux(boundary_flux), comm(comm) {}
  MixedContext(const MixedContext &) = delete;
  MixedContext &operator=(const MixedContext &) = delete;
  virtual ~MixedContext() = default;

  ParallelVector &solution;
  std::map<std::string, double> &results;
  BoundaryFluxes &boundary_flux;
  const MPI_Comm comm;

  /// Assembles and factorizes as the PDE says now, which may have opened or closed boundaries.
  virtual void set_up(bool has_other_boundaries) = 0;
  /// The load as the PDE gives it now. If `fluxes_vary`, later solves for a load take the
  /// boundary's present fluxes too.
  virtual void assemble_load(ParallelVector &load, bool fluxes_vary) = 0;

  /// For the load of the last set-up, or for this one.
  virtual void solve() = 0;
  virtual void solve(const ParallelVector &load) = 0;
  virtual Report report() const = 0;
  virtual std::vector<double> solve_extra(const std::vector<ExtraUnknown> &unknowns) = 0;
  /// From the cells' matrices, for a solution that is more than one solve's.
  virtual double flow_energy() = 0;

  virtual double remove_mean_pressure(bool everywhere) = 0;
  virtual unsigned int n_floating_pieces() const = 0;
  virtual std::string describe_piece(unsigned int piece) = 0;
};
} // namespace robindd::internal
