#pragma once

#include "flow/flow_pde.h"
#include "flow/wells.h"

namespace robindd::internal {
/// S dp/dt + div u = q, u = -K (grad p - g), with wells.
template <int dim>
class Darcy : public FlowPde<dim>, public Transient<dim> {
public:
  static std::vector<Key> keys();
  static MeshNeeds mesh_needs(const typename Pde<dim>::KeyReader &) {
    return {"Pressure boundaries"};
  }
  static std::vector<ResultTable> result_tables() {
    return {{"wells", "wells"}, {"water_balance", "balance"}};
  }

  explicit Darcy(const Input<dim> &input);

  void prepare(const dealii::DoFHandler<dim> &dof_handler) override;
  void assemble(FluxValues<dim> &values, dealii::FullMatrix<double> &matrix,
                dealii::Vector<double> &load) const override;
  BoundarySet loaded_boundaries() const override;
  void assemble_boundary_matrix(const dealii::FEFaceValues<dim> &face,
                                dealii::FullMatrix<double> &matrix) override;
  void solve(SolveContext<dim> &context) override;

  // In darcy_in_time.cc.
  void set_initial_state(SolveContext<dim> &context) override;
  void advance(SolveContext<dim> &context, double t) override;
  bool state_is_pressure() const override { return true; }

private:
  /// The diagonal of the two-stage Runge-Kutta scheme, which is of second order and L-stable.
  static constexpr double gamma = 1 - M_SQRT1_2;

  const double step;
  const BoundarySet leaky_boundaries;
  const Field<dim> source, gravity, conductance, storage, initial_pressure;
  Wells<dim> wells;

  /// By active cell: the integral of q, and the block S / (gamma step) of its pressures. Each
  /// thread writes its own cells'.
  mutable std::vector<double> cell_sources, storage_blocks;
  /// The active cell and the first of its pressure's unknowns, which follow each other.
  std::vector<std::pair<unsigned int, dealii::types::global_dof_index>> pressure_dofs;
  unsigned int n_pressures = 0;

  struct BoundaryFlux {
    dealii::types::boundary_id id;
    dealii::types::global_dof_index dof;
    double outflow;
  };
  std::vector<BoundaryFlux> boundary;

  /// The load without what storage carries over, and what the given fluxes have changed by since
  /// the set-up.
  ParallelVector stage_load, flux_change;

  /// Solves by `solve_cells`, meets the wells' rates, and reports. Returns the net inflow.
  double solve_and_report(SolveContext<dim> &context, const std::function<void()> &solve_cells);
  double report(SolveContext<dim> &context, double level);
  void note_pockets(const SolveContext<dim> &context) const;
  double flow_energy(SolveContext<dim> &context) const;

  void update_stage_load(SolveContext<dim> &context);
  /// Returns the net inflow, and the rate at which the cells take up water.
  std::pair<double, double> solve_stage(SolveContext<dim> &context, double t,
                                        const ParallelVector &carried);
  /// Adds `factor` times the storage blocks times p to `sum`.
  void add_storage(double factor, const ParallelVector &p, ParallelVector &sum) const;
};
} // namespace robindd::internal
