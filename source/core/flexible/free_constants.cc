#include "flexible/free_constants.h"

#include <robindd/internal/text.h>

namespace robindd::internal {
namespace {
/// A force below this share of the row's diagonal entry is rounding.
constexpr double least_force = 1e-12;
} // namespace

std::vector<FreeMode> find_free_constants(FlexibleRefinement &matrix, const SymmetricSum &field,
                                          const Pieces &pieces, const Nodes &nodes,
                                          const unsigned int n_components) {
  const Partitioner &layout = field.layout();
  const std::vector<unsigned int> piece_of = pieces.of_owned(field.pattern);
  BigVector<double> one(layout.n_owned), force(layout.n_owned);
  // By piece and component: whether it has unknowns, and whether each of the two holds it.
  std::vector<std::array<double, 3>> found(pieces.count * n_components);
  for (unsigned int c = 0; c < n_components; ++c)
    for (const bool is_transposed : {false, true}) {
      for_entries(one.size(), [&](const std::size_t i) {
        one[i] = piece_of[i] != invalid && nodes.is_in_constant(layout.first + i, c);
        force[i] = 0;
      });
      matrix.subtract_product(one.data(), force.data(), is_transposed);
      for (std::size_t i = 0; i < one.size(); ++i)
        if (piece_of[i] != invalid) {
          std::array<double, 3> &signs = found[piece_of[i] * n_components + c];
          signs[0] += one[i];
          signs[1 + is_transposed] +=
              std::abs(force[i]) > least_force * field.diagonal[i] && field.diagonal[i] > 0;
        }
    }
  ranks::reduce(found.empty() ? nullptr : found[0].data(), 3 * found.size(), MPI_MAX, layout.comm);

  std::vector<FreeMode> modes;
  for (unsigned int k = 0; k < found.size(); ++k)
    if (const auto [exists, holds, transpose_holds] = found[k];
        (holds > 0) != (transpose_holds > 0))
      throw InputError(
          concat("robindd: the matrix is singular and not symmetric: nothing holds the "
                 "constant of component ",
                 k % n_components, "; constrain one of its unknowns, or add a reaction"));
    else if (exists > 0 && holds == 0)
      modes.push_back({k / n_components, k % n_components});
  return modes;
}
} // namespace robindd::internal
