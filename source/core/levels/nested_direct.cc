#include "condensation/condensation.h"
#include "decomposition/migration.h"
#include "levels/linear_solver.h"

#include <robindd/exceptions.h>
#include <robindd/internal/partition.h>

namespace robindd::internal {
namespace {
std::vector<unsigned int> cut(const ElementPattern &pattern, const std::size_t n_parts) {
  std::vector<unsigned int> labels =
      bisection_partition(pattern.centers.data(), pattern.n_elements(), n_parts);
  if (pattern.space.is_saddle_point)
    split_into_connected_pieces(pattern, labels);
  return labels;
}

/// The parts as the elements of a problem in the unknowns that they share.
ElementPattern top_pattern(const ElementPattern &pattern, const SubdomainDoFMap &parts) {
  ElementPattern top = pattern.empty_copy();
  top.columns = {};
  for (const Subdomain &part : parts.subdomains) {
    const std::size_t start = top.starts[top.append(part.boundary.size(), part.center)];
    std::copy(part.boundary_dofs.begin(), part.boundary_dofs.end(), top.dofs.begin() + start);
    std::vector<Role> roles(part.shape->n_dofs);
    for (std::size_t i = 0; i < part.shape->roles.size(); ++i)
      roles[part.shape->dofs[i]] = part.shape->roles[i];
    for (std::size_t b = 0; top.space.is_saddle_point && b < part.boundary.size(); ++b)
      top.roles[start + b] = roles[part.boundary[b]];
  }
  top.partitioner = pattern.partitioner;
  return top;
}

/// Each thread of each rank condenses one part. Rank 0 takes the parts as the elements of the top
/// problem and condenses it to nothing.
class NestedDirect : public LinearSolver {
public:
  NestedDirect(const ElementPattern &pattern, const std::vector<unsigned int> &labels)
      : parts(pattern, labels), plan(pattern, parts),
        interiors(make_dense_condensation(parts, plan)), boundary(parts.n_boundary_entries) {
    const ElementPattern shared = top_pattern(pattern, parts);
    schur = ElementValues(shared);
    if (!ranks::any(parts.n_boundary_entries > 0, parts.comm()))
      return;
    if (parts.subdomain_offsets.back() == 1)
      throw Breakdown("the pressure is not determined in a part of the mesh");
    top = make_gathered(shared, ranks::count(parts.comm()), [](const ElementPattern &whole) {
      return std::make_unique<NestedDirect>(whole, std::vector<unsigned int>(whole.n_elements()));
    });
    top_load.resize(pattern.n_local_dofs());
  }

  void factorize(ElementValues &elements, const Precision precision) override {
    interiors->factorize(elements, precision,
                         {[&](const unsigned int p) { return schur.matrix(p); }});
    statistics = {};
    if (top) {
      top->factorize(schur, precision);
      statistics = top->statistics;
    }
    statistics.factor_bytes += ranks::sum(interiors->factor_bytes, parts.comm());
    statistics.setup_flops += ranks::sum(interiors->flops, parts.comm());
    loss = ranks::max(std::max(interiors->loss, top ? top->loss : 0), parts.comm());
    statistics.largest_direct = parts.partitioner->size();
  }

  Outcome solve(const double *load, double *x, const Goal &goal) override {
    share_load(parts, load, boundary.data());
    interiors->condense(load, boundary.data(), x);
    if (top) {
      for_boundary([&](const unsigned int dof, double &) { top_load[dof] = 0; });
      for_boundary([&](const unsigned int dof, double &value) { top_load[dof] += value; });
      top->solve(top_load.data(), x, goal);
      for_boundary([&](const unsigned int dof, double &value) { value = x[dof]; });
    }
    interiors->substitute(boundary.data(), x);
    return {};
  }

private:
  const SubdomainDoFMap parts;
  const BatchPlan plan;
  const std::unique_ptr<Condensation> interiors;
  ElementValues schur;
  std::unique_ptr<LinearSolver> top;
  std::vector<double> boundary;
  BigVector<double> top_load;

  template <typename Work>
  void for_boundary(const Work &work) {
    double *value = boundary.data();
    for (const Subdomain &part : parts.subdomains)
      for (const unsigned int dof : part.boundary_dofs)
        work(dof, *value++);
  }
};
} // namespace

std::unique_ptr<LinearSolver> make_nested_direct(const ElementPattern &pattern) {
  return std::make_unique<NestedDirect>(
      pattern, cut(pattern, std::min<std::size_t>(n_threads(), pattern.n_elements() / 32)));
}
} // namespace robindd::internal
