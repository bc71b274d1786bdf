#pragma once

#include "driver/history.h"
#include "driver/problem.h"
#include "driver/stopwatch.h"
#include "output/means.h"

namespace robindd::internal {
/// A problem's PDE with its solver on the present mesh, assembled and set up. Calls are collective.
class Stage {
public:
  virtual ~Stage() = default;

  virtual const Statistics &statistics() const = 0;
  virtual std::vector<std::complex<double>> spectrum() const = 0;
  /// By owned cell.
  virtual std::vector<unsigned int> subdomains() const = 0;

  // As those of Pde and Transient.
  virtual void solve() = 0;
  virtual void set_initial_state() = 0;
  virtual void advance(double t) = 0;

  /// The entries for the summary.
  virtual std::map<std::string, double> &results() = 0;
  /// After the last solve: settles what is still free in the solution, and adds to the results what
  /// the PDE need not give.
  virtual void conclude() = 0;

  /// After that: the parts of the bilinear form, and of any loss, on this rank.
  virtual Energies energies() = 0;

  /// What else the PDE has given.
  struct Findings {
    using ByBoundary = std::map<dealii::types::boundary_id, double>;
    /// By the texts before and after the boundary's name in the summary.
    std::map<std::pair<std::string, std::string>, ByBoundary> by_boundary;
    std::map<std::string, dealii::Vector<double>> cell_fields = {};
    /// By name.
    std::map<std::string, std::string> files = {};
  };
  virtual Findings findings() const = 0;
};

template <int dim>
std::unique_ptr<Stage> make_element_stage(Problem<dim> &problem, History &history,
                                          Stopwatch &stopwatch, ParallelVector &solution);
template <int dim>
std::unique_ptr<Stage> make_polyhedral_stage(Problem<dim> &problem, History &history,
                                             Stopwatch &stopwatch, ParallelVector &solution);
} // namespace robindd::internal
