#include "driver/time_loop.h"

#include "driver/fingerprint.h"
#include "driver/plugins.h"
#include "output/table.h"
#include <robindd/internal/mpi.h>

#include <iomanip>

namespace robindd::internal {
namespace {
constexpr unsigned int pictures_by_default = 10;

std::string in_full(const double value) {
  return concat(std::setprecision(15), value);
}
} // namespace

void declare_time_parameters(dealii::ParameterHandler &handler) {
  namespace Patterns = dealii::Patterns;
  const Subsection section(handler, {"Time"});
  Schedule::declare_parameters(handler);
  handler.declare_entry("Series", "", Patterns::Anything(),
                        "A table with a column t. The others are variables in expressions, each "
                        "held until the next row.");
  handler.declare_entry("Checkpoint interval", "300", Patterns::Double(0),
                        "The seconds on the clock between checkpoints. A run that was cut off goes "
                        "on from the last when it is started again.");
}

template <int dim>
TimeLoop<dim>::TimeLoop(const Parameters &parameters, Problem<dim> &problem, Log &log)
    : parameters(parameters), problem(problem), log(log), clock(*problem.input.clock),
      n_steps(clock.schedule.n_steps()),
      interval(parameters.is_automatic("Output/Interval") ? (n_steps - 1) / pictures_by_default + 1
                                                          : parameters.count("Output/Interval")),
      path(std::filesystem::path(parameters.text("Output/Directory")) /
           ResultDirectory::unfinished) {}

template <int dim>
void TimeLoop<dim>::show_progress(const unsigned int first_step, const double start,
                                  double &last_shown) const {
  const double now = log.seconds();
  if (now < last_shown + 1 && timeline.step != first_step + 1 && timeline.step < n_steps)
    return;
  last_shown = now;
  log.phase(
      concat("  time step ", timeline.step, " of ", n_steps, ", t = ", now_in_run(), ", about ",
             std::ceil((now - start) / (timeline.step - first_step) * (n_steps - timeline.step)),
             " s left"));
}

template <int dim>
void TimeLoop<dim>::run(Stage &stage, const Solution<dim> &view, ParallelVector &solution,
                        History &history, const Observers &observers) {
  ResultDirectory directory(path, parameters.label("Output/Directory"), problem.comm);
  const Checkpoint<dim> checkpoint(view, fingerprint_of(parameters, problem),
                                   problem.state_is_pressure());
  const auto draw = [&] {
    if (!observers.draw)
      return;
    timeline.pictures.emplace_back(
        now_in_run(),
        observers.draw(directory, concat("step-", std::setw(5), std::setfill('0'), timeline.step)));
    directory.commit();
  };
  std::optional<Timeline> saved =
      checkpoint.read(directory, n_steps, solution, problem.input.report);
  const std::size_t n_warnings_before = log.warnings.size();
  if (saved) {
    timeline = std::move(*saved);
    history.steps = timeline.iterations;
    history.residuals = timeline.residuals;
    for (const std::string &warning : timeline.warnings)
      log.warn(warning);
    stage.results() = timeline.rows.back().second;
    log.phase(concat("  going on from the checkpoint after step ", timeline.step));
  } else {
    directory.clear_steps();
    stage.set_initial_state();
    draw();
  }

  const unsigned int first_step = timeline.step;
  const double start = log.seconds(),
               between_checkpoints = parameters.number("Time/Checkpoint interval");
  for (double last_shown = start, last_saved = start; timeline.step < n_steps;) {
    clock.begin_step(timeline.step);
    stage.advance(now_in_run());
    observers.measure();
    ++timeline.step;
    timeline.rows.emplace_back(now_in_run(), stage.results());
    if (timeline.step % interval == 0 || timeline.step == n_steps)
      draw();
    show_progress(first_step, start, last_shown);
    if (timeline.step < n_steps &&
        mpi::max(log.seconds() - last_saved, problem.comm) >= between_checkpoints) {
      timeline.iterations = history.steps;
      timeline.residuals = history.residuals;
      timeline.warnings.assign(log.warnings.begin() + n_warnings_before, log.warnings.end());
      checkpoint.write(directory, timeline);
      last_saved = log.seconds();
    }
  }
}

template <int dim>
void TimeLoop<dim>::write(ResultDirectory &results) const {
  std::vector<ResultTable> tables = chosen_pde(parameters).tables;
  tables.push_back({"probes", "probes"});
  std::map<std::string, std::vector<std::string>> columns;
  for (const ResultTable &table : tables) {
    std::set<std::string> keys;
    for (const auto &row : timeline.rows)
      for (const auto &result : row.second)
        if (result.first == table.group || result.first.rfind(table.group + ".", 0) == 0)
          keys.insert(result.first);
    for (const std::string &key : keys)
      columns[table.name].push_back(key);
  }
  for (const auto &[name, keys] : columns) {
    std::vector<Row> rows = {{"time"}};
    rows[0].insert(rows[0].end(), keys.begin(), keys.end());
    for (const auto &[time, values] : timeline.rows) {
      Row &row = rows.emplace_back(1, in_full(time));
      for (const std::string &key : keys)
        row.push_back(values.count(key) > 0 ? in_full(values.at(key)) : "");
    }
    results.write(name + ".csv", [&](std::ostream &out) { write_csv(out, rows); });
  }
  if (!timeline.pictures.empty())
    results.write("solution.pvd", [&](std::ostream &out) {
      out << "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" "
             "version=\"0.1\">\n<Collection>\n";
      for (const auto &[time, name] : timeline.pictures)
        out << "<DataSet timestep=\"" << in_full(time) << "\" file=\"" << ResultDirectory::finished
            << '/' << name << "\"/>\n";
      out << "</Collection>\n</VTKFile>\n";
    });
  results.adopt_steps(timeline.step == n_steps);
}

template class TimeLoop<2>;
template class TimeLoop<3>;
} // namespace robindd::internal
