#include "base/ranks.h"
#include "pde/flux_pde.h"

namespace robindd::internal {
namespace {
using namespace dealii;

/// Beyond this, fewer than four digits of beta are left in a cell matrix.
constexpr double harmful_ratio = 1e12;

/// -grad(alpha div u) + beta u = f
template <int dim>
class GradDiv : public FluxPde<dim> {
public:
  static std::vector<Key> keys() {
    return {
        {"Alpha", "1", "alpha in -grad(alpha div u) + beta u = f; positive."},
        {"Beta", "1", "beta: positive, or a symmetric positive definite tensor."},
        {"Right hand side", "0", "f."},
        {"Normal flux", "0", "u.n, with n outward, on all but the natural boundaries."},
        {"Natural boundaries", "", "The boundaries, by number or name, where Divergence holds."},
        {"Divergence", "0", "alpha div u on the natural boundaries."}};
  }

  explicit GradDiv(const Input<dim> &input)
      : FluxPde<dim>(input, "Natural boundaries", "Divergence", 1), input(input),
        alpha(input.field("Alpha", FieldKind::positive_scalar)),
        beta(input.field("Beta", FieldKind::positive_tensor)),
        force(input.field("Right hand side", FieldKind::vector)) {}

  void solve(SolveContext<dim> &context) override {
    const double ratio = mpi::max(
        largest_ratios.combine([](const double a, const double b) { return std::max(a, b); }),
        context.dof_handler.get_communicator());
    if (ratio > 0)
      input.warn("Alpha", concat("its term is up to ", ratio,
                                 " times Beta's in the cell matrices, so rounding alone "
                                 "may cause a relative error of ",
                                 1e-16 * ratio, ", whatever the tolerance"));
    FluxPde<dim>::solve(context);
  }

private:
  const Input<dim> input;
  tbb::enumerable_thread_specific<double> largest_ratios;
  const Field<dim> alpha, beta, force;

  void assemble(const typename Pde<dim>::Cell &cell, FluxIntegrator<dim> &values,
                FullMatrix<double> &matrix, Vector<double> &load) override {
    const Sites<dim> sites(cell, values.points);
    values.sample(alpha, sites, values.alpha);
    values.sample(force, sites, values.force);
    values.integrate(values.sample(beta, sites, values.beta), matrix, load);
    if (values.largest_ratio > harmful_ratio)
      largest_ratios.local() = values.largest_ratio;
  }
};

ROBINDD_REGISTER_PDE(GradDiv, "grad-div");
} // namespace
} // namespace robindd::internal
