#pragma once

#include "driver/problem.h"
#include "driver/stopwatch.h"
#include "driver/superposition.h"
#include "polyhedra/element_maker.h"

namespace robindd::internal {
/// The members that a MixedContext refers to.
struct MixedResults {
  std::map<std::string, double> own_results;
  MixedContext::BoundaryFluxes own_fluxes;
};

/// An ElementSolver for a problem's PDE on polyhedra: what stands behind a PolyhedralContext.
template <int dim>
class PolyhedralSolver : private MixedResults, public PolyhedralContext {
public:
  /// Assembles and sets up, and if `announce` says so in the stopwatch's log.
  PolyhedralSolver(const Problem<dim> &problem, const Polyhedra &mesh,
                   ElementSolver::Subdomains subdomains, dealii::SolverControl &control,
                   Stopwatch &stopwatch, ParallelVector &solution, bool announce);

  ElementSolver solver;

  const Polyhedra &mesh() const override { return polyhedra; }
  void set_up(bool) override { factorize(false); }
  void assemble_load(ParallelVector &load, bool fluxes_vary) override;
  void solve() override;
  void solve(const ParallelVector &load) override;
  Report report() const override { return solver.report(); }
  std::vector<double> solve_extra(const std::vector<ExtraUnknown> &unknowns) override {
    return superposition->solve(unknowns, solution);
  }
  double flow_energy() override;
  double remove_mean_pressure(bool everywhere) override;
  unsigned int n_floating_pieces() const override { return solver.n_floating_pieces(dim); }
  std::string describe_piece(unsigned int piece) override;
  void solve_part(const CellBox &box,
                  const std::function<void(PolyhedralContext &)> &work) override;

private:
  const Problem<dim> &problem;
  const Polyhedra &polyhedra;
  dealii::SolverControl &control;
  Stopwatch &stopwatch;
  std::optional<Superposition> superposition;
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
