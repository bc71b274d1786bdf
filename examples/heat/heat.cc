// A plugin that goes on in time, with an unknown and a table of its own.

#include <robindd/flux_values.h>
#include <robindd/pde.h>

namespace {
using namespace dealii;
using namespace robindd;

/// du/dt = div(k grad u) in a body whose wet boundaries lose a (u - T) to a bath. The bath has one
/// temperature T, and C dT/dt is what the body loses. By the implicit Euler method.
template <int dim>
class Heat : public LagrangePde<dim>, public Transient<dim> {
public:
  static std::vector<Key> keys() {
    const auto positive = std::make_shared<Patterns::Double>(1e-300);
    return LagrangePde<dim>::boundary_keys(
        {{"Conductivity", "1", "k; positive."},
         {"Initial temperature", "0", "u at t = 0."},
         {"Wet boundaries", "", "Those of the natural boundaries that touch the bath."},
         {"Transfer", "1", "a; positive.", positive},
         {"Bath capacity", "1", "C; positive.", positive},
         {"Bath temperature", "0", "T at t = 0.", std::make_shared<Patterns::Double>()}});
  }
  static std::vector<ResultTable> result_tables() { return {{"bath", "bath"}}; }

  explicit Heat(const Input<dim> &input)
      : LagrangePde<dim>(input, 1, 1, true), input(input),
        conductivity(input.field("Conductivity", FieldKind::positive_scalar)),
        initial(input.field("Initial temperature", FieldKind::scalar)),
        wet(input.boundaries("Wet boundaries")), step(input.time_step()),
        transfer(input.number("Transfer")), capacity(input.number("Bath capacity")),
        first_temperature(input.number("Bath temperature")) {
    if (step == 0)
      input.refuse("Time/End", "must be given for heat");
  }

  void prepare(const DoFHandler<dim> &dof_handler) override {
    const FiniteElement<dim> &fe = dof_handler.get_fe();
    FEFaceValues<dim> face(linear_mapping(fe), fe, gauss_rule<dim - 1>(this->simplex, 3),
                           update_values | update_JxW_values);
    std::vector<types::global_dof_index> dofs(fe.n_dofs_per_cell());
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (const unsigned int f : cell->face_indices())
        if (cell->is_locally_owned() && wet.count(cell->face(f)->boundary_id()) > 0) {
          face.reinit(cell, f);
          cell->get_dof_indices(dofs);
          for (const unsigned int q : face.quadrature_point_indices())
            for (const unsigned int i : face.dof_indices())
              bath.coupling.emplace_back(dofs[i], -transfer * face.shape_value(i, q) * face.JxW(q));
        }
  }

  void assemble(const FEValues<dim> &values, FullMatrix<double> &matrix,
                Vector<double> &load) const override {
    const std::vector<double> k = conductivity.scalars(values);
    std::vector<double> before(values.n_quadrature_points);
    if (previous.size() > 0)
      values.get_function_values(previous, before);
    for (const unsigned int q : values.quadrature_point_indices())
      for (const unsigned int i : values.dof_indices()) {
        const double mass = values.shape_value(i, q) * values.JxW(q) / step;
        load(i) += mass * before[q];
        for (const unsigned int j : values.dof_indices())
          matrix(i, j) +=
              mass * values.shape_value(j, q) +
              k[q] * (values.shape_grad(i, q) * values.shape_grad(j, q)) * values.JxW(q);
      }
  }

  BoundarySet loaded_boundaries() const override { return wet; }

  void assemble_boundary_matrix(const FEFaceValues<dim> &face,
                                FullMatrix<double> &matrix) override {
    for (const unsigned int q : face.quadrature_point_indices())
      for (const unsigned int i : face.dof_indices())
        for (const unsigned int j : face.dof_indices())
          matrix(i, j) += transfer * face.shape_value(i, q) * face.shape_value(j, q) * face.JxW(q);
  }

  void set_initial_state(SolveContext<dim> &context) override {
    input.set_time(0);
    const FiniteElement<dim> &fe = context.dof_handler.get_fe();
    FEValues<dim> nodes(linear_mapping(fe), fe, Quadrature<dim>(fe.get_unit_support_points()),
                        update_quadrature_points);
    on_all_ranks(context.communicator(), [&] {
      for (const auto &cell : context.dof_handler.active_cell_iterators())
        if (cell->is_locally_owned()) {
          nodes.reinit(cell);
          const std::vector<double> u =
              initial.scalars(Sites<dim>(cell, nodes.get_quadrature_points()));
          cell->set_dof_values(Vector<double>(u.begin(), u.end()), context.solution);
        }
    });
    context.solution.zero_out_ghost_values();
    context.results["bath.temperature"] = first_temperature;
  }

  void advance(SolveContext<dim> &context, const double t) override {
    input.set_time(t + step);
    previous = context.solution;
    previous.update_ghost_values();
    if (conductivity.varies_in_time() || this->boundary_values.varies_in_time())
      context.set_up_again();
    context.solver.solve(context.solution, context.assemble_load());

    double conductance = 0;
    for (const auto &term : bath.coupling)
      conductance -= term.second;
    double &temperature = context.results["bath.temperature"];
    bath.diagonal = capacity / step + Utilities::MPI::sum(conductance, context.communicator());
    bath.load = capacity / step * temperature;
    temperature = context.solve_extra({bath})[0];
  }

private:
  const Input<dim> input;
  const Field<dim> conductivity, initial;
  const BoundarySet wet;
  const double step, transfer, capacity, first_temperature;
  ExtraUnknown bath;
  typename SolveContext<dim>::Vector previous;
};

ROBINDD_REGISTER_PDE(Heat, "heat");
} // namespace
