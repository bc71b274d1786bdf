#pragma once

#include <robindd/element_solver.h>
#include <robindd/internal/dealii_version.h>
#include <robindd/internal/vector_access.h>

#include <deal.II/base/array_view.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/solver_control.h>
#include <deal.II/lac/vector.h>

#include <complex>
#include <memory>
#include <optional>
#include <vector>

namespace dealii {
template <int dim, int spacedim>
class Mapping;
}

namespace robindd {
template <int dim>
class Solver;

namespace internal {
/// Its elements are numbered in the order of the first calls of `add_cell()`.
template <int dim>
ROBINDD_EXPORT ElementSolver &core_of(const Solver<dim> &solver);
} // namespace internal

/// Solves a finite element problem, given by its cell matrices, by two-sided Robin-Robin
/// domain decomposition:
///
///     robindd::Solver<dim> solver(dof_handler, constraints, control);
///     for (each locally owned cell)
///       solver.add_cell(cell, cell_matrix, cell_load);
///     solver.setup();
///     solver.solve(solution);
///
/// The element is H1, H(div) or H(curl) conforming, and the matrix positive definite or mildly
/// non-symmetric; or it is an H1 or H(div) vector with a pressure as its last component. Then the
/// rows of the pressure may have either sign. Cells may differ in their element. A constant or a
/// rigid motion that the matrix leaves free is set to some value in each piece of the mesh. An
/// H(curl) matrix may lack its mass term. The solution then has no divergence there, and the load's
/// gradient part is removed.
///
/// Unless it is `absolute`, the control's tolerance is relative: with the default options, to the
/// solution's energy norm. Each solve reads the constraints' values anew.
///
/// Vectors are deal.II's serial, distributed or Trilinos ones, or block vectors of those. With
/// several ranks all calls but `add_cell()` and the queries are collective. Threads that solve at
/// the same time take turns.
///
/// Misuse throws InputError, a load without a solution NoSolution, an indefinite matrix Breakdown,
/// and a solve that does not converge SolverControl::NoConvergence, after writing its last iterate.
template <int dim>
class ROBINDD_EXPORT Solver {
public:
  using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

  struct AdditionalData : Options {
    /// Numbers a cell's subdomain, over all ranks. If empty, each rank partitions its own cells.
    std::function<unsigned int(const Cell &)> subdomain_of_cell;
    /// How many subdomains the ranks make in all; 0 chooses.
    unsigned int n_subdomains = 0;
    /// Whether they use METIS in place of coordinate bisection, which is far quicker.
    bool use_metis = false;
    /// That of the assembly, if it is curved. Without it, a free rotation may go unseen.
    const dealii::Mapping<dim, dim> *mapping = nullptr;
    /// Whether the last of dim + 1 continuous components is a pressure. If empty, the first cell's
    /// matrix tells.
    std::optional<bool> has_pressure = {};
  };

  /// The first three must outlive the solver, and `constraints` must be closed.
  Solver(const dealii::DoFHandler<dim> &dof_handler,
         const dealii::AffineConstraints<double> &constraints, dealii::SolverControl &control,
         const AdditionalData &data = AdditionalData());
  ~Solver();

  /// Takes the matrix of a locally owned cell, before any constraint is applied. Call it once for
  /// each such cell, from one thread at a time.
  void add_cell(const Cell &cell, const dealii::FullMatrix<double> &matrix);
  /// Also takes the cell's load, for `solve(solution)`.
  void add_cell(const Cell &cell, const dealii::FullMatrix<double> &matrix,
                const dealii::Vector<double> &load);

  /// The same for the matrix `real` + i `imaginary`, such as K + i omega M. Both must be symmetric
  /// and positive semidefinite. If any cell comes so, the system is for `solve_complex()`.
  void add_complex_cell(const Cell &cell, const dealii::FullMatrix<double> &real,
                        const dealii::FullMatrix<double> &imaginary);
  void add_complex_cell(const Cell &cell, const dealii::FullMatrix<double> &real,
                        const dealii::FullMatrix<double> &imaginary,
                        const dealii::Vector<double> &load);

  /// Partitions and factorizes. For new numbers on the same mesh and constraint pattern, add every
  /// cell again and call it again; that costs less.
  void setup();

