#pragma once

#include "decomposition/ties.h"
#include "system/element_terms.h"
#include "system/setting.h"

namespace robindd::internal {
/// The constraints of one round of elements. It sees that no unknown is both free and constrained,
/// on any rank.
class ConstraintTable {
public:
  explicit ConstraintTable(const Setting &setting);

  void add(const Tie &tie);
  /// The indices must be in range.
  void resolve(const std::vector<Index> &indices, ElementTerms &out);

  /// Brings the constraints to their owners, and makes the members below. Collective.
  void finish();

  /// After that: false if there is no such constraint on this rank.
  bool set_value(Index index, double value);
  /// Whether any has been set since the ties got theirs, on this rank.
  bool has_new_values = false;
  /// Gives them to the ties. Collective.
  void share_values();

  std::optional<Ties> ties;
  /// For each tie, the diagonal entry that deal.II gives its row.
  std::vector<double> diagonal;
  /// The owned unknowns that are neither constrained nor in an element.
  std::vector<unsigned int> unused;

private:
  /// Bits.
  enum Use : unsigned char { as_free = 1, in_element = 2, as_constrained = 4 };
  struct Line {
    Tie tie;
    double diagonal = 0;
    /// On this rank, and not only told by another.
    bool is_given = false;
  };

  const Setting &setting;
  BigVector<unsigned char> owned_uses;
  std::unordered_map<Index, unsigned char> ghost_uses;
  std::unordered_map<Index, Line> lines;
  /// The most that two values of one unknown differ by, and that unknown.
  std::pair<double, Index> worst_repeat = {0, 0};

  unsigned char &use_of(const Index index) {
    return setting.owns(index) ? owned_uses[index - setting.first] : ghost_uses[index];
  }
  /// Most elements have only free unknowns of this rank, each once. False for any other.
  bool resolve_plain(const std::vector<Index> &indices, ElementTerms &out);
  void mark(Index index, unsigned char use);
  Line &enter(const Tie &tie);
  Mail write_ghosts() const;
  void read_ghosts(const Mail &mail);
  void require_agreement();
};
} // namespace robindd::internal
