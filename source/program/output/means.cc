#include "output/means.h"

#include "mesh/cell_loop.h"

#include <robindd/internal/text.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// The integrals of the components of u, and then these.
using Sums = Tensor<1, 6>;
enum Integral : unsigned int { of_volume = 3, of_energy, of_loss };

bool has_group(const std::map<std::string, double> &results, const std::string &group) {
  return std::any_of(results.begin(), results.end(), [&](const auto &result) {
    return result.first.substr(0, result.first.find('.')) == group;
  });
}

/// On this rank. Unless `by_material`, all counts as the material 0.
template <int dim>
std::map<unsigned int, Sums> integrate(const Solution<dim> &solution, const bool by_material) {
  const Quadrature<dim> rule = solution.mean_rule();
  std::map<unsigned int, Sums> totals;
  solution.values.update_ghost_values();
  for_numbered_cells<Sums>(
      solution.n_cells, solution.comm,
      [&] {
        return [sampler = std::shared_ptr(solution.sampler(rule, update_JxW_values))](
                   const std::size_t cell, Sums &sums) {
          sampler->reinit(cell);
          sums = 0;
          for (unsigned int q = 0; q < sampler->samples.size(); ++q) {
            for (unsigned int d = 0; d < dim; ++d)
              sums[d] += sampler->samples[q].u[d] * sampler->JxW(q);
            sums[of_volume] += sampler->JxW(q);
          }
        };
      },
      [&](const std::size_t cell, const Sums &sums) {
        totals[by_material ? solution.cell(cell).material : 0] += sums;
      });
  solution.values.zero_out_ghost_values();
  return totals;
}

Sums over_ranks(Sums sums, const MPI_Comm comm) {
  MPI_Allreduce(MPI_IN_PLACE, &sums[0], Sums::dimension, MPI_DOUBLE, MPI_SUM, comm);
  return sums;
}
} // namespace

template <int dim>
void measure_means(const Solution<dim> &solution, const std::vector<Region> &regions,
                   const std::function<Energies()> &energies,
                   std::map<std::string, double> &results) {
  const bool wants_mean = !has_group(results, "mean"),
             wants_regions = !regions.empty() && !has_group(results, "regions");
  if (!wants_mean && !wants_regions)
    return;
  const auto write_mean = [&](const std::string &name, const Sums &sums) {
    const unsigned int n = solution.kind.n_components;
    for (unsigned int c = 0; c < std::min<unsigned int>(dim, n); ++c)
      results[n > 1 ? concat(name, ".", "xyz"[c]) : name] = sums[c] / sums[of_volume];
  };
  std::map<unsigned int, Sums> by_material = integrate(solution, wants_regions);
  Sums total;
  for (const auto &[material, sums] : by_material)
    total += sums;
  if (wants_mean)
    write_mean("mean", over_ranks(total, solution.comm));
  if (!wants_regions)
    return;

  const Energies parts = energies();
  for (const auto &[material, energy] : parts.of_form)
    by_material[material][of_energy] = energy;
  for (const auto &[material, loss] : parts.losses)
    by_material[material][of_loss] = loss;
  const bool has_loss = mpi::max(parts.losses.size(), solution.comm) > 0;
  // Groups of one name count together.
  std::map<std::string, std::set<unsigned int>> materials;
  for (const Region &region : regions)
    if (region.is_whole)
      materials[region.name.empty() ? std::to_string(region.number) : region.name].insert(
          region.materials.begin(), region.materials.end());
  for (const auto &[name, own] : materials) {
    Sums sums;
    for (const unsigned int material : own)
      sums += by_material[material];
    sums = over_ranks(sums, solution.comm);
    const std::string start = "regions." + name + ".";
    results[start + "volume"] = sums[of_volume];
    results[start + "energy"] = sums[of_energy];
    if (has_loss)
      results[start + "loss"] = sums[of_loss];
    if (sums[of_volume] > 0)
      write_mean(start + "mean", sums);
  }
}

template void measure_means(const Solution<2> &, const std::vector<Region> &,
                            const std::function<Energies()> &, std::map<std::string, double> &);
template void measure_means(const Solution<3> &, const std::vector<Region> &,
                            const std::function<Energies()> &, std::map<std::string, double> &);
} // namespace robindd::internal
