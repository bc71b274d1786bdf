#include "base/threads.h"
#include "decomposition/partition.h"
#include "solver/condensation.h"
#include "solver/linear_solver.h"

#include <numeric>

namespace robindd::internal {
namespace {
/// Each thread of each rank condenses one part. Rank 0 takes the parts as the elements of the top
/// problem and condenses it to nothing.
class NestedDirect : public LinearSolver {
public:
  explicit NestedDirect(const ElementSystem &system)
      : parts(system,
              bisection_partition(system.centers.data(), system.n_elements(),
                                  std::min<std::size_t>(n_threads(), system.n_elements() / 32))),
        boundary(parts.n_boundary_entries) {
    ElementSystem schur = system.empty_copy();
    schur.columns = {};
    for (unsigned int p = 0; p < parts.subdomains.size(); ++p) {
      const std::vector<unsigned int> &dofs = parts.subdomains[p].boundary_dofs;
      schur.append(dofs.size(), parts.center(system, p));
      for (std::size_t b = 0; b < dofs.size(); ++b)
        schur.dofs[schur.starts[p] + b] = system.partitioner->local_to_global(dofs[b]);
    }
    on_all_ranks(parts.comm(), [&] {
      interiors =
          condense_densely(system, parts, {[&](const unsigned int p) { return schur.matrix(p); }});
    });
    parts.forget_elements();

    Mail mail;
    for (std::size_t p = 0; p < schur.n_elements(); ++p)
      schur.pack(p, mail[0]);
    mail = deliver(parts.comm(), std::move(mail));
    on_all_ranks(parts.comm(), [&] { factorize_top(schur.empty_copy(), mail); });

    statistics.factor_bytes = mpi::sum(interiors->factor_bytes + top->factor_bytes, parts.comm());
    statistics.setup_flops = mpi::sum(interiors->flops + top->flops, parts.comm());
  }

  Outcome solve(const double *load, double *x, const Goal &) override {
    share_load(parts, load, boundary.data());
    interiors->condense(load, boundary.data(), x);
    MPI_Gatherv(boundary.data(), boundary.size(), MPI_DOUBLE, gathered.data(), counts.data(),
                offsets.data(), MPI_DOUBLE, 0, parts.comm());
    std::fill(top_load.begin(), top_load.end(), 0.);
    for (std::size_t i = 0; i < gathered.size(); ++i)
      top_load[top_dofs[i]] += gathered[i];
    top->condense(top_load.data(), nullptr, top_load.data());
    top->substitute(nullptr, top_load.data());
    for (std::size_t i = 0; i < gathered.size(); ++i)
      gathered[i] = top_load[top_dofs[i]];
    MPI_Scatterv(gathered.data(), counts.data(), offsets.data(), MPI_DOUBLE, boundary.data(),
                 boundary.size(), MPI_DOUBLE, 0, parts.comm());
    copy_boundary(parts, boundary.data(), x);
    interiors->substitute(boundary.data(), x);
    return {};
  }

private:
  SubdomainDoFMap parts;
  std::unique_ptr<Condensation> interiors;
  std::vector<double> boundary;

  // The top problem is empty on all ranks but 0.
  std::unique_ptr<SubdomainDoFMap> top_map;
  std::unique_ptr<Condensation> top;
  BigVector<unsigned int> top_dofs;
  std::vector<int> counts, offsets;
  std::vector<double> gathered, top_load;

  void factorize_top(ElementSystem system, const Mail &mail) {
    counts.resize(mpi::n_mpi_processes(parts.comm()));
    offsets.resize(counts.size());
    for (const auto &[rank, message] : mail) {
      offsets[rank] = system.dofs.size();
      for (Letter letter(message); !letter.done();)
        system.unpack(letter);
      counts[rank] = system.dofs.size() - offsets[rank];
    }
    std::vector<unsigned int> distinct(system.dofs.begin(), system.dofs.end());
    std::sort(distinct.begin(), distinct.end());
    distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
    for (unsigned int &dof : system.dofs)
      dof = std::lower_bound(distinct.begin(), distinct.end(), dof) - distinct.begin();
    system.localize(dealii::complete_index_set(distinct.size()), {}, MPI_COMM_SELF);

    top_map =
        std::make_unique<SubdomainDoFMap>(system, std::vector<unsigned int>(system.n_elements()));
    top = condense_densely(system, *top_map, {[](unsigned int) { return nullptr; }});
    top_map->forget_elements();
    top_dofs = std::move(system.dofs);
    gathered.resize(top_dofs.size());
    top_load.resize(distinct.size());
  }
};
} // namespace

std::unique_ptr<LinearSolver> make_nested_direct(const ElementSystem &system) {
  return std::make_unique<NestedDirect>(system);
}
} // namespace robindd::internal
