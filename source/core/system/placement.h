#pragma once

#include "decomposition/pieces.h"
#include "system/element_matrix.h"

namespace robindd::internal {
/// Where the elements of the first round lie, and the subdomains that follow from that.
class Placement {
public:
  explicit Placement(const Setting &setting) : setting(setting) {}

  void add(const ElementMatrix &element);

  /// Gives the pattern its centers. Collective.
  void locate(ElementPattern &pattern, const std::optional<Pieces> &pieces);

  /// Each element's subdomain, numbered over all ranks. Collective.
  std::vector<unsigned int> partition(const ElementPattern &pattern,
                                      ElementSolver::Subdomains wish) const;

  /// These two are known where a constant may float. The centroid needs the user's centers.
  double volume(const std::size_t e) const { return volumes[e]; }
  std::optional<std::string> centroid(unsigned int piece) const;

private:
  const Setting &setting;
  std::size_t n_elements = 0;
  BigVector<Center> centers;
  BigVector<double> volumes;
  Center side_sums = {};
  /// By piece: the integrals of the three coordinates and of 1.
  std::vector<double> moments;

  double usual_size(std::size_t n_all) const;
};
} // namespace robindd::internal
