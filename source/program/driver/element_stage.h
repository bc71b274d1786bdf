#pragma once

#include "driver/history.h"
#include "driver/problem.h"
#include "driver/superposition.h"

namespace robindd::internal {
/// The seconds of each phase, summed over all the times that it runs.
class Stopwatch {
public:
  Stopwatch(Log &log, const MPI_Comm comm) : log(log), comm(comm) {}

  /// A phase within another is taken out of that one. Collective.
  void time(const std::string &phase, const std::function<void()> &work, bool announce = true);

  std::map<std::string, double> seconds;

private:
  Log &log;
  const MPI_Comm comm;
  double counted = 0;
};

/// A problem's solver on the present mesh.
template <int dim>
class Stage : public Driver<dim> {
public:
  /// Assembles and sets up.
  Stage(Problem<dim> &problem, History &history, Stopwatch &stopwatch, Log &log,
        const ParallelVector &solution);

  const Solver<dim> &solver() const { return *own_solver; }
  void set_up(bool anew) override;
  void assemble(const typename Driver<dim>::Take &take) override;
  void constrain(dealii::AffineConstraints<double> &constraints) override {
    problem.constrain(constraints);
  }
  std::vector<double> solve_extra(const std::vector<ExtraUnknown> &unknowns,
                                  ParallelVector &solution) override {
    return superposition->solve(unknowns, solution);
  }
  double remove_mean_pressure(ParallelVector &solution, bool everywhere) const override;
  std::string describe_piece(unsigned int component, unsigned int piece) const override;

  /// Gives the field the mean zero where a periodic mesh leaves its constant free.
  void remove_free_means(ParallelVector &solution) const;

  /// The body load's work, or a mixed problem's flow energy if the solver has seen all of that.
  std::optional<double> energy(const ParallelVector &solution) const;

  /// The sum of the last cells' loads without the boundary's; empty for a mixed problem.
  ParallelVector body_load;

  /// By active cell.
  std::vector<unsigned int> subdomains() const;

private:
  Problem<dim> &problem;
  History &history;
  Stopwatch &stopwatch;
  Log &log;
  std::optional<Solver<dim>> own_solver;
  std::optional<Superposition<dim>> superposition;

  void factorize(bool anew, bool announce);
  template <typename Take>
  void assemble_with_body_load(const Take &take);
  void check_input() const;
};
} // namespace robindd::internal
