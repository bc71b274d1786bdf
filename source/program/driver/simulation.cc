#include "driver/simulation.h"

#include "driver/adaptivity.h"
#include "driver/estimator.h"
#include "driver/keys.h"
#include "driver/memory.h"
#include "driver/stage.h"
#include "driver/time_loop.h"
#include "mesh/boundary_sums.h"
#include "output/errors.h"
#include "output/means.h"
#include "output/probes.h"
#include "output/table.h"
#include "output/vtu.h"

#include <robindd/internal/control.h>
#include <robindd/internal/mpi.h>
#include <robindd/internal/threads.h>

#include <deal.II/base/multithread_info.h>

#include <thread>

namespace robindd::internal {
using namespace dealii;

namespace {
const Choices<bool> writes_vtu = {{"vtu", true}, {"none", false}};
const Choices<Layout> layouts = {{"patches", Layout::patches}, {"cells", Layout::cells}};

template <int dim>
class Simulation {
public:
  Simulation(const Parameters &parameters, const MPI_Comm comm, Log &log)
      : parameters(parameters), comm(comm), log(log),
        with_vtu(writes_vtu[parameters.text("Output/Format")]),
        layout(with_vtu ? layouts[parameters.text("Output/Layout")] : Layout::patches),
        with_spectrum(parameters.flag("Output/Spectrum")),
        problem(parameters, comm, [&log](const std::string &warning) { log.warn(warning); }),
        directory(parameters.text("Output/Directory"), parameters.label("Output/Directory"), comm),
        history(problem.settings, log), stopwatch(log, comm) {
    parameters.points("Output/Probes", dim);
    if (problem.input.time_step > 0)
      time_loop.emplace(parameters, problem, log);
  }

  Summary run() {
    stopwatch.time("mesh", [&] {
      problem.polyhedral_pde != nullptr ? problem.make_polyhedra() : problem.discretize();
    });
    for (solve(); problem.domain.wishes.is_adaptive && adapt();)
      solve();
    stopwatch.time("output", [&] {
      if (with_vtu)
        draw(directory, "solution");
      if (time_loop)
        time_loop->write(directory);
      for (const auto &file : findings.files)
        directory.write(file.first, [&](std::ostream &out) { out << file.second; });
    });
    finish();
    return summary;
  }

private:
  const Parameters &parameters;
  const MPI_Comm comm;
  Log &log;
  const bool with_vtu;
  const Layout layout;
  const bool with_spectrum;
  Problem<dim> problem;
  ResultDirectory directory;
  History history;
  Stopwatch stopwatch;
  std::optional<TimeLoop<dim>> time_loop;

  // Of the last solve.
  Summary summary;
  ParallelVector solution;
  /// The second is null unless the solution is complex.
  std::unique_ptr<Solution<dim>> view, imaginary_view;
  Stage::Findings findings;
  std::vector<unsigned int> subdomains;
  std::vector<std::complex<double>> eigenvalues;

  std::vector<Row> cycles;

  std::string draw(ResultDirectory &to, const std::string &stem) const {
    std::string name;
    with_ghosts([&] {
      name = write_vtu<dim>(
          to, stem,
          {*view, problem.input, findings.cell_fields, subdomains, layout, imaginary_view.get()});
    });
    return name;
  }

  void with_ghosts(const std::function<void()> &work) const {
    solution.update_ghost_values();
    if (imaginary_view)
      problem.imaginary.update_ghost_values();
    work();
    solution.zero_out_ghost_values();
    problem.imaginary.zero_out_ghost_values();
  }

  void solve() {
    summary = {};
    summary.set("converged", false);
    summary.set("iterations", history.steps = 0);
    history.residuals.clear();
    view = problem.lay_out(solution);
    if (problem.angular_frequency() != 0)
      imaginary_view = problem.lay_out(problem.imaginary);
    solve_on_stage();
    if (!problem.exact_solution && !problem.exact_pressure)
      return;
    if (history.prints)
      log.phase("errors");
    with_ghosts([&] {
      for (const auto &[name, error] :
           measure_errors(*view, problem.exact_solution.get(), problem.exact_pressure.get()))
        summary.set("errors." + name, error);
    });
  }

