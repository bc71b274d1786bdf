// measure FILE.prm SOLVER TOLERANCE TRIES ['Section/Key=value']...
// Times one solver on one problem, with one thread to a rank, and prints a line of JSON.

#include "contender.h"
#include "discrete_problem.h"
#include "driver/keys.h"
#include "driver/program.h"
#include "machine.h"
#include "peers/peer.h"

#include <iostream>

namespace benchmark {
namespace {
using namespace robindd::internal;
namespace MPI = dealii::Utilities::MPI;

template <int dim>
Contender ours(DiscreteProblem<dim> &discrete) {
  struct State {
    dealii::SolverControl control{1000, 0, false, false};
    robindd::Solver<dim> solver;
    Vector x;

    explicit State(const DiscreteProblem<dim> &d)
        : solver(d.problem.dof_handler, d.problem.constraints, control, d.problem.solver_data()),
          x(d.load) {}
  };
  const auto state = std::make_shared<State>(discrete);
  discrete.hand_over(state->solver);
  return {[state] { state->solver.setup(); },
          [state, &discrete](const double tolerance) {
            state->control.set_tolerance(tolerance);
            discrete.solve(state->solver, state->x, discrete.load);
            return state->control.last_step();
          },
          [state, &discrete] { return discrete.error(state->x); },
          [state](const unsigned int steps) {
            const robindd::Statistics &sizes = state->solver.statistics();
            // Each of two passes reads all factors twice, apart from its steps.
            return Figures{{"unknowns", state->x.size()},
                           {"factor_bytes", sizes.factor_bytes},
                           {"setup_flops", sizes.setup_flops},
                           {"solve_bytes", 1. * steps * sizes.step_bytes + 4. * sizes.factor_bytes},
                           {"machine_bytes_per_second", read_bytes_per_second()},
                           {"machine_flops", peak_flops()}};
          }};
}

/// Only the first rank has `discrete`.
template <int dim>
Contender peer(const std::string &name, const CellSystem &system, DiscreteProblem<dim> *discrete) {
  const std::shared_ptr<Peer> solver = make_peer(name, system, MPI_COMM_WORLD);
  if (!solver)
    throw std::invalid_argument(name + " does not apply to this problem");
  return {[solver] { solver->setup(); },
          [solver](const double tolerance) { return solver->solve(tolerance); },
          [solver, discrete] {
            const std::vector<double> solution = solver->solution();
            return MPI::sum(discrete ? discrete->error(solution) : 0, MPI_COMM_WORLD);
          }};
}

template <typename Value>
void broadcast(Value &value) {
  MPI_Bcast(&value, sizeof value, MPI_BYTE, 0, MPI_COMM_WORLD);
}

template <typename Value>
void broadcast(std::vector<Value> &values) {
  std::size_t size = values.size();
  broadcast(size);
  values.resize(size);
  static_assert(sizeof(Value) % sizeof(int) == 0);
  MPI_Bcast(values.data(), size * sizeof(Value) / sizeof(int), MPI_INT, 0, MPI_COMM_WORLD);
}

void broadcast(CellSystem &s) {
  const auto each = [](auto &...parts) { (broadcast(parts), ...); };
  each(s.space, s.dim, s.degree, s.simplex, s.n_cells, s.n_unknowns, s.dofs_per_cell,
       s.dofs_per_face, s.dofs, s.matrices, s.imaginary_matrices, s.lacks_mass, s.outflows, s.edges,
       s.components, s.pressures, s.pressure_masses, s.load, s.vertices, s.cell_vertices);
}

template <int dim>
void measure(const Parameters &parameters, const std::string &name, const double tolerance,
             const unsigned int tries) {
  if (name == "robindd" && MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
    throw std::invalid_argument("time robindd on several ranks with its own program");
  std::unique_ptr<DiscreteProblem<dim>> discrete;
  if (MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    discrete = std::make_unique<DiscreteProblem<dim>>(parameters);
  CellSystem copy;
  CellSystem &system = discrete ? discrete->system : copy;
  broadcast(system);

  const std::string report = time_contender(
      [&] { return name == "robindd" ? ours(*discrete) : peer(name, system, discrete.get()); },
      tolerance, tries);
  if (discrete)
    std::cout << report << std::endl;
}
} // namespace
} // namespace benchmark

int main(int argc, char **argv) {
  using namespace robindd::internal;
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() < 4) {
    std::cerr << "Usage: measure FILE.prm SOLVER TOLERANCE TRIES ['Section/Key=value']...\n";
    return 1;
  }
  const dealii::Utilities::MPI::MPI_InitFinalize session(argc, argv, 1);
  use_one_blas_thread();
  try {
    std::vector<Assignment> overrides;
    for (std::size_t i = 4; i < words.size(); ++i)
      overrides.push_back(parse_override(words[i]));
    const Parameters parameters = make_parameters(words[0], overrides, [](const std::string &) {});
    (parameters.count("Dimension") == 2
         ? benchmark::measure<2>
         : benchmark::measure<3>)(parameters, words[1], std::stod(words[2]), std::stoi(words[3]));
  } catch (const std::exception &error) {
    std::cerr << "measure: " << error.what() << std::endl;
    // The other ranks may be waiting for this one.
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
}
