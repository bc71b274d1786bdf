#include "driver/program.h"

#include "driver/keys.h"
#include "driver/simulation.h"
#include "driver/study.h"
#include <robindd/internal/mpi.h>
#include <robindd/internal/text.h>

#include <robindd/exceptions.h>

#include <dlfcn.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <iostream>
#include <set>
#include <thread>

namespace robindd::internal {
namespace {
enum Status { solved = 0, other_failure = 1, bad_input = 2, not_converged = 3 };

constexpr const char *usage = R"(Usage: robindd [--set 'Section/Key=value']... FILE.prm

Solves the problem in FILE.prm, a deal.II parameter file or its JSON or XML form.

  --set 'Section/Key=value'  override a key of the file
  --print-parameters         print every key, documented, and stop
  --version                  print the version
  --help                     print this text

Exit status: 0 solved, 2 bad input, 3 not converged, 1 anything else.
)";

struct Arguments {
  std::vector<Assignment> overrides;
  std::string file;
  bool print_parameters = false;

  explicit Arguments(const std::vector<std::string> &words) {
    for (std::size_t i = 0; i < words.size(); ++i)
      if (words[i] == "--set" && i + 1 == words.size())
        throw InputError("--set needs 'Section/Key=value'");
      else if (words[i] == "--set")
        overrides.push_back(parse_override(words[++i]));
      else if (words[i].rfind("--set=", 0) == 0)
        overrides.push_back(parse_override(words[i].substr(6)));
      else if (words[i] == "--print-parameters")
        print_parameters = true;
      else if (words[i].rfind('-', 0) == 0)
        throw InputError("unknown option " + quote(words[i]) + "; see --help");
      else if (!file.empty())
        throw InputError("one parameter file is read, and " + quote(words[i]) + " is a second");
      else
        file = words[i];
    if (file.empty() && !print_parameters)
      throw InputError("no parameter file was given; see --help");
  }
};

Status run(const std::vector<std::string> &words, const MPI_Comm comm) {
  const bool prints = mpi::this_mpi_process(comm) == 0;
  // Each run of a study has a log of its own, and they share their warnings.
  std::set<std::string> announced;
  Log log(prints, [&](const std::string &warning) {
    if (prints && announced.insert(warning).second)
      std::cerr << "robindd: warning: " << warning << std::endl;
  });
  const Arguments arguments(words);
  const Parameters parameters = make_parameters(
      arguments.file, arguments.overrides, [&](const std::string &warning) { log.warn(warning); });
  if (arguments.print_parameters) {
    std::cout << (prints ? parameters.print(true) : "");
    return solved;
  }
  if (const Sweeps sweeps(parameters); !sweeps.names.empty()) {
    run_study(parameters, sweeps, comm, log);
    return solved;
  }

  const Summary summary = simulate(parameters, comm, log);
  if (summary.converged())
    return solved;
  const bool relaxed = fold(parameters.text("Solver/Method")) == "relaxation";
  if (prints)
    std::cerr << "robindd: not converged after " << to_text(*summary.find("iterations"), 1)
              << " steps" << (summary.failure.empty() ? "" : ": ") << summary.failure << "; "
              << (relaxed
                      ? "relaxation diverges for some problems, those with nodal elements among "
                        "them: try "
                        "Solver/Method = gmres or minres"
                      : "see history.csv, and check Solver/Maximum iterations and Solver/Tolerance")
              << std::endl;
  return not_converged;
}

/// Most faults are met by all ranks, and rank 0 reports them. If the others do not come, they may
/// wait in a collective call for ever, so the first rank whose time runs out ends them all.
Status fail(const Status status, const std::string &message, const MPI_Comm faults) {
  const unsigned int rank = mpi::this_mpi_process(faults);
  const auto deadline = std::chrono::steady_clock::now() +
                        std::chrono::milliseconds(5000 + 250 * std::min(rank, 20U));
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(faults, &request);
  int all_came = 0;
  while (MPI_Test(&request, &all_came, MPI_STATUS_IGNORE),
         all_came == 0 && std::chrono::steady_clock::now() < deadline)
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  if (rank == 0 || all_came == 0)
    std::cerr << "robindd: error: " + message + "\n" << std::flush;
  if (all_came == 0)
    MPI_Abort(MPI_COMM_WORLD, status);
  return status;
}

/// Open MPI needs no daemon without mpirun. But all such runs would share one session folder, which
/// one that ends may remove under one that starts.
void start_without_daemon() {
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  // A lone process would spend a tenth of a second in looking for networks.
  const auto is_launched = [](const char *name) { return std::getenv(name) != nullptr; };
  if (!is_launched("OMPI_COMM_WORLD_SIZE") && !is_launched("PMIX_RANK") &&
      !is_launched("PMI_RANK") && !is_launched("SLURM_PROCID")) {
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    setenv("OMPI_MCA_osc", "sm", 0); // the one that Open MPI 4 and 5 both have
  }
  std::error_code ignored;
  const std::filesystem::path folder =
      std::filesystem::temp_directory_path(ignored) / concat("robindd.", getuid(), '.', getpid());
  setenv("OMPI_MCA_orte_top_session_dir", folder.c_str(), 0);
}
} // namespace

void use_one_blas_thread() {
  for (const char *name : {"openblas_set_num_threads", "omp_set_num_threads"})
    if (void *set_threads = dlsym(RTLD_DEFAULT, name))
      reinterpret_cast<void (*)(int)>(set_threads)(1);
}

int run_program(const int argc, char **argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  for (const std::string &word : words)
    if (word == "--help" || word == "-h" || word == "--version") {
      std::cout << (word == "--version" ? "robindd " ROBINDD_VERSION "\n" : usage);
      return solved;
    }

  std::signal(SIGXFSZ, SIG_IGN); // a write then fails, and is reported
  use_one_blas_thread();
  start_without_daemon();
  // PETSc must not see our arguments.
  int n_arguments = 1;
  argv[1] = nullptr;
  const mpi::MPI_InitFinalize session(n_arguments, argv, 1);
  const mpi::DuplicatedCommunicator faults(MPI_COMM_WORLD);
  try {
    return run(words, MPI_COMM_WORLD);
  } catch (const InputError &error) {
    return fail(bad_input, error.what(), *faults);
  } catch (const std::bad_alloc &) {
    return fail(other_failure, "out of memory", *faults);
  } catch (const std::exception &error) {
    return fail(other_failure, error.what(), *faults);
  }
}
} // namespace robindd::internal