  /// The solver's memory is free again when this returns, for the output.
  void solve_on_stage() {
    const Probes<dim> probes(parameters, *view, imaginary_view.get());
    const std::unique_ptr<Stage> stage =
        (problem.polyhedra ? make_polyhedral_stage<dim>
                           : make_element_stage<dim>)(problem, history, stopwatch, solution);
    note_idle_loads();
    record_sizes(stage->statistics());
    if (with_spectrum)
      record_spectrum(*stage);
    if (with_vtu)
      subdomains = stage->subdomains();

    std::map<std::string, double> &results = stage->results();
    const auto measure = [&] { probes.measure(results); };
    bool converged = true;
    stopwatch.time(
        "solve",
        [&] {
          try {
            time_loop ? run_in_time(*stage, measure) : stage->solve();
          } catch (const Failure &failure) {
            converged = false;
            summary.failure = failure.cause;
          } catch (const SolverControl::NoConvergence &) {
            converged = false;
          } catch (const NoSolution &error) {
            refuse_load(error);
          }
          stage->conclude();
        },
        history.prints);
    measure();
    findings = stage->findings();
    probes.measure(findings.cell_fields, results);
    for (const Region &region : problem.domain.regions)
      if (!region.is_whole)
        log.warn(concat(parameters.label("Mesh/File name"), ": the region ", region.number,
                        " covers only a part of another, and so has no results of its own"));
    measure_means(
        *view, problem.domain.regions,
        [&] {
          problem.input.subdivides_loads = false;
          Energies energies = stage->energies();
          problem.input.subdivides_loads = true;
          return energies;
        },
        results);

    summary.set("iterations", history.steps);
    for (const char *first : {"energy", "total_source"})
      if (results.count(first) > 0)
        summary.set(first, results.at(first));
    for (const auto &[name, value] : results)
      summary.set(name, value);
    for (const char *name : {"energy", "loss"})
      converged &= results.count(name) == 0 || std::isfinite(results.at(name));
    summary.set("converged", converged);
    for (const auto &[name, by_id] : findings.by_boundary)
      record_by_boundary(by_id, name.first, name.second);
  }

  /// Only the assembly can show these.
  void note_idle_loads() const {
    for (const auto &[key, field] : problem.input.fields)
      if (const int state = mpi::max(field->was_felt ? 2 : int(field->was_integrated), comm);
          state == 1 && !field->varies_in_time)
        problem.input.warn(field->label + ": is zero all over the mesh, so it sums to nothing");
  }

  [[noreturn]] void refuse_load(const NoSolution &error) const {
    const std::string key = problem.input.section + "Right hand side";
    if (parameters.find(key) && error.component == NoSolution::gradients)
      parameters.refuse(
          key, concat(std::lround(100 * error.net),
                      "% of it is a gradient, so it has a divergence where nothing conducts. "
                      "A current must close on itself, or end on a conductor or on a "
                      "boundary that is not natural and leads it back"));
    if (!parameters.find(key) || !problem.domain.wishes.is_periodic())
      throw error;
    parameters.refuse(key,
                      concat("no boundary holds the periodic mesh around ", error.place,
                             ", so the load must sum to zero there, and it sums to ", error.net));
  }

  void run_in_time(Stage &stage, const std::function<void()> &measure) {
    history.prints = false;
    typename TimeLoop<dim>::Observers observers = {measure, {}};
    if (with_vtu)
      observers.draw = [&](ResultDirectory &to, const std::string &stem) {
        std::string name;
        findings = stage.findings();
        stopwatch.time(
            "output", [&] { name = draw(to, stem); }, false);
        return name;
      };
    time_loop->run(stage, *view, solution, history, observers);
  }

  /// Adds a row to the table of cycles. Refines and returns true if there is to be another.
  bool adapt() {
    Vector<double> squares;
    with_ghosts([&] { squares = estimate_errors(problem, solution); });
    summary.set("estimate", std::sqrt(mpi::sum(squares.l1_norm(), comm)));

    Row header = {"cycle"}, row = {std::to_string(std::max<std::size_t>(1, cycles.size()))};
    for (const auto &[name, value] : summary.entries)
      if (name == "unknowns" || name == "iterations" || name == "energy" || name == "estimate" ||
          name.rfind("errors.", 0) == 0) {
        header.push_back(name);
        row.push_back(to_text(value, 7));
      }
    if (cycles.empty())
      cycles.push_back(header);
    cycles.push_back(row);
    if (!summary.converged() || problem.n_unknowns() >= parameters.count("Adaptivity/Unknowns"))
      return false;

    history.prints = false;
    stopwatch.time(
        "mesh",
        [&] {
          if (refine(*problem.triangulation, squares, parameters.number("Adaptivity/Fraction"),
                     problem.fe->n_dofs_per_line() > 0))
            log.warn(
                parameters.label("Adaptivity/Unknowns") +
                ": some cells are as small as the mesh allows, as at a singularity; refinement "
                "goes on elsewhere");
          problem.number_unknowns();
        },
        false);
    log.phase(concat("refined to ", problem.n_unknowns(), " unknowns"));
    return true;
  }

  void record_sizes(const Statistics &sizes) {
    const std::pair<const char *, std::uint64_t> counts[] = {
        {"unknowns", problem.n_unknowns()},
        {"subdomains", sizes.subdomains},
        {"coarse_unknowns", sizes.coarse_unknowns},
        {"levels", sizes.levels},
        {"largest_direct", sizes.largest_direct},
        {"ranks", mpi::n_mpi_processes(comm)},
        {"threads", n_threads()},
        {"factor_bytes", sizes.factor_bytes},
        {"exchange.neighbors", sizes.neighbor_ranks},
        {"exchange.bytes", sizes.exchange_bytes}};
    for (const auto &[name, count] : counts)
      summary.set(name, count);
  }

