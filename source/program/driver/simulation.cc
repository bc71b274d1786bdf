#include "app/simulation.h"

#include "app/keys.h"
#include "app/memory.h"
#include "app/problem.h"
#include "base/ranks.h"
#include "base/threads.h"
#include "fe/triangulation.h"
#include "output/errors.h"
#include "output/vtu.h"

#include <deal.II/base/multithread_info.h>

#include <iomanip>
#include <thread>

namespace robindd::internal {
using namespace dealii;

namespace {
/// Counts and prints the steps of all the solves of a run.
class History : public SolverControl {
public:
  History(const SolverSettings &settings, Log &log)
      : SolverControl(settings.max_steps, settings.tolerance, false, false), log(log) {}

  std::uint64_t steps = 0;
  std::vector<std::pair<std::uint64_t, double>> residuals;

  State check(const unsigned int step, const double residual) override {
    steps += step > 0;
    residuals.emplace_back(steps, residual);
    if (step > 0 && (steps <= 30 || log.seconds() > last_shown + 1)) {
      log.line(concat(std::setw(18), "step ", std::setw(4), steps, "  residual ", std::scientific,
                      std::setprecision(2), residual));
      last_shown = log.seconds();
    }
    return SolverControl::check(step, residual);
  }

private:
  Log &log;
  double last_shown = 0;
};

template <int dim>
class Simulation {
public:
  Simulation(const Parameters &parameters, const MPI_Comm comm, Log &log, const Warn &warn)
      : parameters(parameters), comm(comm), log(log),
        with_vtu(!parameters.choice<bool>("Output/Format")),
        with_spectrum(parameters.flag("Output/Spectrum")), problem(parameters, comm, warn),
        directory(parameters.text("Output/Directory"), parameters.label("Output/Directory"), comm),
        history(problem.settings, log) {}

  Summary run() {
    summary.set("converged", false);
    summary.set("iterations", history.steps);
    timed("mesh", [&] { problem.discretize(); });
    solve();
    solution.update_ghost_values();
    if (problem.exact_solution) {
      log.phase("errors");
      for (const auto &[name, error] :
           measure_errors(problem.dof_handler, solution, *problem.exact_solution))
        summary.set("errors." + name, error);
    }
    log.phase("output");
    if (with_vtu)
      write_vtu(directory, problem.dof_handler, solution, problem.input, std::move(cell_fields));
    finish();
    return summary;
  }

private:
  using ParallelVector = LinearAlgebra::distributed::Vector<double>;

  const Parameters &parameters;
  const MPI_Comm comm;
  Log &log;
  const bool with_vtu, with_spectrum;
  Problem<dim> problem;
  ResultDirectory directory;
  History history;
  Summary summary, times;
  ParallelVector solution;
  std::map<std::string, Vector<double>> cell_fields;

  void timed(const std::string &phase, const std::function<void()> &work) {
    log.phase(phase);
    const double start = log.seconds();
    work();
    times.set("seconds." + phase, mpi::max(log.seconds() - start, comm));
  }

