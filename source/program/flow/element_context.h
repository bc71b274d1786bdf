#pragma once

#include "polyhedra/mixed_context.h"

namespace robindd::internal {
/// A SolveContext as a MixedContext.
template <int dim>
class ElementContext : public MixedContext {
public:
  /// `flux_change` must be the same for all contexts of one set-up.
  ElementContext(SolveContext<dim> &context, ParallelVector &flux_change)
      : MixedContext(context.solution, context.results, context.boundary_flux, context.cell_fields,
                     context.communicator()),
        context(context), flux_change(flux_change) {}

  const ElementSolver &solver() const override { return core_of(context.solver); }
  void set_up_with(const std::vector<double> &pressure_blocks) override {
    context.driver->set_up_with(pressure_blocks);
  }
  void set_up(const bool has_other_boundaries) override {
    has_other_boundaries ? context.set_up_anew() : context.set_up_again();
  }
  void assemble_load(ParallelVector &load, bool fluxes_vary) override;
  void solve() override { context.solver.solve(solution); }
  void solve(const ParallelVector &load) override {
    context.solver.solve(solution, load);
    solution += flux_change;
  }
  std::vector<Outflow> outflows() const override;
  void remove_mean_pressure() override { context.remove_mean_pressure(); }
  std::string describe_piece(const unsigned int piece) override {
    return context.describe_piece(dim, piece);
  }

private:
  SolveContext<dim> &context;
  /// What the given fluxes have changed by since the set-up, whose values the solver holds.
  ParallelVector &flux_change;
};
} // namespace robindd::internal