  void record_spectrum(const Stage &stage) {
    log.phase("spectrum");
    try {
      eigenvalues = stage.spectrum();
    } catch (const InputError &error) {
      parameters.refuse("Output/Spectrum", error.what());
    }
    summary.describe_spectrum(eigenvalues);
  }

  void record_by_boundary(const std::map<types::boundary_id, double> &by_id,
                          const std::string &before, const std::string &after) {
    if (mpi::max(by_id.size(), comm) == 0)
      return;
    for (const auto &[name, value] : sum_by_name(problem.domain.boundaries, by_id, comm))
      summary.set(concat(before, name, after), value);
  }

  void write_tables() {
    if (!cycles.empty()) {
      std::ostringstream table;
      print_table(table, cycles);
      log.line("\n" + table.str().substr(0, table.str().size() - 1));
      directory.write("adaptivity.csv", [&](std::ostream &out) { write_csv(out, cycles); });
    }
    if (with_spectrum)
      directory.write("spectrum.csv", [&](std::ostream &out) {
        out << "real,imaginary\n" << std::setprecision(15);
        for (const std::complex<double> &value : eigenvalues)
          out << value.real() << ',' << value.imag() << '\n';
      });
    directory.write("history.csv", [&](std::ostream &out) {
      out << "step,residual\n";
      for (const auto &[step, residual] : history.residuals)
        out << step << ',' << residual << '\n';
    });
  }

  void finish() {
    write_tables();
    const std::size_t n_results = summary.entries.size();
    for (const char *phase : {"mesh", "assembly", "setup", "solve", "output"})
      summary.set(concat("seconds.", phase), stopwatch.seconds[phase]);
    summary.set("seconds.total", log.seconds());
    summary.set("peak_megabytes", mpi::max(peak_megabytes(), comm));
    log.line("");
    for (std::size_t k = 0; k < summary.entries.size(); ++k)
      if (const auto &[name, value] = summary.entries[k];
          name.rfind("exchange.", 0) == 0
              ? mpi::n_mpi_processes(comm) > 1
              : name.rfind("allocation.", 0) != 0 || value != Summary::Value(0.))
        log.line(concat("  ", std::left, std::setw(32), name + " ",
                        to_text(value, k < n_results ? 10 : 4)));
    log.line("\nResults are in " + parameters.text("Output/Directory"));

    directory.write("used.prm", [&](std::ostream &out) { out << print_used(parameters); });
    directory.write("log.txt", [&](std::ostream &out) { out << log.text; });
    directory.write("summary.json",
                    [&](std::ostream &out) { summary.write_json(out, log.warnings); });
    directory.commit();
  }
};

unsigned int wanted_threads(const Parameters &parameters, const MPI_Comm comm) {
  const unsigned int share = std::thread::hardware_concurrency() / ranks_on_this_machine(comm);
  const unsigned int given = parameters.is_automatic("Threads") ? 0 : parameters.count("Threads");
  return given > 0 ? given
                   : std::clamp<unsigned int>(share, 1, tbb::this_task_arena::max_concurrency());
}
} // namespace

void declare_output_parameters(ParameterHandler &handler) {
  const Subsection section(handler, {"Output"});
  handler.declare_entry("Directory", "output", Patterns::Anything(),
                        "Where results go, relative to the working directory.");
  writes_vtu.declare(handler, "Format", "The format of the solution.");
  layouts.declare(handler, "Layout",
                  "patches has point data on each cell's own corners. cells shares the vertices "
                  "and gives cell means, in a far smaller file.");
  handler.declare_entry(
      "Interval", "auto", AutoOr(Patterns::Integer(1)),
      "The time steps from one file of the series to the next. auto gives about ten files.");
  handler.declare_entry("Probes", "", Patterns::Anything(),
                        "Points at which to report the solution: x, y; x, y.");
  handler.declare_entry("Spectrum", "false", Patterns::Bool(),
                        "Whether to write the eigenvalues of the iteration operator without "
                        "relaxation. Its size may be up to 6000.");
}

Summary simulate(const Parameters &parameters, const MPI_Comm comm, Log &log) {
  const bool is_2d = parameters.count("Dimension") == 2;
  const unsigned int threads = wanted_threads(parameters, comm);
  MultithreadInfo::set_thread_limit(threads);
  log.phase("input");
  Summary summary;
  tbb::task_arena(threads).execute([&] {
    summary = is_2d ? Simulation<2>(parameters, comm, log).run()
                    : Simulation<3>(parameters, comm, log).run();
  });
  return summary;
}

void check_input(const Parameters &parameters, const MPI_Comm comm, const Warn &warn) {
  if (parameters.count("Dimension") == 2)
    Problem<2>(parameters, comm, warn);
  else
    Problem<3>(parameters, comm, warn);
}
} // namespace robindd::internal
