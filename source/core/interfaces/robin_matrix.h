#pragma once

#include "interfaces/interface_bases.h"

namespace robindd::internal {
/// Forms a subdomain's Robin matrix: T^T S T with the Robin terms, in the order of a vector. An
/// object is the work space of one thread.
class RobinMatrix {
public:
  RobinMatrix(const SubdomainDoFMap &map, const InterfaceBases &bases) : map(map), bases(bases) {}

  /// The lower triangle, with the spare rows of a LocalProblem. It is valid until the next call.
  Block form(unsigned int s, const double *schur);

private:
  const SubdomainDoFMap &map;
  const InterfaceBases &bases;
  Workspace whole_space, half_space, tail_space, strip_space, side_space;

  /// The lower part of S T, with its columns in the order of a vector.
  Block times_bases(const Subdomain &subdomain, const double *schur);
  /// `tail` stands in for the primal rows of k, which the products of dual rows overrun.
  void write_side(Block k, Block tail, Block half, unsigned int side);
  void write_multipliers(Block k, unsigned int s) const;
};
} // namespace robindd::internal
