#include "driver/study.h"

#include "driver/simulation.h"
#include "input/spelling.h"
#include "output/result_directory.h"
#include "output/table.h"
#include <robindd/internal/mpi.h>

#include <robindd/exceptions.h>

#include <iomanip>
#include <iostream>

namespace robindd::internal {
namespace {
bool is_error(const std::string &column) {
  return column.rfind("errors.", 0) == 0;
}

/// All names in the summaries, in the order of their first appearance.
std::vector<std::string> all_columns(const std::vector<Summary> &summaries) {
  std::vector<std::string> columns;
  for (const Summary &summary : summaries)
    for (const auto &entry : summary.entries)
      if (std::count(columns.begin(), columns.end(), entry.first) == 0)
        columns.push_back(entry.first);
  return columns;
}

std::vector<Row> make_table(const Sweeps &sweeps, const std::vector<Summary> &summaries,
                            const std::vector<std::string> &columns, const bool for_reading) {
  std::vector<Row> rows = {sweeps.names};
  rows.insert(rows.end(), sweeps.runs.begin(), sweeps.runs.end());
  for (std::size_t r = 0; r < rows.size(); ++r)
    rows[r].insert(rows[r].begin(), r == 0 ? "run" : std::to_string(r));

  for (const std::string &column : columns) {
    const bool with_rate = sweeps.n_cycles > 1 && is_error(column);
    rows[0].push_back(column);
    if (with_rate)
      rows[0].push_back("rate" + column.substr(column.find('.')));
    for (std::size_t run = 0; run < summaries.size(); ++run) {
      Row &row = rows[run + 1];
      const Summary::Value *value = summaries[run].find(column);
      row.push_back(value != nullptr ? to_text(*value, for_reading ? 7 : 15) : "");
      if (for_reading && column == "iterations" && !summaries[run].converged())
        row.back() += " (not converged)";
      const Summary::Value *coarser =
          run % sweeps.n_cycles > 0 ? summaries[run - 1].find(column) : nullptr;
      if (with_rate)
        row.push_back(value != nullptr && coarser != nullptr
                          ? concat(std::fixed, std::setprecision(2),
                                   std::log2(std::get<double>(*coarser) / std::get<double>(*value)))
                          : "");
    }
  }
  return rows;
}
} // namespace

void declare_study_parameters(dealii::ParameterHandler &handler) {
  Sweeps::declare_parameters(handler);
  const Subsection study(handler, {"Study"});
  handler.declare_entry(
      "Columns", "unknowns, iterations, errors", dealii::Patterns::Anything(),
      "The entries or groups of summary.json that the printed table shows. study.csv has all.");
}

void run_study(const Parameters &parameters, const Sweeps &sweeps, const MPI_Comm comm,
               Log &study_log) {
  const std::vector<std::string> first_warnings = study_log.warnings;
  const Warn warn = [&](const std::string &warning) { study_log.warn(warning); };
  const bool prints = mpi::this_mpi_process(comm) == 0;
  for (std::size_t run = 0; run < sweeps.runs.size(); ++run)
    check_input(sweeps.parameters_of(run), comm, warn);
  const std::filesystem::path path = parameters.text("Output/Directory");
  ResultDirectory directory(path, parameters.label("Output/Directory"), comm);

  directory.withdraw_study();

  std::vector<Summary> summaries(sweeps.runs.size());
  for (std::size_t run = 0; run < summaries.size(); ++run) {
    if (prints)
      std::cout << "run " << run + 1 << " of " << summaries.size() << ": "
                << join(sweeps.runs[run], " | ") << std::endl;
    Parameters own = sweeps.parameters_of(run);
    own.set({"Output/Directory", path / concat("run-", run + 1), "", {}});
    Log log(false, warn);
    for (const std::string &warning : first_warnings)
      log.warn(warning);
    try {
      summaries[run] = simulate(own, comm, log);
    } catch (const Breakdown &error) {
      warn(concat("run ", run + 1, ": ", error.what()));
      summaries[run].set("converged", false);
    }
  }

  const std::vector<std::string> columns = all_columns(summaries);
  std::vector<std::string> shown;
  for (const std::string &wanted : parameters.list("Study/Columns")) {
    const std::size_t before = shown.size();
    std::copy_if(
        columns.begin(), columns.end(), std::back_inserter(shown), [&](const std::string &column) {
          return fold(column) == fold(wanted) || fold(column).rfind(fold(wanted) + ".", 0) == 0;
        });
    if (shown.size() == before && wanted != "errors" && prints)
      warn(parameters.label("Study/Columns") + ": no run has " + quote(wanted) +
           hint(wanted, columns));
  }
  if (std::count(shown.begin(), shown.end(), "iterations") == 0)
    shown.insert(shown.begin(), "iterations"); // it carries the mark
  directory.write("study.csv", [&](std::ostream &out) {
    write_csv(out, make_table(sweeps, summaries, columns, false));
  });
  directory.commit();
  if (prints) {
    print_table(std::cout << '\n', make_table(sweeps, summaries, shown, true));
    std::cout << "\nResults are in " << path.string() << std::endl;
  }
}
} // namespace robindd::internal
