#include "interfaces/boundary_weights.h"

namespace robindd::internal {
namespace {
/// The entries of a subdomain's elements that lie on its boundary. Most subdomains have those of
/// the one before.
class BoundaryEntries {
public:
  struct Entry {
    unsigned int element, slot, position;
  };

  const std::vector<Entry> &of(const Subdomain &subdomain) {
    if (last != nullptr && last->shape == subdomain.shape && last->boundary == subdomain.boundary)
      return entries;
    last = &subdomain;
    const Shape &shape = *subdomain.shape;
    positions.assign(shape.n_dofs, invalid);
    for (unsigned int b = 0; b < subdomain.boundary.size(); ++b)
      positions[subdomain.boundary[b]] = b;
    entries.clear();
    for (unsigned int e = 0; e < subdomain.n_elements(); ++e)
      for (unsigned int i = shape.starts[e]; i < shape.starts[e + 1]; ++i)
        if (const unsigned int b = positions[shape.dofs[i]]; b != invalid)
          entries.push_back({e, i - shape.starts[e], b});
    return entries;
  }

private:
  const Subdomain *last = nullptr;
  std::vector<unsigned int> positions;
  std::vector<Entry> entries;
};
} // namespace

void BoundaryWeights::sum(const ElementValues &elements) {
  const std::size_t n_columns = columns.size();
  parallel_for_with<BoundaryEntries>(
      n_columns > 0 ? map.subdomains.size() : 0,
      [&](const std::size_t s, BoundaryEntries &entries) {
        const Subdomain &subdomain = map.subdomains[s];
        const std::size_t n = subdomain.boundary.size();
        double *sums = storage.data() + subdomain.boundary_start * n_columns;
        std::fill_n(sums, n * n_columns, 0.);
        for (const auto &[e, slot, b] : entries.of(subdomain)) {
          const double *weights = elements.weights(subdomain.elements[e]) + slot * n_columns;
          for (std::size_t c = 0; c < n_columns; ++c)
            sums[c * n + b] += weights[c];
        }
      });
}
} // namespace robindd::internal
