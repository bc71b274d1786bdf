#include "factories.h"
#include "trilinos_matrix.h"

#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>
#include <deal.II/lac/trilinos_precondition.h>

#include <algorithm>
#include <stdexcept>

namespace benchmark {
namespace {
using BlockVector = Trilinos::MPI::BlockVector;

/// The cells' unknowns, with -1 for those of the other block.
std::vector<int> block_dofs(const CellSystem &system, const bool of_pressure) {
  std::vector<int> dofs = system.dofs;
  for (std::size_t k = 0; k < dofs.size(); ++k)
    if (std::binary_search(system.pressures.begin(), system.pressures.end(),
                           k % system.dofs_per_cell) != of_pressure)
      dofs[k] = -1;
  return dofs;
}

/// Without the zeros.
template <typename Entry>
void fill_block(Trilinos::SparseMatrix &matrix, const CellSystem &system, const Numbering &rows,
                const Numbering &columns, const Entry &entry) {
  const std::size_t n = system.dofs_per_cell;
  std::vector<SparseRows::Entries> entries(rows.n_owned());
  for (std::size_t k = 0; k < system.dofs.size(); ++k)
    for (std::size_t j = 0; j < n && rows.owns(rows.row(system.dofs[k])); ++j)
      if (const int column = columns.row(system.dofs[k - k % n + j]);
          column >= 0 && entry(k / n, k % n, j) != 0)
        entries[rows.row(system.dofs[k]) - rows.first_owned()].emplace_back(column,
                                                                            entry(k / n, k % n, j));
  SparseRows sparse;
  for (SparseRows::Entries &row : entries)
    sparse.append(row);
  fill_matrix(matrix, sparse, rows, columns);
}

/// GMRES with the block triangular preconditioner of deal.II's step-32 and ASPECT, in its cheap
/// form: one V-cycle of ML for the velocity's components apart, and one incomplete solve with the
/// pressure's mass matrix.
class BlockMlPeer : public Peer {
public:
  BlockMlPeer(const CellSystem &system, MPI_Comm comm)
      : velocities(sweep_order(system), block_dofs(system, false), system.n_unknowns, comm),
        pressures(sweep_order(system), block_dofs(system, true), system.n_unknowns, comm),
        load({owned_rows(velocities), owned_rows(pressures)}, comm), unknowns(load),
        force(load.block(0)) {
    const std::size_t n = system.dofs_per_cell, m = system.pressures.size();
    const auto entry = [&](const std::size_t c, const std::size_t i, const std::size_t j) {
      return system.matrices[(c * n + i) * n + j];
    };
    fill_block(viscous, system, velocities, velocities, entry);
    fill_block(apart, system, velocities, velocities,
               [&](const std::size_t c, const std::size_t i, const std::size_t j) {
                 return system.components[i] == system.components[j] ? entry(c, i, j) : 0;
               });
    fill_block(gradient, system, velocities, pressures, entry);
    fill_block(divergence, system, pressures, velocities, entry);
    std::vector<std::size_t> places(n);
    for (std::size_t k = 0; k < m; ++k)
      places[system.pressures[k]] = k;
    fill_block(mass, system, pressures, pressures,
               [&](const std::size_t c, const std::size_t i, const std::size_t j) {
                 return system.pressure_masses[(c * m + places[i]) * m + places[j]];
               });
    for (const unsigned int b : {0, 1}) {
      const std::vector<double> part = (b == 0 ? velocities : pressures).owned_part(system.load);
      std::copy(part.begin(), part.end(), load.block(b).begin());
    }
  }

  void setup() override {
    Trilinos::PreconditionAMG::AdditionalData data;
    // These two and the factor of the mass matrix were the fastest of those tried.
    data.smoother_sweeps = 1;
    data.aggregation_threshold = 0.04;
    multigrid.initialize(apart, data);
    mass_inverse.initialize(mass);
  }

  void vmult(BlockVector &product, const BlockVector &x) const {
    viscous.vmult(product.block(0), x.block(0));
    gradient.vmult_add(product.block(0), x.block(1));
    divergence.vmult(product.block(1), x.block(0));
  }

  unsigned int solve(double tolerance) override {
    dealii::SolverControl control(5 * max_steps, tolerance * load.l2_norm(), false, false);
    unknowns = 0;
    try {
      dealii::SolverFGMRES<BlockVector>(
          control, dealii::SolverFGMRES<BlockVector>::AdditionalData(max_steps))
          .solve(*this, unknowns, load, Preconditioner{*this});
    } catch (const dealii::SolverControl::NoConvergence &failure) {
      throw std::runtime_error("GMRES did not converge in " + std::to_string(failure.last_step) +
                               " steps.");
    }
    return control.last_step();
  }

  std::vector<double> solution() override {
    std::vector<double> all = velocities.gather(unknowns.block(0).begin());
    const std::vector<double> rest = pressures.gather(unknowns.block(1).begin());
    std::transform(all.begin(), all.end(), rest.begin(), all.begin(), std::plus());
    return all;
  }

private:
  struct Preconditioner {
    BlockMlPeer &peer;

    void vmult(BlockVector &z, const BlockVector &r) const {
      peer.mass_inverse.vmult(z.block(1), r.block(1));
      z.block(1) *= -2;
      peer.gradient.vmult(peer.force, z.block(1));
      peer.force.sadd(-1, r.block(0));
      peer.multigrid.vmult(z.block(0), peer.force);
    }
  };

  Numbering velocities, pressures;
  Trilinos::SparseMatrix viscous, apart, gradient, divergence, mass;
  BlockVector load, unknowns;
  Trilinos::MPI::Vector force;
  Trilinos::PreconditionAMG multigrid;
  Trilinos::PreconditionILU mass_inverse;
};
} // namespace

std::unique_ptr<Peer> make_block_ml(const CellSystem &system, MPI_Comm comm) {
  return std::make_unique<BlockMlPeer>(system, comm);
}
} // namespace benchmark
