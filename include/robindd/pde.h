#pragma once

#include <robindd/input.h>
#include <robindd/ranks.h>
#include <robindd/solver.h>

#include <deal.II/lac/la_parallel_vector.h>

#include <functional>
#include <map>
#include <tuple>

namespace robindd {
namespace internal {
template <int dim>
class Driver;
}

/// What a PDE's `solve()` works on.
template <int dim>
struct SolveContext {
  const dealii::DoFHandler<dim> &dof_handler;
  const dealii::AffineConstraints<double> &constraints;
  /// Set up, with the cells' loads. `control` is its own, and may be changed between solves.
  const Solver<dim> &solver;
  dealii::SolverControl &control;
  /// Has room for the ghost values of all owned cells.
  dealii::LinearAlgebra::distributed::Vector<double> &solution;

  /// More entries for summary.json, such as "energy". A dot separates levels.
  std::map<std::string, double> results = {};
  /// Flows out of the domain, by boundary id, on this rank. The summary gives them by name.
  std::map<dealii::types::boundary_id, double> boundary_flux = {};
  /// More fields for the VTU file, by active cell index.
  std::map<std::string, dealii::Vector<double>> cell_fields = {};

  /// For the built-in PDEs.
  internal::Driver<dim> *driver = nullptr;
};

/// A PDE plugin. A class that derives from it has a constructor from `const Input<dim> &` and a
/// function `static std::vector<Key> keys()`, and is named in ROBINDD_REGISTER_PDE.
/// LagrangePde, and FluxPde and CurlPde in flux_pde.h, are the shorter ways.
template <int dim>
class ROBINDD_EXPORT Pde {
public:
  using Cell = typename Solver<dim>::Cell;
  /// Adds to a cell's matrix and load, which come as zeros.
  using Assembler =
      std::function<void(const Cell &, dealii::FullMatrix<double> &, dealii::Vector<double> &)>;

  virtual ~Pde() = default;

  virtual std::unique_ptr<dealii::FiniteElement<dim>> element() const = 0;
  /// Called on all ranks for each mesh, before all that follows.
  virtual void prepare(const dealii::DoFHandler<dim> &) {}

  /// Adds the essential boundary conditions. Called on all ranks, once for each mesh, before any
  /// assembly on it. Those of hanging nodes are added later.
  virtual void constrain(const dealii::DoFHandler<dim> &dof_handler,
                         dealii::AffineConstraints<double> &constraints) = 0;
  /// Called once by each thread. The threads call this, their assemblers and `assemble_boundary()`
  /// at the same time, for different cells.
  virtual Assembler assembler(const dealii::FiniteElement<dim> &fe) = 0;

  /// The boundaries on which `assemble_boundary()` adds to the load of a face's cell.
  virtual BoundarySet loaded_boundaries() const { return {}; }
  virtual void assemble_boundary(const dealii::FEFaceValues<dim> &, dealii::Vector<double> &) {}

  /// Adds to the cell's matrix on those boundaries.
  virtual void assemble_boundary_matrix(const dealii::FEFaceValues<dim> &,
                                        dealii::FullMatrix<double> &) {}

  /// May change the solver's choices.
  virtual void configure(Options &) const {}

  virtual void solve(SolveContext<dim> &context) { context.solver.solve(context.solution); }
};

/// A PDE for a nodal field with 1 or dim components. The field is `Boundary values` on all but the
/// `Natural boundaries`; both keys are in `boundary_keys()`.
template <int dim>
class ROBINDD_EXPORT LagrangePde : public Pde<dim> {
public:
  /// Only natural boundaries are refused, unless the PDE `has_reaction`.
  LagrangePde(const Input<dim> &input, unsigned int n_components, unsigned int lowest_degree = 1,
              bool has_reaction = false);

  /// `own` with the two keys for the boundary.
  static std::vector<Key> boundary_keys(std::vector<Key> own);

  /// Adds to a cell's matrix and load. `values` has values, gradients, points and weights.
  virtual void assemble(const dealii::FEValues<dim> &values, dealii::FullMatrix<double> &matrix,
                        dealii::Vector<double> &load) const = 0;

  std::unique_ptr<dealii::FiniteElement<dim>> element() const override;
  void constrain(const dealii::DoFHandler<dim> &dof_handler,
                 dealii::AffineConstraints<double> &constraints) override;
  typename Pde<dim>::Assembler assembler(const dealii::FiniteElement<dim> &fe) override;

protected:
  const unsigned int n_components, degree;
  const bool simplex;
  const Field<dim> boundary_values;
  const BoundarySet essential_boundaries;

  /// FE_Q or FE_SimplexP.
  std::unique_ptr<dealii::FiniteElement<dim>> scalar_element() const;
};

namespace internal {
template <int dim>
using PdeFactory = std::unique_ptr<Pde<dim>> (*)(const Input<dim> &);

struct RegisteredPde {
  std::string name;
  std::vector<Key> keys;
  std::tuple<PdeFactory<2>, PdeFactory<3>> factories;
};

/// grad-div, then the others by name.
ROBINDD_EXPORT const std::vector<RegisteredPde> &registered_pdes();

ROBINDD_EXPORT bool register_pde(const std::string &name, std::vector<Key> keys,
                                 PdeFactory<2> make_2d, PdeFactory<3> make_3d);

template <template <int> class Plugin, int dim>
std::unique_ptr<Pde<dim>> make_pde(const Input<dim> &input) {
  return std::make_unique<Plugin<dim>>(input);
}
} // namespace internal
} // namespace robindd

// NOLINTBEGIN(bugprone-macro-parentheses): a template's name cannot be in parentheses
/// Offers the class template `Plugin` as `Problem/Name = name`.
#define ROBINDD_REGISTER_PDE(Plugin, name)                                                         \
  [[maybe_unused]] static const bool robindd_registered_##Plugin =                                 \
      ::robindd::internal::register_pde(name, Plugin<2>::keys(),                                   \
                                        ::robindd::internal::make_pde<Plugin, 2>,                  \
                                        ::robindd::internal::make_pde<Plugin, 3>)
// NOLINTEND(bugprone-macro-parentheses)
