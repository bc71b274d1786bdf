#include "flow/flow_pde.h"
#include "mesh/cell_loop.h"

#include <robindd/internal/patterns.h>

namespace robindd::internal {
namespace {
using namespace dealii;

enum class Conditions { fixed, linear, periodic };
const Choices<Conditions> kinds_of_conditions = {{"fixed", Conditions::fixed},
                                                 {"linear", Conditions::linear},
                                                 {"periodic", Conditions::periodic}};

/// The effective permeability: the mean velocity over the bounding box under a pressure that falls
/// by 1 for each unit along one axis, for each axis.
template <int dim>
class Upscaling : public FlowPde<dim> {
public:
  static std::vector<Key> keys() {
    return {FlowPde<dim>::permeability_key("K: positive, or a symmetric positive definite tensor."),
            {"Conditions", "fixed",
             "fixed: a pressure drop along one axis, and closed sides. linear: a linear pressure "
             "on all sides. periodic: opposite sides are joined.",
             std::make_shared<Patterns::Selection>("fixed|linear|periodic")}};
  }

  static MeshNeeds mesh_needs(const typename Pde<dim>::KeyReader &text) {
    return {"", true,
            kinds_of_conditions[text("Conditions")] == Conditions::periodic ? "Conditions" : ""};
  }

  explicit Upscaling(const Input<dim> &input)
      : FlowPde<dim>(input, {}, uniform_field<dim>(0), uniform_field<dim>(0)),
        conditions(kinds_of_conditions[input.text("Conditions")]) {
    turn_to(0);
  }

  void assemble(FluxValues<dim> &values, FullMatrix<double> &matrix,
                Vector<double> &load) const override {
    values.integrate_resistance(this->permeability, Field<dim>(force), matrix, load);
    FlowPde<dim>::add_divergence(values, matrix);
  }

  BoundarySet loaded_boundaries() const override {
    return conditions == Conditions::fixed ? this->natural_boundaries : BoundarySet();
  }

  /// A deck's sides need not be flat.
  void assemble_boundary(const FEFaceValues<dim> &face, Vector<double> &load) override {
    if (Sites<dim>(face).boundary == this->input.block_side(axis, false))
      this->add_normal_load(
          face, std::vector<double>(face.n_quadrature_points, -this->input.extent()[axis]), load);
  }

  void solve(SolveContext<dim> &context) override {
    double imbalance = 0;
    for (unsigned int d = 0; d < dim; ++d) {
      turn_to(d);
      solve_along_axis(context);
      imbalance = std::max(imbalance, context.solver.report().imbalance);
      const Tensor<1, dim> mean = mean_velocity(context);
      for (unsigned int e = 0; e < dim; ++e)
        context.results[std::string("effective.") + "xyz"[e] + "xyz"[d]] =
            conditions == Conditions::fixed && e != d ? 0 : mean[e];
    }
    context.results["energy"] = context.solver.report().flow_energy;
    context.results["mass_imbalance"] = imbalance;
    turn_to(0);
  }

private:
  const Conditions conditions;
  unsigned int axis = 0;
  /// Without fixed sides, the unknown is the pressure less its linear part, which acts as a force.
  const std::shared_ptr<UniformField<dim>> force =
      std::make_shared<UniformField<dim>>(std::vector<double>(dim));

  void turn_to(const unsigned int new_axis) {
    axis = new_axis;
    std::vector<double> direction(dim);
    direction[axis] = conditions == Conditions::fixed ? 0 : 1;
    force->set(direction);
    this->natural_boundaries.clear();
    for (unsigned int side = 0; side < 2 * dim; ++side)
      if (conditions == Conditions::linear || (conditions == Conditions::fixed && side / 2 == axis))
        this->natural_boundaries.insert(this->input.block_side(side / 2, side % 2 == 1));
  }

  void solve_along_axis(SolveContext<dim> &context) {
    if (axis > 0 && conditions == Conditions::fixed)
      context.set_up_anew();
    if (axis == 0 || conditions == Conditions::fixed)
      context.solver.solve(context.solution);
    else
      context.solver.solve(context.solution, context.assemble_load());
  }

  Tensor<1, dim> mean_velocity(const SolveContext<dim> &context) const {
    const FiniteElement<dim> &fe = context.dof_handler.get_fe();
    const auto make_worker = [&] {
      const auto values = std::make_shared<FluxValues<dim>>(
          fe, gauss_rule<dim>(this->simplex, this->degree + (this->simplex ? 1 : 2)));
      return [&, values, coefficients = std::vector<double>(fe.n_dofs_per_cell()),
              u = std::vector<std::array<double, 2 * dim>>()](const auto &cell,
                                                              Tensor<1, dim> &integral) mutable {
        cell->get_dof_values(context.solution, coefficients.begin(), coefficients.end());
        values->reinit(cell);
        values->evaluate(coefficients.data(), u);
        integral = 0;
        for (unsigned int q = 0; q < u.size(); ++q)
          for (unsigned int d = 0; d < dim; ++d)
            integral[d] += u[q][d] * values->JxW(q);
      };
    };
    Tensor<1, dim> mean;
    context.solution.update_ghost_values();
    for_owned_cells<Tensor<1, dim>>(
        context.dof_handler, make_worker,
        [&](const auto &, const Tensor<1, dim> &integral) { mean += integral; });
    context.solution.zero_out_ghost_values();
    for (unsigned int d = 0; d < dim; ++d)
      mean /= this->input.extent()[d];
    return mpi::sum(mean, context.communicator());
  }
};

ROBINDD_REGISTER_PDE(Upscaling, "upscaling");
} // namespace
} // namespace robindd::internal
