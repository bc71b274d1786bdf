#include "driver/polyhedral_solver.h"
#include "driver/stage.h"

namespace robindd::internal {
namespace {
template <int dim>
class PolyhedralStage : public Stage {
public:
  PolyhedralStage(Problem<dim> &problem, History &history, Stopwatch &stopwatch,
                  ParallelVector &solution)
      : pde(*problem.polyhedral_pde),
        context(problem, *problem.polyhedra, problem.domain.subdomains(*problem.polyhedra), history,
                stopwatch, solution, history.prints) {}

  const Statistics &statistics() const override { return context.solver().statistics(); }
  std::vector<std::complex<double>> spectrum() const override {
    return context.solver().spectrum();
  }

  std::vector<unsigned int> subdomains() const override {
    std::vector<unsigned int> labels(context.mesh().n_cells());
    for (std::size_t c = 0; c < labels.size(); ++c)
      labels[c] = context.solver().subdomain(c);
    return labels;
  }

  void solve() override { pde.solve(context); }
  void set_initial_state() override { pde.set_initial_state(context); }
  void advance(const double t) override { pde.advance(context, t); }

  std::map<std::string, double> &results() override { return context.results; }
  void conclude() override { results().emplace("energy", context.solver().report().flow_energy); }
  Energies energies() override { return {context.flow_energies()}; }
  Findings findings() const override {
    return {{{{"boundary_flux.", ""}, context.boundary_flux}}, context.cell_fields, context.files};
  }

private:
  PolyhedralPde<dim> &pde;
  PolyhedralSolver<dim> context;
};
} // namespace

template <int dim>
std::unique_ptr<Stage> make_polyhedral_stage(Problem<dim> &problem, History &history,
                                             Stopwatch &stopwatch, ParallelVector &solution) {
  return std::make_unique<PolyhedralStage<dim>>(problem, history, stopwatch, solution);
}

template std::unique_ptr<Stage> make_polyhedral_stage(Problem<2> &, History &, Stopwatch &,
                                                      ParallelVector &);
template std::unique_ptr<Stage> make_polyhedral_stage(Problem<3> &, History &, Stopwatch &,
                                                      ParallelVector &);
} // namespace robindd::internal