  /// Solves for the loads given with the cells. The solution meets the constraints.
  template <typename VectorType>
  void solve(VectorType &solution) const {
    internal::write_owned(solution, [&](const auto x) { run(Task::element_loads, x, {}); });
  }

  /// Solves for a right-hand side that holds the effect of the boundary values, as
  /// `constraints.distribute_local_to_global()` leaves it when it gets the cell matrices too.
  template <typename VectorType>
  void solve_assembled(VectorType &solution, const VectorType &system_rhs) const {
    apply(Task::assembled_load, solution, system_rhs);
  }

  /// Solves for `load`, the plain sum of cell loads, with or without
  /// `constraints.distribute_local_to_global(cell_load, indices, load)`. The solver itself accounts
  /// for non-zero boundary values, so the load must not.
  template <typename VectorType>
  void solve(VectorType &solution, const VectorType &load) const {
    apply(Task::given_load, solution, load);
  }

  /// As the two forms of `solve()`, for the parts of a complex solution. The cells' loads and the
  /// constraints' values are real.
  template <typename VectorType>
  void solve_complex(VectorType &real, VectorType &imaginary) const {
    apply_complex(Task::element_loads, real, imaginary, {}, {});
  }
  template <typename VectorType>
  void solve_complex(VectorType &real, VectorType &imaginary, const VectorType &real_load,
                     const VectorType &imaginary_load) const {
    std::array<std::vector<double>, 2> copies;
    apply_complex(Task::given_load, real, imaginary, internal::read_owned(real_load, copies[0]),
                  internal::read_owned(imaginary_load, copies[1]));
  }

  /// Applies the inverse of the matrix that `constraints.distribute_local_to_global()` would
  /// assemble, as a preconditioner. With a loose tolerance, use a flexible Krylov method.
  template <typename VectorType>
  void vmult(VectorType &dst, const VectorType &src) const {
    apply(Task::inverse, dst, src);
  }
  template <typename VectorType>
  void Tvmult(VectorType &dst, const VectorType &src) const {
    apply(Task::transposed_inverse, dst, src);
  }

  /// What `linear_operator()` asks of a matrix.
  dealii::types::global_dof_index m() const;
  dealii::types::global_dof_index n() const { return m(); }
  dealii::IndexSet locally_owned_range_indices() const;
  dealii::IndexSet locally_owned_domain_indices() const { return locally_owned_range_indices(); }
  MPI_Comm get_mpi_communicator() const;

  const Statistics &statistics() const;

  /// Of the last solve.
  Report report() const;
  /// The subdomain of a locally owned cell, after `setup()`.
  unsigned int subdomain(const Cell &cell) const;
  /// The connected pieces of the mesh in which nothing holds a component's constant, and the one
  /// that a locally owned cell is in, if any.
  unsigned int n_floating_pieces(unsigned int component) const;
  std::optional<unsigned int> floating_piece(const Cell &cell, unsigned int component) const;

  /// The eigenvalues of the iteration operator without relaxation, on rank 0. Small problems only.
  std::vector<std::complex<double>> spectrum() const;

private:
  friend ElementSolver &internal::core_of<dim>(const Solver &);
  using Task = ElementSolver::Task;
  struct __attribute__((visibility("hidden"))) Implementation;
  std::unique_ptr<Implementation> implementation;

  void run(Task task, const dealii::ArrayView<double> &solution,
           const dealii::ArrayView<const double> &load) const;

  void run_complex(Task task, const std::array<dealii::ArrayView<double>, 2> &solution,
                   const std::array<dealii::ArrayView<const double>, 2> &load) const;

  template <typename VectorType>
  void apply_complex(const Task task, VectorType &real, VectorType &imaginary,
                     const dealii::ArrayView<const double> &real_load,
                     const dealii::ArrayView<const double> &imaginary_load) const {
    internal::write_owned(real, [&](const auto x) {
      internal::write_owned(imaginary, [&](const auto y) {
        run_complex(task, {{x, y}}, {{real_load, imaginary_load}});
      });
    });
  }

  template <typename VectorType>
  void apply(const Task task, VectorType &solution, const VectorType &load) const {
    std::vector<double> copy;
    const dealii::ArrayView<const double> given = internal::read_owned(load, copy);
    internal::write_owned(solution, [&](const auto x) { run(task, x, given); });
  }
};
} // namespace robindd
