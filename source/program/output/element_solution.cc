#include "output/element_solution.h"

namespace robindd::internal {
using namespace dealii;

template <int dim>
ElementSampler<dim>::ElementSampler(const FiniteElement<dim> &fe, const Quadrature<dim> &rule,
                                    const ParallelVector &solution, const UpdateFlags more,
                                    const Cell *cells)
    : kind(fe), solution(solution), with_gradients((more & update_gradients) != 0), cells(cells),
      dofs(fe.n_dofs_per_cell()), coefficients(dofs.size()) {
  this->samples.resize(rule.size());
  if (kind.space != SpaceKind::nodal)
    vector = std::make_unique<FluxValues<dim>>(fe, rule);
  else
    nodal = std::make_unique<FEValues<dim>>(linear_mapping(fe), fe, rule,
                                            update_values | update_quadrature_points |
                                                (with_gradients ? more | update_JxW_values : more));
}

template <int dim>
void ElementSampler<dim>::reinit(const Cell &new_cell) {
  cell = new_cell;
  new_cell->get_dof_indices(dofs);
  for (std::size_t i = 0; i < dofs.size(); ++i)
    coefficients[i] = solution(dofs[i]);
  if (vector) {
    vector->reinit(cell);
    vector->evaluate(coefficients.data(), rows);
  } else
    nodal->reinit(cell);

  this->first_pressure = kind.pressures.empty() ? 0 : coefficients[kind.pressures[0]];
  for (unsigned int q = 0; q < this->samples.size(); ++q) {
    auto &sample = this->samples[q] = {};
    for (unsigned int k = 0; k < kind.pressures.size(); ++k)
      sample.pressure +=
          coefficients[kind.pressures[k]] *
          (vector ? vector->pressure(k, q) : nodal->shape_value(kind.pressures[k], q));
    for (unsigned int d = 0; vector && d < dim; ++d) {
      sample.u[d] = rows[q][d];
      sample.derivatives[0][d] = d < vector->n_derivatives ? rows[q][dim + d] : 0;
    }
    for (std::size_t k = 0; nodal && k < kind.fields.size(); ++k)
      if (const unsigned int i = kind.fields[k], c = kind.components[i]; c < dim) {
        sample.u[c] += coefficients[i] * nodal->shape_value(i, q);
        if (with_gradients)
          sample.derivatives[c] += coefficients[i] * nodal->shape_grad(i, q);
      }
  }
}

namespace {
template <int dim>
class ElementSolution : public Solution<dim> {
public:
  using Cell = typename Pde<dim>::Cell;

  ElementSolution(const DoFHandler<dim> &dof_handler, const ParallelVector &values,
                  std::vector<Cell> owned)
      : Solution<dim>(dof_handler.get_fe(), values, owned.size(), comm_of(dof_handler)),
        dof_handler(dof_handler), cells(std::move(owned)) {}

  std::unique_ptr<Sampler<dim>> sampler(const Quadrature<dim> &rule,
                                        const UpdateFlags more) const override {
    return std::make_unique<ElementSampler<dim>>(dof_handler.get_fe(), rule, this->values, more,
                                                 cells.data());
  }
  /// A hypercube's Jacobian adds dim - 1 to the degree.
  Quadrature<dim> mean_rule() const override {
    return gauss_rule<dim>(this->simplex, (this->degree + (this->simplex ? 0 : dim - 1)) / 2 + 1);
  }
  PlainCell<dim> cell(const std::size_t c) const override { return PlainCell<dim>(cells[c]); }
  unsigned int vertex_index(const std::size_t c, const unsigned int v) const override {
    return cells[c]->vertex_index(v);
  }
  std::size_t n_vertices() const override { return dof_handler.get_triangulation().n_vertices(); }
  std::size_t field_index(const std::size_t c) const override {
    return cells[c]->active_cell_index();
  }

  void list_state(const std::size_t c, const bool is_pressure,
                  std::vector<types::global_dof_index> &dofs) const override {
    std::vector<types::global_dof_index> all(dof_handler.get_fe().n_dofs_per_cell());
    cells[c]->get_dof_indices(all);
    dofs.clear();
    for (std::size_t k = 0; !is_pressure && k < this->kind.fields.size(); ++k)
      dofs.push_back(all[this->kind.fields[k]]);
    for (const unsigned int i : this->kind.pressures)
      dofs.push_back(all[i]);
  }

private:
  const DoFHandler<dim> &dof_handler;
  const std::vector<Cell> cells;
};
} // namespace

template <int dim>
std::unique_ptr<Solution<dim>> view_solution(const DoFHandler<dim> &dof_handler,
                                             const ParallelVector &values) {
  std::vector<typename Pde<dim>::Cell> owned;
  owned.reserve(dof_handler.get_triangulation().n_active_cells());
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned())
      owned.push_back(cell);
  return std::make_unique<ElementSolution<dim>>(dof_handler, values, std::move(owned));
}

template class ElementSampler<2>;
template class ElementSampler<3>;
template std::unique_ptr<Solution<2>> view_solution(const DoFHandler<2> &, const ParallelVector &);
template std::unique_ptr<Solution<3>> view_solution(const DoFHandler<3> &, const ParallelVector &);
} // namespace robindd::internal
