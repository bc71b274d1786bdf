#pragma once

#include "input/parameters.h"

#include <robindd/pde.h>

namespace robindd::internal {
/// The solution at the points of `Output/Probes`. One on a face takes a single cell's value.
template <int dim>
class Probes {
public:
  /// Refuses a point outside the mesh. Collective.
  Probes(const Parameters &parameters, const dealii::DoFHandler<dim> &dof_handler);

  /// Adds their entries of the summary. `solution` has its ghost values. Collective.
  void measure(const ParallelVector &solution, std::map<std::string, double> &results) const;

private:
  struct Place {
    unsigned int probe;
    typename Pde<dim>::Cell cell;
    dealii::Point<dim> reference;
  };
  const dealii::DoFHandler<dim> &dof_handler;
  std::size_t n_probes = 0;
  /// Those of this rank.
  std::vector<Place> places;
};
} // namespace robindd::internal
