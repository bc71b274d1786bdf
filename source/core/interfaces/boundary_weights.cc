#include "interfaces/boundary_weights.h"

namespace robindd::internal {
void BoundaryWeights::sum(const ElementValues &elements) {
  const std::size_t n_columns = columns.size();
  parallel_for_with<std::vector<unsigned int>>(
      n_columns > 0 ? map.subdomains.size() : 0,
      [&](const std::size_t s, std::vector<unsigned int> &position) {
        const Subdomain &subdomain = map.subdomains[s];
        const Shape &shape = *subdomain.shape;
        const std::size_t n = subdomain.boundary.size();
        double *sums = storage.data() + subdomain.boundary_start * n_columns;
        std::fill_n(sums, n * n_columns, 0.);
        position.assign(shape.n_dofs, invalid);
        for (unsigned int b = 0; b < n; ++b)
          position[subdomain.boundary[b]] = b;
        for (unsigned int e = 0; e < subdomain.n_elements(); ++e)
          for (unsigned int i = shape.starts[e]; i < shape.starts[e + 1]; ++i)
            if (const unsigned int b = position[shape.dofs[i]]; b != invalid) {
              const double *weights =
                  elements.weights(subdomain.elements[e]) + (i - shape.starts[e]) * n_columns;
              for (std::size_t c = 0; c < n_columns; ++c)
                sums[c * n + b] += weights[c];
            }
      });
}
} // namespace robindd::internal
