#pragma once

#include <robindd/solver.h>

#include <deal.II/lac/la_parallel_vector.h>

#include <functional>
#include <map>

namespace robindd {
/// An unknown y outside the element, such as a temperature. With A x = f the cells' system, it
/// adds c y to the left of that, and has the equation c.x + diagonal y = load.
struct ExtraUnknown {
  /// This rank's terms of c, on unknowns of its own cells. They are summed.
  std::vector<std::pair<dealii::types::global_dof_index, double>> coupling = {};
  /// The same on all ranks.
  double diagonal = 0, load = 0;
};

/// No values of the extra unknowns meet the equation of one of them.
class ROBINDD_EXPORT UnmetEquation : public InputError {
public:
  UnmetEquation(const std::size_t number, const double excess)
      : InputError("the equation of the extra unknown " + std::to_string(number) +
                   " cannot be met"),
        number(number), excess(excess) {}

  std::size_t number;
  /// Of its left side over its load, at best.
  double excess;
};

template <int dim>
struct SolveContext;

namespace internal {
using ParallelVector = dealii::LinearAlgebra::distributed::Vector<double>;

/// What stands behind a SolveContext. The program provides it.
template <int dim>
class Driver {
public:
  using Take =
      std::function<void(const typename Solver<dim>::Cell &, const dealii::FullMatrix<double> &,
                         const dealii::Vector<double> &)>;

  virtual ~Driver() = default;
  virtual void solve_cells() = 0;
  virtual void set_up(bool anew) = 0;
  virtual void set_up_with(const std::vector<double> &pressure_blocks) = 0;
  virtual void assemble(const Take &take) = 0;
  virtual void constrain(dealii::AffineConstraints<double> &constraints) = 0;
  virtual std::vector<double> solve_extra(const std::vector<ExtraUnknown> &unknowns,
                                          ParallelVector &solution) = 0;
  virtual double remove_mean_pressure(ParallelVector &solution, bool everywhere) const = 0;
  virtual std::string describe_piece(unsigned int component, unsigned int piece) const = 0;
};
} // namespace internal

/// What a PDE solves with, and where its results go. All its calls are collective.
template <int dim>
struct SolveContext {
  using Vector = dealii::LinearAlgebra::distributed::Vector<double>;

  const dealii::DoFHandler<dim> &dof_handler;
  /// Those of the last set-up.
  const dealii::AffineConstraints<double> &constraints;
  /// Set up, with the cells' loads. `control` is its own, and may be changed between solves.
  const Solver<dim> &solver;
  dealii::SolverControl &control;
  /// Has room for the ghost values of all owned cells.
  Vector &solution;

  /// More entries for summary.json, such as "energy". A dot separates levels.
  std::map<std::string, double> results = {};
  /// Flows out of the domain, by boundary id, on this rank. The summary gives them by name.
  std::map<dealii::types::boundary_id, double> boundary_flux = {};
  /// More fields for the VTU file, by active cell index.
  std::map<std::string, dealii::Vector<double>> cell_fields = {};

  internal::Driver<dim> *driver = nullptr;
  /// The forces on the boundary, as `boundary_flux`.
  std::map<dealii::types::boundary_id, dealii::Tensor<1, dim>> boundary_force = {};

  /// For a PDE `WithMass`, and else null: the solution's imaginary part at a frequency, and du/dt
  /// after a solve in time.
  Vector *imaginary = nullptr;
  const Vector *rate = nullptr;

  /// Solves for the PDE's loads. For one `WithMass`, that may be a stage of a time step, or
  /// complex.
  void solve() const { driver->solve_cells(); }

  MPI_Comm communicator() const { return internal::comm_of(dof_handler); }

  /// Constrains, assembles and factorizes as the PDE says now. The same unknowns must be
  /// constrained as before; if others are, set up anew, which costs more.
  void set_up_again() const { driver->set_up(false); }
  void set_up_anew() const { driver->set_up(true); }

  /// Passes each locally owned cell with its matrix and load, as the PDE gives them now, to
  /// `take(cell, matrix, load)`, from one thread at a time. The solver is left as it is.
  void assemble(const typename internal::Driver<dim>::Take &take) const { driver->assemble(take); }
  /// The plain sum of those loads, for `solver.solve(solution, load)`.
  Vector assemble_load() const {
    Vector sum;
    sum.reinit(solution);
    assemble([&](const auto &cell, const auto &, const dealii::Vector<double> &load) {
      cell->distribute_local_to_global(load, sum);
    });
    sum.compress(dealii::VectorOperation::add);
    return sum;
  }
  /// Writes the constraints as the PDE gives them now.
  void constrain(dealii::AffineConstraints<double> &target) const { driver->constrain(target); }

  /// Turns a solution of the cells' system into that with the extra unknowns, and returns their
  /// values. Each coupling costs one solve in each set-up. May throw UnmetEquation.
  std::vector<double> solve_extra(const std::vector<ExtraUnknown> &unknowns) const {
    return driver->solve_extra(unknowns, solution);
  }

  /// Gives the pressure the mean zero in each floating piece, and if `everywhere` in the rest too.
  /// Returns what was taken from the rest. A discontinuous pressure's first function must be 1.
  double remove_mean_pressure(const bool everywhere = false) const {
    return driver->remove_mean_pressure(solution, everywhere);
  }
  /// "the piece of the mesh around (x, y)", for one of the solver's floating pieces.
  std::string describe_piece(const unsigned int component, const unsigned int piece) const {
    return driver->describe_piece(component, piece);
  }
};
} // namespace robindd
