#include "driver/problem.h"

#include "driver/hanging_faces.h"
#include "driver/memory.h"
#include "driver/plugins.h"
#include "mesh/cell_loop.h"
#include "output/element_solution.h"
#include "output/polyhedral_solution.h"

#include <robindd/flux_values.h>

#include <deal.II/dofs/dof_tools.h>

namespace robindd::internal {
using namespace dealii;

namespace {
std::array<bool, 3> periodic_axes(const Parameters &parameters, const unsigned int dim) {
  std::array<bool, 3> axes = {};
  for (const std::string &word : parameters.list("Mesh/Periodic")) {
    const std::size_t d = word.size() == 1 ? std::string("xyz", dim).find(fold(word)) : dim;
    if (d >= dim)
      parameters.refuse("Mesh/Periodic",
                        concat(quote(word), " is no axis; list ", dim == 2 ? "x or y" : "x, y or z",
                               ", with commas"));
    axes[d] = true;
  }
  return axes;
}

MeshWishes wishes_of(const Parameters &parameters, const unsigned int dim) {
  const RegisteredPde &pde = chosen_pde(parameters);
  const std::string section = "Problem/" + pde.name + "/";
  const MeshNeeds needs =
      pde.mesh_needs([&](const std::string &key) { return parameters.text(section + key); });
  MeshWishes wishes;
  if (!needs.inner_boundaries_key.empty())
    wishes.opened = parameters.list(section + needs.inner_boundaries_key);
  if (!needs.sheets_key.empty())
    wishes.sheets = parameters.list(section + needs.sheets_key);
  wishes.by_sides = needs.is_block || !needs.periodic_key.empty();
  wishes.periodic_axes = periodic_axes(parameters, dim);
  if (wishes.periodic_axes != std::array<bool, 3>{}) {
    wishes.periodic_key = "Mesh/Periodic";
    if (wishes.by_sides)
      parameters.refuse("Mesh/Periodic", pde.name +
                                             " sets the conditions on all sides itself; see "
                                             "the keys in Problem/" +
                                             pde.name);
  } else if (!needs.periodic_key.empty()) {
    wishes.periodic_key = section + needs.periodic_key;
    wishes.periodic_axes = {true, true, dim == 3};
  }
  wishes.is_adaptive = parameters.count("Adaptivity/Unknowns") > 0;
  return wishes;
}

std::string transient_names() {
  std::vector<std::string> names;
  for (const RegisteredPde &pde : registered_pdes())
    if (pde.is_transient || pde.has_mass)
      names.push_back(pde.name);
  return join(names, ", ");
}

/// How much opposite edges of a face differ, against its diagonal.
template <int dim>
double mean_twist(const Triangulation<dim> &triangulation, const MPI_Comm comm) {
  double sum = 0;
  for (const auto &cell : triangulation.active_cell_iterators())
    for (unsigned int a = 1; cell->is_locally_owned() && a < (1U << dim); a *= 2)
      for (unsigned int b = 1; b < a; b *= 2)
        sum +=
            (cell->vertex(a + b) - cell->vertex(a) - (cell->vertex(b) - cell->vertex(0))).norm() /
            cell->vertex(a + b).distance(cell->vertex(0));
  return mpi::sum(sum, comm) / (2 * dim - 3) / triangulation.n_global_active_cells();
}
} // namespace

template <int dim>
Problem<dim>::Problem(const Parameters &parameters, const MPI_Comm comm, const Warn &warn)
    : comm(comm), settings(parameters), domain(parameters, dim, wishes_of(parameters, dim), warn),
      cell_data(parameters, dim, domain.bounds,
                domain.deck ? std::move(domain.deck->fields) : NamedFields()),
      input(parameters, cell_data, domain.boundaries, domain.regions, domain.simplex, domain.bounds,
            warn),
      parameters(parameters) {
  const bool direct = settings.options.method == Method::direct;
  input.mesh_facts = &domain.facts;
  // An element of a high degree takes long to build.
  input.check_degree = [&](const unsigned int degree, const bool is_vector) {
    if (degree > 0)
      check_size(parameters, domain, least_unknowns(dim, domain.simplex, degree, is_vector),
                 direct ? 1 : std::max(1., domain.n_cells / (1 << dim)), direct, false, comm);
  };
  const RegisteredPde &registered = chosen_pde(parameters);
  input.has_mass = registered.has_mass;
  pde = std::get<PdeFactory<dim>>(registered.factories)(Input<dim>(input));
  transient = dynamic_cast<Transient<dim> *>(pde.get());
  input.time_step > 0 ? check_time() : warn_of_idle_time();
  if (direct && parameters.flag("Output/Spectrum"))
    parameters.refuse("Output/Spectrum", "Solver/Method = direct has no iteration operator");

  fe = pde->element();
  const ElementKind kind(*fe);
  if (!kind.is_in_doubt)
    kind.description.check(settings.options);
  if (kind.description.shares_pressure)
    settings.read_stopping_rule(parameters);
  polyhedral_pde = dynamic_cast<PolyhedralPde<dim> *>(pde.get());
  if (polyhedral_pde == nullptr || !polyhedral_pde->takes_polyhedra()) {
    polyhedral_pde = nullptr;
    check_element(warn);
  }
  if (kind.n_components > dim)
    warn(concat(parameters.label("Problem/Name"), ": only the first ", dim,
                " components are written and probed"));
  for (const Key &key : registered.keys)
    if (domain.deck && key.deck_default && parameters.has_default(input.section + key.name))
      warn(concat(input.label(key.name), ": is ", key.default_value, ", so no ", fold(key.name),
                  " of the deck is used"));
  read_exact_solution(kind);
  if (registered.has_mass && !registered.is_transient)
    read_mass_term(kind);
  if (parameters.text("Mesh/Active") != "1")
    active = std::make_shared<FieldEvaluator<dim>>(
        input, parameters.label("Mesh/Active"), parameters.text("Mesh/Active"), FieldKind::scalar);
  check_size(parameters, domain, unknowns_of(*fe, angular_frequency() != 0),
             direct ? 1 : domain.plan_subdomains(kind), direct, polyhedral_pde != nullptr, comm);
  check_goal(parameters, comm);
  input.clock->series.warn_of_unused(warn);
  cell_data.load(domain.grid, std::pow(2., domain.refinements), domain.n_cells, warn);
}

template <int dim>
void Problem<dim>::check_time() const {
  const RegisteredPde &registered = chosen_pde(parameters);
  if (!registered.is_transient && !registered.has_mass)
    parameters.refuse("Time/End", concat(registered.name, " does not go on in time; choose one of ",
                                         transient_names()));
  if (domain.wishes.is_adaptive)
    parameters.refuse("Adaptivity/Unknowns", "cannot be combined with Time/End");
  if (const std::string key = input.clock->schedule.special_key();
      !key.empty() && transient != nullptr && !transient->takes_any_schedule())
    parameters.refuse(key, registered.name + " takes only equal steps from its initial values");
}

template <int dim>
void Problem<dim>::warn_of_idle_time() const {
  for (const auto &[key, field] : input.fields)
    if (field->varies_in_time)
      input.warn(field->label + ": t is 0 in a steady problem");
  for (const char *key : {"Time/Periods", "Time/Growth", "Time/Start"})
    if (!parameters.has_default(key))
      input.warn(parameters.label(key) + ": has no effect on a steady problem; set Time/End");
}

template <int dim>
void Problem<dim>::read_mass_term(const ElementKind &kind) {
  auto &term = dynamic_cast<WithMass<dim> &>(*pde);
  const bool is_in_time = input.time_step > 0, is_harmonic = term.angular_frequency() != 0;
  if (is_in_time && is_harmonic)
    parameters.refuse("Time/End", "cannot be combined with a Frequency");
  with_mass = is_in_time || is_harmonic ? &term : nullptr;
  capacity_label = input.label("Problem/Name");
  for (const auto &[key, field] : input.fields)
    capacity_label = term.capacity.is(*field) ? field->label : capacity_label;
  if (with_mass == nullptr && !term.capacity.is_zero())
    input.warn(capacity_label + ": has no effect on a steady problem");
  if (with_mass != nullptr && term.capacity.is_zero())
    input.warn(capacity_label + (is_in_time ? ": is 0, so each step gives a steady solution"
                                            : ": is 0, so the frequency has no effect"));

  const std::string key = "Initial values";
  const auto given = std::make_shared<FieldEvaluator<dim>>(
      input, input.label(key), input.text(key),
      kind.n_components == 1 ? FieldKind::scalar : FieldKind::vector);
  if (!given->is_zero && (!is_in_time || input.starts_steady))
    input.warn(given->label + (is_in_time ? ": is not used, since Time/Start is steady"
                                          : ": is not used without Time/End"));
  if (!given->is_zero && kind.n_components != 1 && kind.n_components != dim)
    parameters.refuse(input.path(key), "must be 0 for a field that is no scalar and no vector");
  initial_values = Field<dim>(given).as_load();
}

template <int dim>
void Problem<dim>::check_element(const Warn &warn) {
  domain.conform(warn);
  Seams<dim>::check(parameters, domain, *fe);
  if (domain.wishes.is_adaptive && fe->get_name().rfind("FE_NedelecSZ", 0) == 0)
    parameters.refuse(
        "Adaptivity/Unknowns",
        "on a Gmsh file's hexahedra, edge elements with hanging nodes need Degree = 0");
  if (domain.refinements > 0 && mpi::n_mpi_processes(comm) > 1 &&
      fe->get_name().rfind("FE_NedelecSZ", 0) == 0)
    parameters.refuse("Mesh/Refinements",
                      "on several ranks, edge elements on a Gmsh file's refined hexahedra need "
                      "Degree = 0; refine the file itself");
}

template <int dim>
void Problem<dim>::read_exact_solution(const ElementKind &kind) {
  const auto read = [&](const std::string &key, const std::optional<FieldKind> field_kind) {
    return !parameters.find(input.section + key) || input.text(key).empty()
               ? nullptr
               : std::make_shared<FieldEvaluator<dim>>(input, input.label(key), input.text(key),
                                                       field_kind);
  };
  exact_solution = read("Exact solution", std::nullopt);
  exact_pressure = kind.pressures.empty() ? nullptr : read("Exact pressure", FieldKind::scalar);
  // A pressure may follow a velocity. It has no part in the errors.
  if (const unsigned int n = exact_solution ? exact_solution->n_components : kind.n_components;
      n != kind.n_components && !(n == dim + 1 && fe->n_components() == n) &&
      !exact_solution->is_zero)
    parameters.refuse(
        input.path("Exact solution"),
        concat("has ", n, " components separated by ';', and needs ", kind.n_components));
}

template <int dim>
Activity Problem<dim>::activity() const {
  if (!active)
    return {};
  return [this](const Coordinates &center, const unsigned int material) {
    return active->at_center(center, material) != 0;
  };
}

template <int dim>
void Problem<dim>::make_polyhedra() {
  const HugeHeap heap(300 * domain.n_cells / mpi::n_mpi_processes(comm));
  polyhedra.emplace(
      domain.make_polyhedra(activity(), polyhedral_pde->needs_pinch(), comm, input.report));
  polyhedral_pde->prepare(*polyhedra);
}

template <int dim>
Polyhedra Problem<dim>::make_part(const CellBox &box) const {
  return domain.make_part(box, activity(), polyhedral_pde->needs_pinch());
}

template <int dim>
void Problem<dim>::discretize() {
  const HugeHeap heap(1000 * domain.n_cells / mpi::n_mpi_processes(comm));
  triangulation = domain.triangulate<dim>(activity(), comm);
  if (const ElementKind kind(*fe);
      !domain.simplex && fe->degree == 1 && !kind.is_mixed() &&
      (kind.space == SpaceKind::edge || (kind.space == SpaceKind::flux && dim == 2)) &&
      parameters.text("Mesh/Source") != "box" && mean_twist(*triangulation, comm) > 0.1)
    input.warn(parameters.label("Degree") +
               ": the cells are far from parallelograms, and unless they come nearer as the mesh "
               "is refined, the lowest degree keeps an error; use Mesh/Refinements, a higher "
               "degree or simplices");
  dof_handler.reinit(*triangulation);
  number_unknowns();
}

template <int dim>
void Problem<dim>::number_unknowns() {
  dof_handler.distribute_dofs(*fe);
  seams.emplace(domain, dof_handler);
  if (domain.wishes.is_periodic() && ElementKind(*fe).space != SpaceKind::flux) {
    periodic_nodes.emplace(domain, dof_handler);
    input.image_of = [this](const types::global_dof_index dof) {
      return periodic_nodes->image(dof);
    };
  }
  if (mpi::n_mpi_processes(comm) == 1)
    relevant_dofs = dof_handler.locally_owned_dofs();
  else {
    relevant_dofs = DoFTools::extract_locally_relevant_dofs(dof_handler);
    const std::vector<types::global_dof_index> far =
        periodic_nodes ? periodic_nodes->far_dofs() : seams->far_dofs();
    relevant_dofs.add_indices(far.begin(), far.end());
    relevant_dofs.compress();
  }
  pde->prepare(dof_handler);
  constrain(constraints);
}

template <int dim>
void Problem<dim>::constrain(AffineConstraints<double> &target) {
  const auto empty = [&](AffineConstraints<double> &lines) {
    lines.clear();
    if (mpi::n_mpi_processes(comm) > 1)
      reinit(lines, dof_handler.locally_owned_dofs(), relevant_dofs);
  };
  empty(target);
  seams->constrain(target);
  AffineConstraints<double> of_pde;
  if (periodic_nodes)
    empty(of_pde);
  pde->constrain(dof_handler, periodic_nodes ? of_pde : target);
  if (periodic_nodes)
    periodic_nodes->constrain(of_pde, target);
  if (domain.wishes.is_adaptive) {
    AffineConstraints<double> hanging;
    empty(hanging);
    constrain_hanging_faces(dof_handler, hanging);
    target.merge(hanging, AffineConstraints<double>::right_object_wins, true);
  }
  target.close();
}

template <int dim>
void Problem<dim>::assemble(const Take &take) {
  const BoundarySet loaded = pde->loaded_boundaries();
  const auto make_worker = [&] {
    std::shared_ptr<FEFaceValues<dim>> face;
    if (!loaded.empty())
      face = std::make_shared<FEFaceValues<dim>>(
          linear_mapping(*fe), *fe, gauss_rule<dim - 1>(domain.simplex, fe->degree + 2),
          update_values | update_quadrature_points | update_normal_vectors | update_JxW_values);
    return [&, face, assembler = pde->assembler(*fe),
            add_mass = with_mass != nullptr ? with_mass->mass_assembler(*fe)
                                            : nullptr](const Cell &cell, LocalSystem &system) {
      const unsigned int n = fe->n_dofs_per_cell();
      if (system.load.size() != n)
        system = {FullMatrix<double>(n, n), Vector<double>(n), Vector<double>(n)};
      std::fill_n(&system.matrix(0, 0), n * n, 0.);
      std::fill_n(system.load.begin(), n, 0.);
      assembler(cell, system.matrix, system.load);
      std::copy_n(system.load.begin(), n, system.body_load.begin());
      if (add_mass) {
        system.mass.reinit(n, n);
        add_mass(cell, system.mass);
      }
      for (unsigned int f = 0; face && f < cell->n_faces(); ++f)
        if (cell->at_boundary(f) && loaded.count(cell->face(f)->boundary_id()) > 0 &&
            !seams->is_closed(cell, f)) {
          face->reinit(cell, f);
          pde->assemble_boundary(*face, system.load);
          pde->assemble_boundary_matrix(*face, system.matrix);
        }
    };
  };
  for_owned_cells<LocalSystem>(dof_handler, make_worker, take);
}

template <int dim>
Options Problem<dim>::options(Log *log) const {
  Options own = settings.options;
  own.warn = [this, told = std::make_shared<std::set<std::string>>()](const std::string &warning) {
    // Each step would give it again, with other figures.
    std::string kind = warning;
    kind.erase(std::remove_if(kind.begin(), kind.end(), std::not_fn(is_letter)), kind.end());
    if (told->insert(kind).second || with_mass == nullptr)
      input.warn("Problem/" + parameters.text("Problem/Name") + ": " + warning);
  };
  own.use_initial_guess |= with_mass != nullptr && input.time_step > 0;
  pde->configure(own);
  if (log != nullptr && input.time_step == 0)
    own.progress = [log](const std::string &phase) { log->phase("  " + phase); };
  return own;
}

template <int dim>
typename Solver<dim>::AdditionalData Problem<dim>::solver_data(Log *log) const {
  typename Solver<dim>::AdditionalData data;
  static_cast<Options &>(data) = options(log);
  domain.describe_subdomains<dim>(data);
  return data;
}

template <int dim>
std::unique_ptr<Solution<dim>> Problem<dim>::lay_out(ParallelVector &solution) const {
  if (polyhedra) {
    solution.reinit(polyhedra->partitioner);
    return view_solution(*polyhedra, *fe, solution);
  }
  solution.reinit(dof_handler.locally_owned_dofs(), relevant_dofs, comm);
  return view_solution(dof_handler, solution);
}

template <int dim>
std::uint64_t Problem<dim>::n_unknowns() const {
  if (polyhedra)
    return polyhedra->n_fluxes;
  const ElementKind kind(*fe);
  return dof_handler.n_dofs() -
         (kind.is_mixed() ? kind.pressures.size() * triangulation->n_global_active_cells() : 0);
}

template class Problem<2>;
template class Problem<3>;
} // namespace robindd::internal
