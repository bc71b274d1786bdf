#include "driver/polyhedral_solver.h"

#include "driver/floating.h"
#include "mesh/cell_loop.h"

#include <robindd/internal/control.h>
#include <robindd/internal/interface_sizes.h>

namespace robindd::internal {
using namespace dealii;
using Task = ElementSolver::Task;

template <int dim>
PolyhedralSolver<dim>::PolyhedralSolver(const Problem<dim> &problem, const Polyhedra &mesh,
                                        ElementSolver::Subdomains subdomains,
                                        SolverControl &control, Stopwatch &stopwatch,
                                        ParallelVector &solution, const bool announce)
    : PolyhedralContext(solution, own_results, own_fluxes, own_fields, mesh.comm),
      core(ElementSolver::Range{mesh.owned().first, mesh.owned().second},
           problem.options(announce ? &stopwatch.log : nullptr), mesh.comm),
      problem(problem), polyhedra(mesh), control(control), stopwatch(stopwatch) {
  core.set_space({SpaceKind::flux, dim, dim, 1});
  core.reserve(mesh.n_cells());
  core.set_subdomains(std::move(subdomains));
  core.set_interface_integrals(
      [this](const auto &labels, const auto &take) { return integrate_interfaces(labels, take); });
  factorize(announce);
}

template <int dim>
void PolyhedralSolver<dim>::assemble(
    const std::function<void(std::size_t, const MixedElement &)> &take, const bool announce) {
  const auto make_worker = [&] { return ElementMaker<dim>(polyhedra, *problem.polyhedral_pde); };
  stopwatch.time(
      "assembly",
      [&] { for_numbered_cells<MixedElement>(polyhedra.n_cells(), comm, make_worker, take); },
      announce);
}

template <int dim>
void PolyhedralSolver<dim>::factorize(const bool announce) {
  assemble(
      [&](std::size_t, const MixedElement &element) {
        for (const auto &[index, value] : element.values)
          core.constrain(index, value);
        core.add_element(element.indices, element.matrix, element.details);
      },
      announce);
  problem.polyhedral_pde->join_pressures(core);
  stopwatch.time(
      "setup", [&] { core.setup(); }, announce);
}

template <int dim>
void PolyhedralSolver<dim>::set_up_with(const std::vector<double> &pressure_blocks) {
  stopwatch.time(
      "setup", [&] { core.setup(pressure_blocks); }, false);
}

template <int dim>
void PolyhedralSolver<dim>::assemble_load(ParallelVector &load, const bool fluxes_vary) {
  load.reinit(polyhedra.partitioner);
  assemble([&](std::size_t, const MixedElement &element) {
    for (std::size_t i = 0; i < element.unknowns.size(); ++i)
      load.local_element(element.unknowns[i]) += element.details.load[i];
    for (std::size_t k = 0; fluxes_vary && k < element.values.size(); ++k)
      core.set_value(element.values[k].first, element.values[k].second);
  });
  load.compress(VectorOperation::add);
}

template <int dim>
void PolyhedralSolver<dim>::solve() {
  solve_under(control, core, Task::element_loads, solution.begin(), nullptr);
}

template <int dim>
void PolyhedralSolver<dim>::solve(const ParallelVector &load) {
  solve_under(control, core, Task::given_load, solution.begin(), load.begin());
}

template <int dim>
std::vector<Outflow> PolyhedralSolver<dim>::outflows() const {
  std::vector<Outflow> found;
  found.reserve(polyhedra.faces.size());
  solution.update_ghost_values();
  for (unsigned int c = 0; c < polyhedra.n_cells(); ++c)
    for (std::size_t k = polyhedra.starts[c]; k < polyhedra.starts[c + 1]; ++k)
      if (const Polyhedra::Face &face = polyhedra.faces[k]; solution.local_element(face.flux) != 0)
        found.push_back(
            {polyhedra.global(face.flux), c, face.sign * solution.local_element(face.flux)});
  solution.zero_out_ghost_values();
  return found;
}

template <int dim>
std::map<unsigned int, double> PolyhedralSolver<dim>::flow_energies() {
  std::map<unsigned int, double> energies;
  solution.update_ghost_values();
  assemble([&](const std::size_t c, const MixedElement &element) {
    double &sum = energies[polyhedra.cells.materials[c]];
    // The pressure comes last.
    for (std::size_t i = 0, n = element.unknowns.size(); i + 1 < n; ++i)
      for (std::size_t j = 0; j + 1 < n; ++j)
        sum += solution.local_element(element.unknowns[i]) * element.matrix[i * n + j] *
               solution.local_element(element.unknowns[j]);
  });
  solution.zero_out_ghost_values();
  return energies;
}

template <int dim>
void PolyhedralSolver<dim>::remove_mean_pressure() {
  const unsigned int n_pieces = core.n_floating_pieces(dim);
  if (n_pieces == 0)
    return;
  for (CellShape cell; volumes.size() < polyhedra.n_cells(); volumes.push_back(cell.volume))
    cell.reinit(polyhedra.cells, volumes.size());
  const auto for_free_cells = [&](const auto &work) {
    for (std::size_t c = 0; c < volumes.size(); ++c)
      if (const std::optional<unsigned int> piece = core.floating_piece(c, dim))
        work(solution.local_element(polyhedra.pressures[c]), volumes[c], *piece);
  };
  std::vector<double> sums(2 * n_pieces); // each piece's integral and volume
  for_free_cells([&](const double pressure, const double volume, const unsigned int piece) {
    sums[2 * piece] += volume * pressure;
    sums[2 * piece + 1] += volume;
  });
  mpi::sum(sums, comm, sums);
  for_free_cells([&](double &pressure, double, const unsigned int piece) {
    pressure -= sums[2 * piece] / sums[2 * piece + 1];
  });
}

template <int dim>
std::string PolyhedralSolver<dim>::describe_piece(const unsigned int piece) {
  std::vector<double> integrals(dim + 1);
  CellShape cell;
  for (std::size_t c = 0; c < polyhedra.n_cells(); ++c)
    if (core.floating_piece(c, dim) == piece) {
      cell.reinit(polyhedra.cells, c);
      for (unsigned int d = 0; d <= dim; ++d)
        integrals[d] += cell.volume * (d < dim ? cell.origin[d] + cell.centroid[d] : 1);
    }
  return describe_place(integrals, comm);
}

template <int dim>
void PolyhedralSolver<dim>::solve_part(const CellBox &box,
                                       const std::function<void(PolyhedralContext &)> &work) {
  const Polyhedra part = problem.make_part(box);
  if (part.n_cells() == 0)
    return;
  ParallelVector values(part.partitioner);
  SolverControl own_control(control.max_steps(), control.tolerance(), false, false);
  Stopwatch own_stopwatch(stopwatch.log, part.comm);
  PolyhedralSolver own(problem, part, problem.domain.subdomains_of_part(part, box), own_control,
                       own_stopwatch, values, false);
  work(own);
}

template <int dim>
ElementSolver::InterfaceIntegrals::Sizes PolyhedralSolver<dim>::integrate_interfaces(
    const std::vector<unsigned int> &labels,
    const ElementSolver::InterfaceIntegrals::Take &take) const {
  // Each flux gets the sum of its cells' labels, counted from 1.
  meet(comm);
  ParallelVector sums(polyhedra.partitioner);
  for (std::size_t c = 0; c < labels.size(); ++c)
    for (std::size_t k = polyhedra.starts[c]; k < polyhedra.starts[c + 1]; ++k)
      sums.local_element(polyhedra.faces[k].flux) += labels[c] + 1.;
  sums.compress(VectorOperation::add);
  sums.update_ghost_values();

  InterfaceSizes sizes(dim);
  ElementMaker<dim> make(polyhedra, *problem.polyhedral_pde);
  MixedElement element;
  Polyhedron cell;
  for (std::size_t c = 0; c < labels.size(); ++c) {
    make(c, element);
    cell.reinit(polyhedra, c);
    std::vector<ElementSolver::InterfaceIntegrals::Weights> weights(element.unknowns.size());
    for (const Polyhedron::Face &face : cell.faces)
      if (const double other = sums.local_element(face.link->flux) - labels[c] - 2;
          other >= 0 && other != labels[c]) {
        sizes.add(labels[c], other, length(face.area));
        const auto slot =
            std::find(element.unknowns.begin(), element.unknowns.end(), face.link->flux);
        weights[slot - element.unknowns.begin()].mass = 1 / length(face.area);
      }
    take(c, element.indices, weights);
  }
  return sizes.means(comm);
}

template class PolyhedralSolver<2>;
template class PolyhedralSolver<3>;
} // namespace robindd::internal
