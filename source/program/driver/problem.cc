#include "app/problem.h"

#include "app/memory.h"
#include "fe/cell_loop.h"
#include "fe/check_options.h"
#include "fe/flux_values.h"
#include "pde/registry.h"

#include <deal.II/dofs/dof_tools.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
Problem<dim>::Problem(const Parameters &parameters, const MPI_Comm comm, const Warn &warn)
    : comm(comm), settings(parameters), domain(parameters, dim, warn),
      cell_data(parameters, dim, domain.grid, domain.bounds),
      input{parameters, "", cell_data, domain.boundaries, domain.simplex, domain.bounds, warn} {
  const RegisteredPde &chosen = registered_pdes()[parameters.choice<std::size_t>("Problem/Name")];
  input.section = "Problem/" + chosen.name + "/";
  pde = std::get<PdeFactory<dim>>(chosen.factories)(Input<dim>(input));
  fe = pde->element();
  const ElementKind kind(*fe);
  check_options(settings.options, kind);

  if (const std::string key = "Exact solution"; !parameters.text(input.path(key)).empty()) {
    exact_solution = std::make_unique<FieldEvaluator<dim>>(input, key, std::nullopt);
    // A pressure may follow a velocity. It has no part in the errors.
    const unsigned int n = exact_solution->n_components;
    if (n != kind.n_components && !(n == dim + 1 && fe->n_components() == n) &&
        !exact_solution->is_zero)
      parameters.refuse(
          input.path(key),
          concat("has ", n, " components separated by ';', and needs ", kind.n_components));
  }

  const bool direct = settings.options.method == Method::direct;
  if (direct && parameters.flag("Output/Spectrum"))
    parameters.refuse("Output/Spectrum", "Solver/Method = direct has no iteration operator");
  check_size(parameters, domain, *fe, direct ? 1 : domain.plan_subdomains(kind), direct, comm);
  cell_data.load(warn);
}

template <int dim>
void Problem<dim>::discretize() {
  const HugeHeap heap(1000 * domain.n_cells / mpi::n_mpi_processes(comm));
  triangulation = domain.triangulate<dim>(comm);
  dof_handler.reinit(*triangulation);
  dof_handler.distribute_dofs(*fe);
  if (mpi::n_mpi_processes(comm) == 1)
    relevant_dofs = dof_handler.locally_owned_dofs();
  else {
    DoFTools::extract_locally_relevant_dofs(dof_handler, relevant_dofs);
    constraints.reinit(relevant_dofs);
  }
  pde->constrain(dof_handler, constraints);
  constraints.close();
}

template <int dim>
void Problem<dim>::assemble(const std::function<void(const Cell &, const CellSystem &)> &take) {
  const BoundarySet loaded = pde->loaded_boundaries();
  const auto make_worker = [&] {
    std::shared_ptr<FEFaceValues<dim>> face;
    if (!loaded.empty())
      face = std::make_shared<FEFaceValues<dim>>(
          linear_mapping(*fe), *fe, gauss_rule<dim - 1>(domain.simplex, fe->degree + 2),
          update_values | update_quadrature_points | update_normal_vectors | update_JxW_values);
    return [&, face, assembler = pde->assembler(*fe)](const Cell &cell, CellSystem &system) {
      const unsigned int n = fe->n_dofs_per_cell();
      if (system.load.size() != n)
        system = {FullMatrix<double>(n, n), Vector<double>(n), Vector<double>(n)};
      std::fill_n(&system.matrix(0, 0), n * n, 0.);
      std::fill_n(system.load.begin(), n, 0.);
      assembler(cell, system.matrix, system.load);
      std::copy_n(system.load.begin(), n, system.body_load.begin());
      for (unsigned int f = 0; face && f < cell->n_faces(); ++f)
        if (cell->at_boundary(f) && loaded.count(cell->face(f)->boundary_id()) > 0) {
          face->reinit(cell, f);
          pde->assemble_boundary(*face, system.load);
        }
    };
  };
  for_owned_cells<CellSystem>(dof_handler, make_worker, take);
}

template <int dim>
typename Solver<dim>::AdditionalData Problem<dim>::solver_data() const {
  typename Solver<dim>::AdditionalData data;
  static_cast<Options &>(data) = settings.options;
  domain.describe_subdomains<dim>(data);
  return data;
}

template class Problem<2>;
template class Problem<3>;
} // namespace robindd::internal
