#include "discrete_problem.h"

#include "stokes/fluid.h"

#include <robindd/flux_values.h>
#include <robindd/internal/reference_cell.h>

#include <numeric>
#include <optional>

namespace benchmark {
namespace {
template <int dim>
Space space_of(const dealii::FiniteElement<dim> &fe) {
  if (fe.n_components() == 1)
    return Space::nodal;
  if (fe.n_components() > dim)
    return fe.conforms(dealii::FiniteElementData<dim>::H1) ? Space::taylor_hood : Space::mixed;
  return fe.conforming_space == dealii::FiniteElementData<dim>::Hcurl ? Space::edge : Space::flux;
}

/// Finds the edge and the direction of each lowest-order shape function from its circulations.
template <int dim>
class EdgeFinder {
public:
  using Edge = std::array<unsigned int, 2>;

  explicit EdgeFinder(const dealii::FiniteElement<dim> &fe) {
    const auto shape = fe.reference_cell();
    const auto vertex = [&](const unsigned int v) {
      return robindd::internal::reference_vertex<dim>(shape.is_simplex(), v);
    };
    std::vector<dealii::Point<dim>> middles;
    for (const unsigned int b : shape.vertex_indices())
      for (unsigned int a = 0; a < b; ++a)
        if (shape.is_simplex() || vertex(a).distance(vertex(b)) == 1) {
          corners.push_back({a, b});
          middles.push_back((vertex(a) + vertex(b)) / 2);
        }
    values.emplace(robindd::linear_mapping(fe), fe, dealii::Quadrature<dim>(middles),
                   dealii::update_values);
  }