  /// The solver's memory is free again when this returns, for the output.
  void solve() {
    typename Solver<dim>::AdditionalData data;
    std::optional<Solver<dim>> solver;
    ParallelVector body_load;
    double partitioning = 0;
    timed("assembly", [&] {
      solution.reinit(problem.dof_handler.locally_owned_dofs(), problem.relevant_dofs, comm);
      body_load.reinit(solution);
      partitioning = log.seconds();
      data = problem.solver_data();
      partitioning = mpi::max(log.seconds() - partitioning, comm);
      data.progress = [&](const std::string &phase) { log.phase("  " + phase); };
      solver.emplace(problem.dof_handler, problem.constraints, history, data);
      std::vector<types::global_dof_index> dofs(problem.fe->n_dofs_per_cell());
      problem.assemble([&](const auto &cell, const auto &system) {
        solver->add_cell(cell, system.matrix, system.load);
        cell->get_dof_indices(dofs);
        for (unsigned int i = 0; i < dofs.size(); ++i)
          body_load(dofs[i]) += system.body_load(i);
      });
      body_load.compress(VectorOperation::add);
    });
    timed("setup", [&] { solver->setup(); });
    // A partition of the mesh file is made before the assembly, but is part of the set-up.
    times.set("seconds.assembly", std::get<double>(*times.find("seconds.assembly")) - partitioning);
    times.set("seconds.setup", std::get<double>(*times.find("seconds.setup")) + partitioning);
    record_sizes(solver->statistics());
    if (with_spectrum)
      record_spectrum(*solver);

    SolveContext<dim> context{problem.dof_handler, problem.constraints, *solver, history, solution};
    bool converged = true;
    timed("solve", [&] {
      try {
        problem.pde->solve(context);
      } catch (const SolverControl::NoConvergence &) {
        converged = false;
      }
    });
    summary.set("iterations", history.steps);
    summary.set("energy", body_load * solution);
    for (const auto &[name, value] : context.results)
      summary.set(name, value);
    summary.set("converged", converged && std::isfinite(std::get<double>(*summary.find("energy"))));
    record_boundary_flux(context.boundary_flux);

    cell_fields = std::move(context.cell_fields);
    if (with_vtu) {
      Vector<double> &subdomains = cell_fields["subdomain"];
      subdomains.reinit(problem.triangulation->n_active_cells());
      for (const auto &cell : problem.dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          subdomains(cell->active_cell_index()) = solver->subdomain(cell);
    }
  }

  void record_sizes(const Statistics &sizes) {
    const std::pair<const char *, std::uint64_t> counts[] = {
        {"unknowns", problem.dof_handler.n_dofs()}, {"subdomains", sizes.subdomains},
        {"coarse_unknowns", sizes.coarse_unknowns}, {"levels", sizes.levels},
        {"ranks", mpi::n_mpi_processes(comm)},      {"threads", n_threads()},
        {"factor_bytes", sizes.factor_bytes},       {"exchange.neighbors", sizes.neighbor_ranks},
        {"exchange.bytes", sizes.exchange_bytes}};
    for (const auto &[name, count] : counts)
      summary.set(name, count);
  }

  void record_spectrum(const Solver<dim> &solver) {
    log.phase("spectrum");
    std::vector<std::complex<double>> eigenvalues;
    try {
      eigenvalues = solver.spectrum();
    } catch (const InputError &error) {
      parameters.refuse("Output/Spectrum", error.what());
    }
    summary.describe_spectrum(eigenvalues);
    directory.write("spectrum.csv", [&](std::ostream &out) {
      out << "real,imaginary\n" << std::setprecision(15);
      for (const std::complex<double> &value : eigenvalues)
        out << value.real() << ',' << value.imag() << '\n';
    });
  }

  void record_boundary_flux(const std::map<types::boundary_id, double> &by_id) {
    if (mpi::max(by_id.size(), comm) == 0)
      return;
    const auto &[patches, names] = problem.domain.boundaries;
    std::map<std::string, double> by_name;
    for (unsigned int patch = 0; patch < patches.size(); ++patch) {
      const double flux = mpi::sum(by_id.count(patch + 1) > 0 ? by_id.at(patch + 1) : 0, comm);
      for (const unsigned int number : patches[patch])
        by_name[names.count(number) > 0 ? names.at(number) : std::to_string(number)] += flux;
    }
    for (const auto &[name, flux] : by_name)
      summary.set("boundary_flux." + name, flux);
  }

  void finish() {
    times.set("seconds.total", log.seconds());
    times.set("peak_megabytes", mpi::max(peak_megabytes(), comm));
    log.line("");
    for (const Summary *part : {&summary, &times})
      for (const auto &[name, value] : part->entries)
        if (name.rfind("exchange.", 0) != 0 || mpi::n_mpi_processes(comm) > 1)
          log.line(concat("  ", std::left, std::setw(32), name,
                          to_text(value, part == &times ? 4 : 10)));
    log.line("\nResults are in " + parameters.text("Output/Directory"));
    summary.entries.insert(summary.entries.end(), times.entries.begin(), times.entries.end());

    directory.write("history.csv", [&](std::ostream &out) {
      out << "step,residual\n";
      for (const auto &[step, residual] : history.residuals)
        out << step << ',' << residual << '\n';
    });
    directory.write("used.prm", [&](std::ostream &out) { out << print_used(parameters); });
    directory.write("log.txt", [&](std::ostream &out) { out << log.text; });
    directory.write("summary.json", [&](std::ostream &out) { summary.write_json(out); });
    directory.commit();
  }
};

unsigned int wanted_threads(const Parameters &parameters, const MPI_Comm comm) {
  const unsigned int share = std::thread::hardware_concurrency() / ranks_on_this_machine(comm);
  const unsigned int given =
      parameters.is_automatic("Threads") ? 0 : parameters.count("Threads", 0, 1024);
  return given > 0 ? given
                   : std::clamp<unsigned int>(share, 1, tbb::this_task_arena::max_concurrency());
}
} // namespace

Summary simulate(const Parameters &parameters, const MPI_Comm comm, Log &log, const Warn &warn) {
  const bool is_2d = parameters.count("Dimension", 2, 3) == 2;
  const unsigned int threads = wanted_threads(parameters, comm);
  MultithreadInfo::set_thread_limit(threads);
  log.phase("input");
  Summary summary;
  tbb::task_arena(threads).execute([&] {
    summary = is_2d ? Simulation<2>(parameters, comm, log, warn).run()
                    : Simulation<3>(parameters, comm, log, warn).run();
  });
  return summary;
}

void check_input(const Parameters &parameters, const MPI_Comm comm, const Warn &warn) {
  if (parameters.count("Dimension", 2, 3) == 2)
    Problem<2>(parameters, comm, warn);
  else
    Problem<3>(parameters, comm, warn);
}
} // namespace robindd::internal
