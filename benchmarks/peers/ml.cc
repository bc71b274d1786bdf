#include "factories.h"
#include "trilinos_matrix.h"

#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_vector.h>

#include <algorithm>
#include <stdexcept>

namespace benchmark {
namespace {
/// What a deal.II user tries first: CG with ML's smoothed aggregation, at its defaults. It knows
/// nothing of the divergence-free fields, so its steps grow with the mesh.
class MlPeer : public Peer {
public:
  MlPeer(const CellSystem &system, MPI_Comm comm)
      : numbering(sweep_order(system), system.dofs, system.n_unknowns, comm) {
    const dealii::IndexSet owned = owned_rows(numbering);
    fill_matrix(matrix, assemble(numbering, system), numbering, numbering);

    load.reinit(owned, comm);
    unknowns.reinit(owned, comm);
    const std::vector<double> values = numbering.owned_part(system.load);
    std::copy(values.begin(), values.end(), load.begin());
  }

  void setup() override { preconditioner.initialize(matrix); }

  unsigned int solve(double tolerance) override {
    dealii::SolverControl control(max_steps, tolerance * load.l2_norm(), false, false);
    unknowns = 0;
    try {
      dealii::SolverCG<Trilinos::MPI::Vector>(control).solve(matrix, unknowns, load,
                                                             preconditioner);
    } catch (const dealii::SolverControl::NoConvergence &failure) {
      throw std::runtime_error("CG did not converge in " + std::to_string(failure.last_step) +
                               " steps.");
    }
    return control.last_step();
  }

  std::vector<double> solution() override { return numbering.gather(unknowns.begin()); }

private:
  Numbering numbering;
  Trilinos::SparseMatrix matrix;
  Trilinos::MPI::Vector load;
  Trilinos::MPI::Vector unknowns;
  Trilinos::PreconditionAMG preconditioner;
};
} // namespace

std::unique_ptr<Peer> make_ml(const CellSystem &system, MPI_Comm comm) {
  return std::make_unique<MlPeer>(system, comm);
}
} // namespace benchmark