  void append(const typename robindd::Solver<dim>::Cell &cell, std::vector<Edge> &edges) {
    values->reinit(cell);
    const auto &field = (*values)[dealii::FEValuesExtractors::Vector(0)];
    for (const unsigned int i : values->dof_indices()) {
      const std::size_t before = edges.size();
      for (unsigned int e = 0; e < corners.size(); ++e) {
        auto [from, to] = corners[e];
        const double circulation = field.value(i, e) * (cell->vertex(to) - cell->vertex(from));
        if (circulation < 0)
          std::swap(from, to);
        if (std::abs(std::abs(circulation) - 1) < 1e-8)
          edges.push_back({cell->vertex_index(from), cell->vertex_index(to)});
      }
      if (edges.size() != before + 1)
        throw std::runtime_error("An unknown is not the circulation along one edge.");
    }
  }

private:
  std::vector<Edge> corners;
  std::optional<dealii::FEValues<dim>> values;
};

template <int dim>
void append_pressure_mass(const dealii::FEValues<dim> &values,
                          const std::vector<double> &viscosities, CellSystem &system) {
  for (const unsigned int i : system.pressures)
    for (const unsigned int j : system.pressures) {
      double &mass = system.pressure_masses.emplace_back();
      for (const unsigned int q : values.quadrature_point_indices())
        mass +=
            values.shape_value(i, q) * values.shape_value(j, q) * values.JxW(q) / viscosities[q];
    }
}
} // namespace

template <int dim>
DiscreteProblem<dim>::DiscreteProblem(const robindd::internal::Parameters &parameters)
    : problem(parameters, MPI_COMM_SELF, [](const std::string &) {}) {
  problem.discretize();
  load.reinit(problem.dof_handler.n_dofs());
  assemble();
}

template <int dim>
void DiscreteProblem<dim>::assemble() {
  const dealii::FiniteElement<dim> &fe = *problem.fe;
  const unsigned int n = fe.n_dofs_per_cell();
  system.space = space_of(fe);
  system.dim = dim;
  system.degree = fe.degree - 1;
  system.simplex = robindd::is_simplex(fe);
  system.dofs_per_cell = n;
  system.dofs_per_face = fe.n_dofs_per_face();
  for (const dealii::Point<dim> &vertex : problem.triangulation->get_vertices())
    system.vertices.push_back({vertex[0], vertex[1], dim == 3 ? vertex[dim - 1] : 0});

  std::vector<int> unknown_of_dof(problem.dof_handler.n_dofs(), -1);
  std::vector<unsigned int> dofs(n);
  std::optional<robindd::FluxValues<dim>> fluxes;
  if (system.space == Space::flux)
    fluxes.emplace(fe, robindd::gauss_rule<dim>(system.simplex, fe.degree));
  std::optional<EdgeFinder<dim>> edges;
  if (system.space == Space::edge)
    edges.emplace(fe);
  for (unsigned int i = 0; i < n; ++i)
    if (system.components.emplace_back(fe.get_nonzero_components(i).first_selected_component()) ==
        dim)
      system.pressures.push_back(i);
  std::optional<robindd::Field<dim>> viscosity;
  if (system.space == Space::taylor_hood)
    viscosity = problem.input.field("Viscosity", robindd::FieldKind::positive_scalar, "");
  dealii::FEValues<dim> values(robindd::linear_mapping(fe), fe, robindd::internal::cell_rule(fe),
                               dealii::update_values | dealii::update_quadrature_points |
                                   dealii::update_JxW_values);
  problem.assemble([&](const auto &cell, const auto &local) {
    cells.push_back(cell);
    cell->get_dof_indices(dofs);
    for (unsigned int i = 0; i < n; ++i) {
      if (!problem.constraints.is_constrained(dofs[i])) {
        load(dofs[i]) += local.load(i);
        if (unknown_of_dof[dofs[i]] < 0) {
          unknown_of_dof[dofs[i]] = dof_of_unknown.size();
          dof_of_unknown.push_back(dofs[i]);
        }
      }
      system.dofs.push_back(unknown_of_dof[dofs[i]]);
    }
    system.matrices.insert(system.matrices.end(), &local.matrix(0, 0), &local.matrix(0, 0) + n * n);
    if (fluxes) {
      system.outflows.resize(system.dofs.size());
      fluxes->outflows(cell, &system.outflows[system.dofs.size() - n]);
    }
    for (unsigned int i = 0; system.space == Space::mixed && i < n; ++i)
      system.outflows.push_back(std::copysign(1., -local.matrix(n - 1, i)));
    if (edges)
      edges->append(cell, system.edges);
    if (viscosity) {
      values.reinit(cell);
      append_pressure_mass(values, viscosity->scalars(values), system);
    }
    for (const unsigned int v : cell->vertex_indices())
      system.cell_vertices.push_back(cell->vertex_index(v));
  });
  system.n_cells = cells.size();
  system.n_unknowns = dof_of_unknown.size();
  for (const unsigned int dof : dof_of_unknown)
    system.load.push_back(load(dof));
}

template <int dim>
void DiscreteProblem<dim>::hand_over(robindd::Solver<dim> &solver) const {
  const std::size_t n = system.dofs_per_cell;
  dealii::FullMatrix<double> matrix(n, n);
  for (std::size_t c = 0; c < cells.size(); ++c) {
    std::copy_n(&system.matrices[c * n * n], n * n, &matrix(0, 0));
    solver.add_cell(cells[c], matrix);
  }
}

template <int dim>
Vector DiscreteProblem<dim>::residual(const Vector &b, const Vector &x) const {
  const std::size_t n = system.dofs_per_cell;
  std::vector<long double> product(system.n_unknowns), local(n);
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const int *unknowns = &system.dofs[c * n];
    for (std::size_t j = 0; j < n; ++j)
      local[j] = unknowns[j] < 0 ? 0 : x(dof_of_unknown[unknowns[j]]);
    for (std::size_t i = 0; i < n; ++i)
      if (unknowns[i] >= 0)
        product[unknowns[i]] +=
            std::inner_product(local.begin(), local.end(), &system.matrices[(c * n + i) * n], 0.L);
  }
  Vector r(b);
  for (std::size_t i = 0; i < product.size(); ++i)
    r(dof_of_unknown[i]) -= product[i];
  return r;
}

/// By iterative refinement, so the reference rests on the residual and not on the solver.
template <int dim>
void DiscreteProblem<dim>::find_reference() {
  dealii::SolverControl control(1000, 1e-8, false, false);
  robindd::Solver<dim> solver(problem.dof_handler, problem.constraints, control,
                              problem.solver_data());
  hand_over(solver);
  solver.setup();
  reference.reinit(load);
  solver.solve(reference, load);
  Vector correction(load);
  control.set_tolerance(1e-3);
  solver.solve(correction, residual(load, reference));
  reference += correction;
}

template <int dim>
double DiscreteProblem<dim>::energy(Vector x) const {
  for (std::size_t c = 0; c < system.n_cells; ++c)
    for (const unsigned int i : system.pressures)
      if (const int pressure = system.dofs[c * system.dofs_per_cell + i]; pressure >= 0)
        x(dof_of_unknown[pressure]) = 0;
  return std::abs(x * residual(Vector(x.size()), x));
}

template <int dim>
double DiscreteProblem<dim>::error(const Vector &solution) {
  if (reference.size() == 0)
    find_reference();
  Vector difference(solution);
  difference -= reference;
  return std::sqrt(energy(difference) / energy(reference));
}

template <int dim>
double DiscreteProblem<dim>::error(const std::vector<double> &solution) {
  Vector x(load.size());
  for (std::size_t i = 0; i < solution.size(); ++i)
    x(dof_of_unknown[i]) = solution[i];
  return error(x);
}

template class DiscreteProblem<2>;
template class DiscreteProblem<3>;
} // namespace benchmark
