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

/// Calls `take(row, pivot)` for each row of the Cholesky elimination that is more than rounding.
template <typename Take>
void eliminate(std::vector<double> a, const std::size_t n, const Take &take) {
  const double largest = *std::max_element(a.begin(), a.end());
  for (std::size_t step = 0; step < n; ++step) {
    std::size_t k = 0;
    for (std::size_t i = 1; i < n; ++i)
      k = a[i * (n + 1)] > a[k * (n + 1)] ? i : k;
    if (a[k * (n + 1)] < 1e-13 * largest)
      return;
    const std::vector<double> row(&a[k * n], &a[k * n] + n);
    take(row, row[k]);
    for (std::size_t i = 0; i < n * n; ++i)
      a[i] -= row[i / n] * row[i % n] / row[k];
  }
}

/// A cell's real and imaginary matrix, added up.
std::vector<double> whole_matrix(const CellSystem &system, const std::size_t cell) {
  const std::size_t size = system.dofs_per_cell * system.dofs_per_cell;
  std::vector<double> a(&system.matrices[cell * size], &system.matrices[cell * size] + size);
  for (std::size_t i = 0; i < size && !system.imaginary_matrices.empty(); ++i)
    a[i] += system.imaginary_matrices[cell * size + i];
  return a;
}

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
  load.reinit(n_parts * problem.dof_handler.n_dofs());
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
  if (system.space == Space::edge) {
    edges.emplace(fe);
    system.lacks_mass = problem.input.text("Beta") == "0";
  }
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
    for (unsigned int i = 0; n_parts == 2 && i < n * n; ++i)
      system.imaginary_matrices.push_back(problem.angular_frequency() * local.mass(i / n, i % n));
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
  dealii::FullMatrix<double> matrix(n, n), imaginary(n, n);
  for (std::size_t c = 0; c < cells.size(); ++c) {
    std::copy_n(&system.matrices[c * n * n], n * n, &matrix(0, 0));
    if (n_parts == 2)
      std::copy_n(&system.imaginary_matrices[c * n * n], n * n, &imaginary(0, 0));
    n_parts == 2 ? solver.add_complex_cell(cells[c], matrix, imaginary)
                 : solver.add_cell(cells[c], matrix);
  }
}

template <int dim>
void DiscreteProblem<dim>::solve(const robindd::Solver<dim> &solver, Vector &x,
                                 const Vector &b) const {
  if (n_parts == 1)
    return solver.solve(x, b);
  const std::size_t n = x.size() / 2;
  Vector real(n), imaginary(n);
  solver.solve_complex(real, imaginary, Vector(b.begin(), b.begin() + n),
                       Vector(b.begin() + n, b.end()));
  std::copy(imaginary.begin(), imaginary.end(), std::copy(real.begin(), real.end(), x.begin()));
}

template <int dim>
Vector DiscreteProblem<dim>::residual(const Vector &b, const Vector &x) const {
  const std::size_t n = system.dofs_per_cell, n_dofs = x.size() / n_parts;
  std::vector<long double> r(b.begin(), b.end()), local(n);
  const auto subtract = [&](const std::vector<double> &matrices, const std::size_t from,
                            const std::size_t to, const double sign) {
    for (std::size_t c = 0; c < cells.size(); ++c) {
      const int *unknowns = &system.dofs[c * n];
      for (std::size_t j = 0; j < n; ++j)
        local[j] = unknowns[j] < 0 ? 0 : sign * x(from * n_dofs + dof_of_unknown[unknowns[j]]);
      for (std::size_t i = 0; i < n; ++i)
        if (unknowns[i] >= 0)
          r[to * n_dofs + dof_of_unknown[unknowns[i]]] -=
              std::inner_product(local.begin(), local.end(), &matrices[(c * n + i) * n], 0.L);
    }
  };
  for (unsigned int part = 0; part < n_parts; ++part) {
    subtract(system.matrices, part, part, 1);
    if (n_parts == 2)
      subtract(system.imaginary_matrices, part, 1 - part, part == 0 ? 1 : -1);
  }
  Vector rounded(r.begin(), r.end());
  return rounded;
}

/// By iterative refinement, so the reference rests on the residual and not on the solver.
template <int dim>
void DiscreteProblem<dim>::find_reference() {
  dealii::SolverControl control(1000, 1e-8, false, false);
  typename robindd::Solver<dim>::AdditionalData data = problem.solver_data();
  // What is left of a load is mostly rounding, and has gradients too.
  data.gradient_tolerance = 1;
  robindd::Solver<dim> solver(problem.dof_handler, problem.constraints, control, data);
  hand_over(solver);
  solver.setup();
  reference.reinit(load);
  solve(solver, reference, load);
  Vector correction(load);
  control.set_tolerance(1e-3);
  solve(solver, correction, residual(load, reference));
  reference += correction;
}

template <int dim>
double DiscreteProblem<dim>::energy_of_edges(const Vector &x) const {
  const std::size_t n = system.dofs_per_cell;
  double sum = 0;
  for (std::size_t c = 0; c < system.n_cells; ++c)
    eliminate(whole_matrix(system, c), n, [&](const std::vector<double> &row, const double pivot) {
      for (std::size_t first = 0; first < x.size(); first += x.size() / n_parts) {
        double product = 0;
        for (std::size_t i = 0; i < n; ++i)
          if (const int unknown = system.dofs[c * n + i]; unknown >= 0)
            product += row[i] * x(first + dof_of_unknown[unknown]);
        sum += product * product / pivot;
      }
    });
  return sum;
}

template <int dim>
double DiscreteProblem<dim>::energy(Vector x) const {
  if (system.space == Space::edge)
    return energy_of_edges(x);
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
    x(i / system.n_unknowns * (x.size() / n_parts) + dof_of_unknown[i % system.n_unknowns]) =
        solution[i];
  return error(x);
}

template class DiscreteProblem<2>;
template class DiscreteProblem<3>;
} // namespace benchmark
