#pragma once

#include <robindd/element_solver.h>
#include <robindd/internal/mpi.h>

namespace robindd::internal {
/// Sums the faces between subdomains. A side is the measure to the power 1/(dim - 1).
class InterfaceSizes {
public:
  explicit InterfaceSizes(const unsigned int dim) : exponent(1. / (dim - 1)) {}

  void add(const unsigned int own, const unsigned int other, const double measure) {
    parts[{own, other}] += measure;
    side_sum += std::pow(measure, exponent);
    ++n_faces;
  }

  /// Collective, within `on_all_ranks()`. An interface may lie on several ranks.
  ElementSolver::InterfaceIntegrals::Sizes means(const MPI_Comm comm) const {
    meet(comm);
    std::vector<double> own;
    for (const auto &[pair, measure] : parts)
      own.insert(own.end(), {double(pair.first), double(pair.second), measure});
    const std::vector<double> all = from_all_ranks(own, comm);
    if (all.empty())
      return {};
    Measures wholes;
    for (std::size_t i = 0; i < all.size(); i += 3)
      wholes[{all[i], all[i + 1]}] += all[i + 2];
    double total = 0;
    for (const auto &whole : wholes)
      total += std::pow(whole.second, exponent);
    const double all_sides = mpi::sum(side_sum, comm);
    return {all_sides / mpi::sum(n_faces, comm), total / wholes.size()};
  }

private:
  using Measures = std::map<std::pair<unsigned int, unsigned int>, double>;

  const double exponent;
  Measures parts;
  double side_sum = 0, n_faces = 0;
};
} // namespace robindd::internal
