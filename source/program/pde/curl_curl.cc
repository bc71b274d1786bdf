#include <robindd/flux_pde.h>
#include <robindd/internal/mpi.h>
#include <robindd/internal/text.h>

namespace robindd::internal {
namespace {
using namespace dealii;

/// sigma du/dt + curl(alpha curl u) + beta u = f
template <int dim>
class CurlCurl : public CurlPde<dim>, public WithMass<dim> {
public:
  static std::vector<Key> keys() {
    return CurlPde<dim>::boundary_keys(
        {{"Alpha", "1",
          "alpha in sigma du/dt + curl(alpha curl u) + beta u = f; positive. In magnetics it is 1 "
          "over the permeability."},
         {"Beta", "1", "beta: a scalar or a symmetric tensor; not negative. In magnetics it is 0."},
         {"Conductivity", "0", "sigma, likewise."},
         {"Frequency", "0", "In hertz. If it is positive, d/dt is i omega, and u is complex.",
          std::make_shared<Patterns::Double>(0)},
         {"Right hand side", "0", "f. At a frequency, the real part of its amplitude."},
         {"Imaginary right hand side", "0", "At a frequency, for currents of other phases."},
         {"Inner boundaries", "",
          "Groups of faces inside a Gmsh file's mesh that hold Boundary values, as metal sheets "
          "do."}});
  }
  static MeshNeeds mesh_needs(const typename Pde<dim>::KeyReader &) {
    MeshNeeds needs;
    needs.sheets_key = "Inner boundaries";
    return needs;
  }
  static std::vector<ResultTable> result_tables() { return {{"loss", "loss"}}; }

  explicit CurlCurl(const Input<dim> &input)
      : CurlPde<dim>(input), WithMass<dim>(
                                 input.field("Conductivity", FieldKind::nonnegative_tensor)),
        input(input), alpha(input.field("Alpha", FieldKind::positive_scalar)),
        beta(input.field("Beta", FieldKind::nonnegative_tensor)),
        force(input.field("Right hand side", FieldKind::vector).as_load()),
        imaginary_force(input.field("Imaginary right hand side", FieldKind::vector).as_load()),
        omega(2 * M_PI * input.number("Frequency")) {
    for (const types::boundary_id id : input.boundaries("Inner boundaries"))
      if (this->essential_boundaries.count(id) == 0)
        input.refuse("Inner boundaries", "has faces that are in Natural boundaries too");
    if (omega == 0 && !imaginary_force.is_zero())
      input.warn("Imaginary right hand side", "is not used without a Frequency");
  }

  double angular_frequency() const override { return omega; }
  bool has_loss() const override { return true; }

  void assemble(FluxValues<dim> &values, FullMatrix<double> &matrix,
                Vector<double> &load) const override {
    values.integrate(alpha, beta, wants_imaginary_load ? imaginary_force : force, matrix, load);
  }

  void solve(SolveContext<dim> &context) override {
    omega > 0 && !imaginary_force.is_zero() ? solve_with_phases(context) : context.solve();
    if (may_be_swamped && !beta.is_zero() && !(force.is_zero() && imaginary_force.is_zero()))
      check_tiny_beta(context);
  }

private:
  /// Below this times alpha over the squared size of the mesh, beta holds nothing but gradients.
  static constexpr double tiny = 1e-2;
  static constexpr double notable_share = 0.05;

  const Input<dim> input;
  const Field<dim> alpha, beta, force, imaginary_force;
  const double omega;
  bool wants_imaginary_load = false, may_be_swamped = true;

  void solve_with_phases(SolveContext<dim> &context) {
    wants_imaginary_load = true;
    const ParallelVector imaginary = context.assemble_load();
    wants_imaginary_load = false;
    const ParallelVector real = context.assemble_load();
    context.solver.solve_complex(context.solution, *context.imaginary, real, imaginary);
    context.results["energy"] = real * context.solution + imaginary * *context.imaginary;
  }

  bool has_tiny_beta(const typename Pde<dim>::Cell &cell, const double size_squared) const {
    const std::vector<Point<dim>> center = {cell->center()};
    const Sites<dim> sites(cell, center);
    std::array<double, dim *dim> entries = {};
    const auto largest = [&](const Field<dim> &field) {
      field.sample(sites, entries.data(), 1);
      return *std::max_element(entries.begin(), entries.begin() + field.n_components());
    };
    const double own = largest(beta);
    return own > 0 && own * size_squared < tiny * largest(alpha) &&
           ((omega == 0 && input.time_step() == 0) || largest(this->capacity) == 0);
  }

  /// The usual stand-in for beta = 0 answers the least divergence of the load with a huge gradient.
  void check_tiny_beta(const SolveContext<dim> &context) {
    const MPI_Comm comm = context.communicator();
    const double size_squared = input.extent().norm_square();
    std::vector<bool> is_tiny(context.dof_handler.get_triangulation().n_active_cells());
    on_all_ranks(comm, [&] {
      for (const auto &cell : context.dof_handler.active_cell_iterators())
        is_tiny[cell->active_cell_index()] =
            cell->is_locally_owned() && has_tiny_beta(cell, size_squared);
    });
    may_be_swamped = mpi::sum(std::count(is_tiny.begin(), is_tiny.end(), true) + 0., comm) > 0;
    if (!may_be_swamped)
      return;

    Tensor<1, 2> sums = energies(context.dof_handler, context.solution, force, is_tiny);
    if (context.imaginary != nullptr)
      sums += energies(context.dof_handler, *context.imaginary, imaginary_force, is_tiny);
    const double held = mpi::sum(sums[0], comm), work = mpi::sum(sums[1], comm);
    // Boundary values may give the mass term an energy that the load has not.
    if (held > notable_share * work && held < 2 * work) {
      input.warn("Beta",
                 concat("is tiny, yet its term holds ",
                        std::lround(100 * std::min(1., held / work)),
                        "% of the energy: the load has a divergence, and the gradient that "
                        "answers it swamps the field. Beta = 0 removes that part of the load"));
      may_be_swamped = false;
    }
  }

  /// On this rank: that of beta in the marked cells, and the work of the load.
  Tensor<1, 2> energies(const DoFHandler<dim> &dof_handler, const ParallelVector &solution,
                        const Field<dim> &load, const std::vector<bool> &is_marked) const {
    FluxValues<dim> values(dof_handler.get_fe(), this->quadrature());
    Vector<double> local(values.n_dofs);
    std::vector<std::array<double, 2 * dim>> rows;
    double held = 0, work = 0;
    solution.update_ghost_values();
    for (const auto &cell : dof_handler.active_cell_iterators()) {
      if (!cell->is_locally_owned())
        continue;
      values.reinit(cell);
      cell->get_dof_values(solution, local);
      values.evaluate(local.begin(), rows);
      const std::vector<Tensor<1, dim>> f = load.vectors(values);
      const std::vector<Tensor<2, dim>> b = beta.tensors(values);
      for (unsigned int q = 0; q < values.n_points; ++q) {
        const Tensor<1, dim> u(ArrayView<const double>(rows[q].data(), dim));
        work += f[q] * u * values.JxW(q);
        held += is_marked[cell->active_cell_index()] ? u * b[q] * u * values.JxW(q) : 0;
      }
    }
    solution.zero_out_ghost_values();
    return Tensor<1, 2>({held, work});
  }
};

ROBINDD_REGISTER_PDE(CurlCurl, "curl-curl");
} // namespace
} // namespace robindd::internal
