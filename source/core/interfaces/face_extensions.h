#pragma once

#include "interfaces/inverse_blocks.h"

namespace robindd::internal {
/// Continues the shape functions of each face's rim into the face, with the least energy for its
/// two subdomains: u_face = E u_rim + the face's own part. A gradient on an edge is then a cheap
/// function of that edge alone, as H(curl) needs, and a face has none but its inner gradients.
class FaceExtensions {
public:
  explicit FaceExtensions(const SubdomainDoFMap &map) : map(map), matrices(map.interfaces.size()) {}

  /// Makes a face's E. `remote` has the blocks of the members on other ranks.
  void compute(unsigned int interface, const InverseBlocks &inverses,
               const std::vector<std::vector<double>> &remote);
  /// Gives a face the E of another.
  void share(const unsigned int interface, const unsigned int from) {
    matrices[interface] = matrices[from];
  }

  /// Rewrites a subdomain's Schur complement in the continued functions.
  void transform(const Subdomain &subdomain, double *schur) const;
  /// The same for a side's packed block of the inverse, which thereby loses the rim.
  void transform_inverse(unsigned int side, std::vector<double> &block) const;
  /// The same for a subdomain's loads.
  void transform_load(const Subdomain &subdomain, double *load) const;
  /// Turns a subdomain's coefficients back into those of the shape functions.
  void restore(const Subdomain &subdomain, double *values) const;

  std::size_t bytes() const;

private:
  const SubdomainDoFMap &map;
  /// E by interface, or null for one without a rim.
  std::vector<std::shared_ptr<std::vector<double>>> matrices;

  Block matrix(const Side &side) const {
    return {side.rim_size > 0 ? matrices[side.interface]->data() : nullptr, side.size,
            side.rim_size, side.size};
  }
};
} // namespace robindd::internal
