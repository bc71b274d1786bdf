#pragma once

#include "input/parameters.h"
#include "output/solution.h"

namespace robindd::internal {
/// The solution at the points of `Output/Probes`. One on a face takes a single cell's value.
template <int dim>
class Probes {
public:
  /// Refuses a point outside the mesh. `imaginary` may be null. Collective.
  Probes(const Parameters &parameters, const Solution<dim> &solution,
         const Solution<dim> *imaginary);

  /// Adds their entries of the summary. Collective.
  void measure(std::map<std::string, double> &results) const;
  /// Likewise for fields by cell.
  void measure(const std::map<std::string, dealii::Vector<double>> &cell_fields,
               std::map<std::string, double> &results) const;

private:
  struct Place {
    unsigned int probe;
    std::size_t cell;
    dealii::Point<dim> reference;
  };
  const Solution<dim> &solution;
  const Solution<dim> *const imaginary;
  std::size_t n_probes = 0;
  /// Those of this rank.
  std::vector<Place> places;

  /// Takes the names for u and its curl.
  void measure(const Solution<dim> &part, const std::string &value, const std::string &curl,
               std::map<std::string, double> &results) const;
};
} // namespace robindd::internal
