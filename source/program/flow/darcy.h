#pragma once

#include "flow/flow_pde.h"
#include "flow/predictor.h"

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
    return {{"wells", "wells"},
            {"water_balance", "balance"},
            {"source_volume", "balance"},
            {"boundary_volume", "balance"}};
  }

  explicit Darcy(const Input<dim> &input);

  void configure(Options &options) const override;
  void join_pressures(ElementSolver &solver) const override { wells.join_pressures(solver); }
  EquationTerms<dim> terms() const override {
    EquationTerms<dim> all = FlowPde<dim>::terms();
    all.load.emplace(gravity);
    return all;
  }
  bool takes_any_schedule() const override { return true; }
  bool state_is_pressure() const override { return true; }

  // In darcy_on_elements.cc.
  void prepare(const dealii::DoFHandler<dim> &dof_handler) override;
  void constrain(const dealii::DoFHandler<dim> &dof_handler,
                 dealii::AffineConstraints<double> &constraints) override;
  typename Pde<dim>::Assembler assembler(const dealii::FiniteElement<dim> &fe) override;
  void assemble(FluxValues<dim> &values, dealii::FullMatrix<double> &matrix,
                dealii::Vector<double> &load) const override;
  BoundarySet loaded_boundaries() const override;
  void set_initial_state(SolveContext<dim> &context) override;
  void advance(SolveContext<dim> &context, double t) override;

  // In darcy_on_polyhedra.cc.
  void prepare(const Polyhedra &mesh) override;
  void assemble(PolyhedronValues<dim> &values, CellSystem &system) const override;
  void set_initial_state(PolyhedralContext &context) override;
  void advance(PolyhedralContext &context, double) override { take_step(context); }

private:
  const bool is_in_time;
  const BoundarySet leaky_boundaries;
  const Field<dim> source, gravity, conductance, storativity, initial_pressure;
  /// Only if the flow is traced.
  const std::optional<Field<dim>> porosity;
  /// A cube of the unit of length, in the unit of the rates' volumes.
  const double volume_unit;

  FlowCells cells;
  FlowShapes<dim> shapes;
  /// On deal.II's cells: their numbers in those, by active cell index.
  std::vector<unsigned int> numbers;
  Wells wells;

  // The assembly writes these, each thread its own cells' part.
  mutable FlowBoundary boundary;
  mutable std::optional<Storage> storage;
  /// By cell: the integrals of q and of the porosity.
  mutable std::vector<double> cell_sources, pore_volumes;
  /// Whether it may leave out the matrices of the cells that are not on the boundary.
  bool wants_only_loads = false;

  // In time.
  std::optional<FlowPieces> pieces;
  std::optional<Predictor> predictor;
  /// The solver's warning of rounding in the last solve, if any; and the error against the largest
  /// flow from which a warning is passed on.
  mutable std::function<void()> held_warning;
  double worst_rounding = 1e-4;
  /// The load without the wells and the storage, and with them.
  ParallelVector data_load, stage_load;

  /// After `cells`, `shapes` and `boundary` are there.
  void take_cells();
  void connect_wells();
  void set_pore_volume(unsigned int cell, double volume, double share) const;
  /// Completes the row of a cell's mean pressure.
  void add_wells(unsigned int cell, double &diagonal, double &load) const;

  void solve_flow(MixedContext &context) override;
  /// Solves by `solve_cells`, and refuses a load that has no solution.
  void solve_checked(MixedContext &context, const std::function<void()> &solve_cells);
  [[noreturn]] void refuse_inflow(MixedContext &context, const NoSolution &error) const;
  /// Takes the results from a solution above these levels, by cell. Returns the net inflow.
  double report(MixedContext &context, const std::function<double(unsigned int)> &level);
  void note_pockets(MixedContext &context) const;
  void note_idle_wells(MixedContext &context) const;

  // In darcy_on_elements.cc and darcy_on_polyhedra.cc.
  void add_leaks(const typename Pde<dim>::Cell &cell, dealii::FEFaceValues<dim> &face,
                 dealii::FullMatrix<double> &matrix, dealii::Vector<double> &load);
  void add_leaks(PolyhedronValues<dim> &values, CellSystem &system) const;

  // In darcy_in_time.cc.
  void judge_rounding(MixedContext &context);
  /// After the initial pressure is set, if the run asks for it.
  void start_steady(MixedContext &context);
  void take_step(MixedContext &context);
  /// Brings the wells, the solver and `data_load` to the input's time. Returns whether only the
  /// length of the step may have changed.
  bool update_system(MixedContext &context);
  /// Returns the net inflow, and the rate at which the cells take up water.
  std::pair<double, double> solve_stage(MixedContext &context, const Storage::State &carried,
                                        Storage::State &rise);
  void add_to_budget(MixedContext &context, double duration, double inflow, double uptake) const;
};
} // namespace robindd::internal
