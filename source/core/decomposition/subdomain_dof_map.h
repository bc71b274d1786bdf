#pragma once

#include "decomposition/element_system.h"

#include <deque>

namespace robindd::internal {
/// How a subdomain's elements share its unknowns, which are numbered as they first appear.
/// Subdomains that are alike share one shape, and with it all symbolic work.
struct Shape {
  unsigned int n_dofs = 0;
  std::vector<unsigned int> starts;
  std::vector<unsigned int> dofs;
  std::vector<Role> roles;

  bool operator==(const Shape &other) const {
    return starts == other.starts && dofs == other.dofs && roles == other.roles;
  }
};

/// One subdomain's side of an interface: the unknowns that it shares with exactly one other.
struct Side {
  unsigned int subdomain;
  /// The range in the subdomain's `boundary`. Both sides list the unknowns in the same order.
  unsigned int offset, size;
  unsigned int neighbor; ///< by its number over all ranks
  unsigned int rank;     ///< the neighbour's
  unsigned int partner;  ///< the other side, or `invalid` if it is on another rank
  bool is_first;         ///< true for exactly one of the two sides
};

struct Subdomain {
  const Shape *shape = nullptr;
  const unsigned int *elements = nullptr;
  /// The rank's index of each unknown.
  std::vector<unsigned int> dofs;

  /// The unknowns that are not eliminated: those of the sides, then the corners, which are in
  /// three or more subdomains, then the balance of the subdomain's net flux if it has one.
  std::vector<unsigned int> boundary;
  unsigned int n_on_sides = 0;
  bool has_balance = false;
  unsigned int first_side = 0, end_side = 0;

  /// For each of `boundary`: its index on the rank, and one over the number of the rank's
  /// subdomains that hold it.
  std::vector<unsigned int> boundary_dofs;
  std::vector<double> load_shares;
  /// The sums of the elements' weights on `boundary`, column after column: the constraint vectors
  /// and the Robin mass matrix.
  std::vector<double> weights;
  /// Where `boundary` starts in a vector that lists all subdomains' in turn.
  std::size_t boundary_start = 0;

  unsigned int n_elements() const { return shape->starts.size() - 1; }
  const double *column(const unsigned int c) const { return weights.data() + c * boundary.size(); }
};

/// The local numberings and the interfaces of a rank's subdomains, found from indices alone.
class SubdomainDoFMap {
public:
  /// Elements with the same label make a subdomain; those labelled `invalid` are left out.
  SubdomainDoFMap(const ElementSystem &system, const std::vector<unsigned int> &labels);
  SubdomainDoFMap(const SubdomainDoFMap &) = delete;
  SubdomainDoFMap &operator=(const SubdomainDoFMap &) = delete;

  std::vector<Subdomain> subdomains;
  std::vector<Side> sides;
  std::size_t n_boundary_entries = 0;
  std::shared_ptr<const Partitioner> partitioner;
  /// From `rank_offsets()`.
  std::vector<std::uint64_t> subdomain_offsets;

  MPI_Comm comm() const { return partitioner->get_mpi_communicator(); }
  Center center(const ElementSystem &system, unsigned int subdomain) const;

  /// Sends what `write(side)` gives for each side whose partner is on another rank. Returns, by
  /// side, what the partners wrote.
  std::vector<std::vector<double>>
  trade(const std::function<std::vector<double>(const Side &)> &write) const;

  /// Frees what only the set-up needs.
  void forget_elements();

private:
  struct Holders;

  BigVector<unsigned int> elements;
  std::deque<Shape> shapes;
  unsigned int rank;

  std::vector<std::size_t> group_elements(const std::vector<unsigned int> &labels);
  void number_dofs(const ElementSystem &system, const std::vector<std::size_t> &element_starts);
  void share_holders(BigVector<Holders> &holders) const;
  std::vector<Side> find_boundary(unsigned int s, const BigVector<Holders> &holders);
  void pair_sides();
};
} // namespace robindd::internal
