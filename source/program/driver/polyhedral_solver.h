#pragma once

#include "driver/problem.h"
#include "driver/stopwatch.h"
#include "polyhedra/element_maker.h"

namespace robindd::internal {
/// The members that a MixedContext refers to.
struct MixedResults {
  std::map<std::string, double> own_results;
  MixedContext::BoundaryFluxes own_fluxes;
  MixedContext::CellFields own_fields;
};

/// An ElementSolver for a problem's PDE on polyhedra: what stands behind a PolyhedralContext.
template <int dim>
class PolyhedralSolver : private MixedResults, public PolyhedralContext {
public:
  /// Assembles and sets up, and if `announce` says so in the stopwatch's log.
  PolyhedralSolver(const Problem<dim> &problem, const Polyhedra &mesh,
                   ElementSolver::Subdomains subdomains, dealii::SolverControl &control,
                   Stopwatch &stopwatch, ParallelVector &solution, bool announce);

  const ElementSolver &solver() const override { return core; }
  const Polyhedra &mesh() const override { return polyhedra; }
  void set_up(bool) override { factorize(false); }
  void set_up_with(const std::vector<double> &pressure_blocks) override;
  void assemble_load(ParallelVector &load, bool fluxes_vary) override;
  void solve() override;
  void solve(const ParallelVector &load) override;
  std::vector<Outflow> outflows() const override;
  void remove_mean_pressure() override;
  std::string describe_piece(unsigned int piece) override;
  void solve_part(const CellBox &box,
                  const std::function<void(PolyhedralContext &)> &work) override;

  /// Those of the solution, by material.
  std::map<unsigned int, double> flow_energies();

private:
  ElementSolver core;
  const Problem<dim> &problem;
  const Polyhedra &polyhedra;
  dealii::SolverControl &control;
  Stopwatch &stopwatch;
  /// By cell, once they are needed.
  std::vector<double> volumes;

  void assemble(const std::function<void(std::size_t, const MixedElement &)> &take,
                bool announce = false);
  void factorize(bool announce);
  ElementSolver::InterfaceIntegrals::Sizes
  integrate_interfaces(const std::vector<unsigned int> &labels,
                       const ElementSolver::InterfaceIntegrals::Take &take) const;
};
} // namespace robindd::internal
