#pragma once

#include "mesh/mesh_data.h"
#include "output/solution.h"

namespace robindd::internal {
/// This rank's, by material. There may be no losses.
struct Energies {
  std::map<unsigned int, double> of_form = {}, losses = {};
};

/// Adds the mean of u to the results, and each region's volume, mean and energies, unless the PDE
/// has results of those names. `energies` is called only if there are regions. Collective.
template <int dim>
void measure_means(const Solution<dim> &solution, const std::vector<Region> &regions,
                   const std::function<Energies()> &energies,
                   std::map<std::string, double> &results);
} // namespace robindd::internal
