#pragma once

#include <robindd/input.h>
#include <robindd/solve_context.h>

#include <tuple>

namespace robindd {
/// What a PDE asks of its mesh. Keys are those of its own section.
struct MeshNeeds {
  /// A key that lists boundaries which may lie inside a Gmsh file's mesh. It is cut open there.
  std::string inner_boundaries_key = {};
  /// The boundaries are the sides of the bounding box; see `Input::block_side()`.
  bool is_block = false;
  /// If not empty, a block's opposite sides are joined, as this key asks. For H(div) elements.
  std::string periodic_key = {};
  /// As the first, but the mesh stays whole. Such a face has its boundary id as its manifold id.
  std::string sheets_key = {};
};

/// A run in time writes the results whose names are `group`, or start with that and a dot, in every
/// step, to the file `name`.csv. Groups may share a file.
struct ResultTable {
  std::string group, name;
};

/// The terms of -D*(stiffness Du) + reaction u = load, where D is the element's gradient,
/// divergence or curl. The error estimator weighs by them, and knows from them which jumps belong
/// to the solution.
template <int dim>
struct EquationTerms {
  /// Those that are not given are 0.
  std::optional<Field<dim>> stiffness = {}, reaction = {}, load = {}, imaginary_load = {};
  /// Whether the reaction is the inverse of its field, as in Darcy's law.
  bool inverts_reaction = false;
  /// Whether a nodal field's stress has the term -p I, and one with the gradient's transpose.
  bool has_pressure = false, is_symmetric = false;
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

  /// Gives a key's text.
  using KeyReader = std::function<std::string(const std::string &)>;

  /// These two are asked before there is a mesh or an object. A PDE may declare its own.
  static MeshNeeds mesh_needs(const KeyReader &) { return {}; }
  static std::vector<ResultTable> result_tables() { return {}; }

  virtual ~Pde() = default;

  virtual std::unique_ptr<dealii::FiniteElement<dim>> element() const = 0;
  /// Called on all ranks for each mesh, before all that follows.
  virtual void prepare(const dealii::DoFHandler<dim> &) {}

  /// Adds the essential boundary conditions. Called on all ranks, once for each mesh, before any
  /// assembly on it. Those of hanging nodes and periodic sides are the program's.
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

  virtual void solve(SolveContext<dim> &context) { context.solve(); }

  /// Without a stiffness and a reaction, the estimator takes 1 for both.
  virtual EquationTerms<dim> terms() const { return {}; }
};

/// A second base of a PDE that goes on in time. Where `Input::time_step()` is not 0, the program
/// calls it in place of `solve()`, and does the probes, tables, pictures and checkpoints. Its whole
/// state must lie in the context's solution and results, since a checkpoint holds those.
template <int dim>
class Transient {
public:
  virtual ~Transient() = default;

  virtual void set_initial_state(SolveContext<dim> &context) = 0;
  /// One step from the time t.
  virtual void advance(SolveContext<dim> &context, double t) = 0;

  /// Whether it heeds a `time_step()` that changes, and `starts_steady()`. If not, the keys that
  /// ask for those are refused.
  virtual bool takes_any_schedule() const { return false; }

  /// Whether of the solution only the discontinuous pressure counts, which makes checkpoints small.
  virtual bool state_is_pressure() const { return false; }
};

/// A second base that makes A u = f into M du/dt + A u = f. The program adds the key `Initial
/// values`, and takes the steps: for each stage it calls `Pde::solve()`, which must call
/// `SolveContext::solve()`.
template <int dim>
class ROBINDD_EXPORT WithMass {
public:
  /// Adds to a cell's matrix, which comes as zeros.
  using MassAssembler =
      std::function<void(const typename Pde<dim>::Cell &, dealii::FullMatrix<double> &)>;

  /// M has the integrals of `capacity` u.v, without any pressure. It is a scalar or a tensor.
  explicit WithMass(Field<dim> capacity) : capacity(std::move(capacity)) {}
  virtual ~WithMass() = default;

  /// For another M, which must be symmetric and positive semidefinite. As `Pde::assembler()`.
  virtual MassAssembler mass_assembler(const dealii::FiniteElement<dim> &fe);

  /// If it is not 0, d/dt is i times this, and there are no steps.
  virtual double angular_frequency() const { return 0; }
  /// Whether the results have the power (du/dt)^T M du/dt as `loss`; at a frequency, its mean.
  virtual bool has_loss() const { return false; }

  const Field<dim> capacity;
};

/// A PDE for a nodal field with 1 or dim components. The field is `Boundary values` on all but the
/// `Natural boundaries`; both keys are in `boundary_keys()`.
template <int dim>
class ROBINDD_EXPORT LagrangePde : public Pde<dim> {
public:
  /// Only natural boundaries are refused, unless the PDE `has_reaction` or a mass term, or the mesh
  /// is periodic.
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
  /// A constructor may take out those that it holds in another way.
  BoundarySet essential_boundaries;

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
  MeshNeeds (*mesh_needs)(const Pde<2>::KeyReader &);
  std::vector<ResultTable> tables;
  bool is_transient, has_mass;
};

/// The default one, then the others by name.
ROBINDD_EXPORT const std::vector<RegisteredPde> &registered_pdes();
ROBINDD_EXPORT bool register_pde(RegisteredPde pde);
ROBINDD_EXPORT bool set_default_pde(const std::string &name);

template <template <int> class Plugin, int dim>
std::unique_ptr<Pde<dim>> make_pde(const Input<dim> &input) {
  return std::make_unique<Plugin<dim>>(input);
}

template <template <int> class Plugin>
bool register_pde(const std::string &name) {
  return register_pde({name,
                       Plugin<2>::keys(),
                       {make_pde<Plugin, 2>, make_pde<Plugin, 3>},
                       Plugin<2>::mesh_needs,
                       Plugin<2>::result_tables(),
                       std::is_base_of_v<Transient<2>, Plugin<2>>,
                       std::is_base_of_v<WithMass<2>, Plugin<2>>});
}
} // namespace internal
} // namespace robindd

// NOLINTBEGIN(bugprone-macro-parentheses): a template's name cannot be in parentheses
/// Offers the class template `Plugin` as `Problem/Name = name`.
#define ROBINDD_REGISTER_PDE(Plugin, name)                                                         \
  [[maybe_unused]] static const bool robindd_registered_##Plugin =                                 \
      ::robindd::internal::register_pde<Plugin>(name)
// NOLINTEND(bugprone-macro-parentheses)
