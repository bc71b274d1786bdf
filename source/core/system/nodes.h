#pragma once

#include "decomposition/pieces.h"
#include "system/element_matrix.h"
#include "system/element_terms.h"

namespace robindd::internal {
/// What each free unknown of a nodal space stands for, and so its value in the *motions*: each
/// component's constant, and then the rotations of a vector field whose positions are known.
class Nodes {
public:
  explicit Nodes(const Setting &setting);

  /// In the first round.
  void add(const ElementTerms &terms, const ElementMatrix &element);
  /// Makes the ranks agree. Collective.
  void finish();

  /// The queries are for the unknowns that this rank owns or has in an element.
  unsigned int component(const Index dof) const { return at(dof).component; }
  /// Appends those of a component's constant in an element.
  void list_constant(const ElementPattern &pattern, std::size_t e, unsigned int component,
                     std::vector<Index> &dofs) const;
  bool is_in_constant(const Index dof, const unsigned int component) const {
    return at(dof).in_constant && at(dof).component == component;
  }

  unsigned int n_motions() const { return setting.space.n_components + n_rotations; }
  void write_motions(Index dof, double *values) const;

private:
  /// A constraint tells a little of the unknowns that it names, and their own elements all.
  enum class Source : unsigned char { none, constraint, element };
  struct Node {
    unsigned char component;
    bool in_constant;
    Source source;
  };
  const Setting &setting;
  unsigned int n_rotations = 0;
  /// The owned unknowns, and then the others in the order in which they came.
  BigVector<Node> nodes;
  BigVector<Center> positions;
  std::unordered_map<Index, std::size_t> ghosts;

  std::size_t place(const Index dof) const {
    return setting.owns(dof) ? dof - setting.first : ghosts.at(dof);
  }
  const Node &at(const Index dof) const { return nodes[place(dof)]; }
  void enter(Index dof, const Node &node, const Center *position);
  void write(Index dof, std::vector<double> &message) const;
  Index read(Letter &letter);
};

/// What costs no energy in a piece of the mesh.
struct FreeMode {
  unsigned int piece;
  /// Whose constant it is; or `NoSolution::rigid_motion`, and then its share of each motion.
  unsigned int component;
  std::vector<double> shares = {};
};
} // namespace robindd::internal
