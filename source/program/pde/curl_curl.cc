#include "pde/magnet_checks.h"

#include <robindd/flux_pde.h>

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
        alpha(input.field("Alpha", FieldKind::positive_scalar)),
        beta(input.field("Beta", FieldKind::nonnegative_tensor)),
        force(input.field("Right hand side", FieldKind::vector).as_load()),
        imaginary_force(input.field("Imaginary right hand side", FieldKind::vector).as_load()),
        omega(2 * M_PI * input.number("Frequency")),
        checks(input, {alpha, beta, this->capacity, force, imaginary_force, omega}) {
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
    checks.run(context);
  }

  EquationTerms<dim> terms() const override { return {alpha, beta, force, imaginary_force}; }

private:
  const Field<dim> alpha, beta, force, imaginary_force;
  const double omega;
  MagnetChecks<dim> checks;
  bool wants_imaginary_load = false;

  void solve_with_phases(SolveContext<dim> &context) {
    wants_imaginary_load = true;
    const ParallelVector imaginary = context.assemble_load();
    wants_imaginary_load = false;
    const ParallelVector real = context.assemble_load();
    context.solver.solve_complex(context.solution, *context.imaginary, real, imaginary);
    context.results["energy"] = real * context.solution + imaginary * *context.imaginary;
  }
};

ROBINDD_REGISTER_PDE(CurlCurl, "curl-curl");
} // namespace
} // namespace robindd::internal
