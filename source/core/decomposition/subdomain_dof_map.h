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

/// The unknowns that the same subdomains share: two on a face, and more on an edge.
struct Interface {
  unsigned int size;
  /// The range in `members`, which rise by subdomain.
  unsigned int first_member, end_member;
  /// The global index of its first unknown, by which ranks name it.
  Index key;

  unsigned int n_members() const { return end_member - first_member; }
};

/// A subdomain that holds an interface.
struct Member {
  unsigned int subdomain; ///< by its number over all ranks
  unsigned int side;      ///< or `invalid` if it is on another rank
};

/// A subdomain's side of an interface.
struct Side {
  unsigned int subdomain;
  /// The range in the subdomain's `boundary`. All sides list the unknowns in the same order.
  unsigned int offset, size;
  unsigned int interface;
  /// The range in `rims` of a face's rim: the unknowns on edges that both its subdomains hold.
  unsigned int first_rim = 0, rim_size = 0;
};

/// What becomes of the unknowns that three or more subdomains share.
enum class Edges { as_corners, as_interfaces, as_interfaces_and_rims };

struct Subdomain {
  const Shape *shape = nullptr;
  const unsigned int *elements = nullptr;
  /// The rank's index of each unknown.
  std::vector<unsigned int> dofs;

  /// The unknowns that are not eliminated: those of the sides, then the corners, which are always
  /// primal, then the balance of the subdomain's net flux if it has one.
  std::vector<unsigned int> boundary;
  unsigned int n_on_sides = 0;
  bool has_balance = false;
  unsigned int first_side = 0, end_side = 0;

  /// For each of `boundary`: its index on the rank, and one over the number of the rank's
  /// subdomains that hold it.
  std::vector<unsigned int> boundary_dofs;
  std::vector<double> load_shares;
  /// Where `boundary` starts in a vector that lists all subdomains' in turn.
  std::size_t boundary_start = 0;
  Center center = {};

  unsigned int n_elements() const { return shape->starts.size() - 1; }
};

/// The local numberings and the interfaces of a rank's subdomains, found from indices alone.
class SubdomainDoFMap {
public:
  /// Elements with the same label make a subdomain; those labelled `invalid` are left out.
  SubdomainDoFMap(const ElementPattern &pattern, const std::vector<unsigned int> &labels,
                  Edges edges = Edges::as_corners);
  SubdomainDoFMap(const SubdomainDoFMap &) = delete;
  SubdomainDoFMap &operator=(const SubdomainDoFMap &) = delete;

  std::vector<Subdomain> subdomains;
  std::vector<Side> sides;
  std::vector<Interface> interfaces;
  std::vector<Member> members;
  /// Places in a subdomain's `boundary`, in the same order for both sides of a face.
  std::vector<unsigned int> rims;
  std::size_t n_boundary_entries = 0;
  const std::shared_ptr<const Partitioner> partitioner;
  Offsets subdomain_offsets;

  MPI_Comm comm() const { return partitioner->comm; }

  const unsigned int *rim(const Side &side) const { return rims.data() + side.first_rim; }
  /// As a rule the like side of the next subdomain, and so the one whose memory to ask for.
  std::size_t side_ahead(const std::size_t side) const {
    const Subdomain &own = subdomains[sides[side].subdomain];
    return std::min(side + own.end_side - own.first_side, sides.size() - 1);
  }

  /// The side of the interface's first member, or `invalid` if that is on another rank.
  unsigned int first_side(const Interface &interface) const {
    return members[interface.first_member].side;
  }

  /// Sends what `write(side)` gives to the other ranks that hold the side's interface. Returns, by
  /// member, what those on other ranks wrote.
  std::vector<std::vector<double>>
  trade(const std::function<std::vector<double>(unsigned int)> &write) const;

private:
  class Holders;
  class Groups;

  BigVector<unsigned int> elements;
  std::deque<Shape> shapes;
  const unsigned int rank;

  std::vector<std::size_t> group_elements(const std::vector<unsigned int> &labels);
  void number_dofs(const ElementPattern &pattern, const std::vector<std::size_t> &element_starts);
  std::vector<Side> find_boundary(unsigned int s, const Holders &holders,
                                  unsigned int shortest_edge, Groups &groups);
  void join_sides(const Holders &holders);
  void find_rims();
};
} // namespace robindd::internal
