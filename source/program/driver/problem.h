#pragma once

#include "driver/periodic_nodes.h"
#include "driver/seams.h"
#include "driver/solver_settings.h"
#include "fields/field_evaluator.h"
#include "output/log.h"
#include "output/solution.h"
#include "polyhedra/polyhedral_pde.h"

namespace robindd::internal {
struct LocalSystem {
  dealii::FullMatrix<double> matrix;
  dealii::Vector<double> load;
  /// Without the boundary's part.
  dealii::Vector<double> body_load;
  /// Empty unless the problem has a mass matrix in use.
  dealii::FullMatrix<double> mass = dealii::FullMatrix<double>();
};

/// A parameter file's problem, up to its cell matrices.
template <int dim>
class Problem {
public:
  using Cell = typename Solver<dim>::Cell;
  using Take = std::function<void(const Cell &, const LocalSystem &)>;

  /// Checks all that can be checked before any long work, and reads the input files.
  Problem(const Parameters &parameters, MPI_Comm comm, const Warn &warn);

  /// Makes the mesh and the unknowns of a PDE that takes polyhedra.
  void make_polyhedra();
  Polyhedra make_part(const CellBox &box) const;
  /// Makes deal.II's mesh, the unknowns and the constraints.
  void discretize();
  /// The same without the mesh, after that has changed.
  void number_unknowns();
  /// The constraints as the PDE gives them now.
  void constrain(dealii::AffineConstraints<double> &target);

  /// Passes each locally owned cell's system to `take`, from one thread at a time.
  void assemble(const Take &take);

  /// A `log` is told the phases of a steady problem's set-up.
  Options options(Log *log = nullptr) const;
  typename Solver<dim>::AdditionalData solver_data(Log *log = nullptr) const;

  /// Gives the vector its size, and returns the view of it.
  std::unique_ptr<Solution<dim>> lay_out(ParallelVector &solution) const;
  double angular_frequency() const {
    return with_mass != nullptr ? with_mass->angular_frequency() : 0;
  }

  /// Whether a checkpoint need keep no more than that.
  bool state_is_pressure() const { return transient != nullptr && transient->state_is_pressure(); }

  /// As the summary counts them: a mixed problem's pressures are eliminated in their cells.
  std::uint64_t n_unknowns() const;

  const MPI_Comm comm;
  SolverSettings settings;
  Domain domain;
  CellData cell_data;
  ProblemInput<dim> input;
  std::unique_ptr<Pde<dim>> pde;
  std::unique_ptr<dealii::FiniteElement<dim>> fe;
  std::shared_ptr<FieldEvaluator<dim>> exact_solution, exact_pressure;
  /// The PDE, if it takes its own steps; or if the program uses its mass matrix. Else null.
  Transient<dim> *transient = nullptr;
  WithMass<dim> *with_mass = nullptr;
  /// The key of its factor, for messages.
  std::string capacity_label;
  /// For steps with that matrix.
  std::optional<Field<dim>> initial_values;
  /// At a frequency, the solution's imaginary part.
  ParallelVector imaginary;

  /// Null unless the PDE takes polyhedra. It then has none of the members after them.
  PolyhedralPde<dim> *polyhedral_pde = nullptr;
  std::optional<Polyhedra> polyhedra;

  std::unique_ptr<dealii::Triangulation<dim>> triangulation;
  dealii::DoFHandler<dim> dof_handler;
  dealii::IndexSet relevant_dofs;
  dealii::AffineConstraints<double> constraints;

private:
  const Parameters &parameters;
  std::shared_ptr<FieldEvaluator<dim>> active;
  std::optional<Seams<dim>> seams;
  std::optional<PeriodicNodes<dim>> periodic_nodes;

  Activity activity() const;
  void check_time() const;
  void warn_of_idle_time() const;
  void read_mass_term(const ElementKind &kind);
  void check_element(const Warn &warn);
  void read_exact_solution(const ElementKind &kind);
};
} // namespace robindd::internal
