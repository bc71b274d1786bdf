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

  // In darcy_on_elements.cc.
  void prepare(const dealii::DoFHandler<dim> &dof_handler) override;
  void assemble(FluxValues<dim> &values, dealii::FullMatrix<double> &matrix,
                dealii::Vector<double> &load) const override;
  BoundarySet loaded_boundaries() const override;
  void assemble_boundary_matrix(const dealii::FEFaceValues<dim> &face,
                                dealii::FullMatrix<double> &matrix) override;
  void set_initial_state(SolveContext<dim> &context) override;
  void advance(SolveContext<dim> &context, double t) override;
  bool state_is_pressure() const override { return true; }

  // In darcy_on_polyhedra.cc.
  void prepare(const Polyhedra &mesh) override;
  void assemble(PolyhedronValues<dim> &values, CellSystem &system) const override;
  void set_initial_state(PolyhedralContext &context) override;
  void advance(PolyhedralContext &context, const double t) override { take_step(context, t); }

private:
  /// The diagonal of the two-stage Runge-Kutta scheme, which is of second order and L-stable.
  static constexpr double gamma = 1 - M_SQRT1_2;

  const double step;
  const BoundarySet leaky_boundaries;
  const Field<dim> source, gravity, conductance, storage, initial_pressure;
  /// What Storage times a volume gives, in the unit of the rates.
  const double storage_unit;
  Wells<dim> wells;
  FlowCells<dim> cells;

  /// By cell: the integral of q, and the block S / (gamma step) of its pressures. Each
  /// thread writes its own cells'.
  mutable std::vector<double> cell_sources, storage_blocks;
  /// A cell and the first of its pressure's unknowns, which follow each other.
  std::vector<std::pair<unsigned int, dealii::types::global_dof_index>> pressure_dofs;
  unsigned int n_pressures = 0;

  struct BoundaryFlux {
    dealii::types::boundary_id id;
    dealii::types::global_dof_index dof;
    double outflow;
  };
  std::vector<BoundaryFlux> boundary;

  /// The load without what storage carries over.
  ParallelVector stage_load;

  /// Makes room for a mesh's cells, and connects the wells.
  void take_cells(FlowCells<dim> given, std::size_t n_cells, unsigned int pressures_in_cell);
  void connect_wells();

  void solve_flow(MixedContext &context) override;
  /// Solves by `solve_cells`, meets the wells' rates, and reports. Returns the net inflow.
  double solve_and_report(MixedContext &context, const std::function<void()> &solve_cells);
  double report(MixedContext &context, double level);
  void note_pockets(MixedContext &context) const;

  // In darcy_in_time.cc.
  void take_step(MixedContext &context, double t);
  void update_stage_load(MixedContext &context);
  /// Returns the net inflow, and the rate at which the cells take up water.
  std::pair<double, double> solve_stage(MixedContext &context, double t,
                                        const ParallelVector &carried);
  /// Adds `factor` times the storage blocks times p to `sum`.
  void add_storage(double factor, const ParallelVector &p, ParallelVector &sum) const;
};
} // namespace robindd::internal
