#pragma once

#include "system/placement.h"
#include "system/system.h"

namespace robindd::internal {
/// The constants and rigid motions that the matrix does not see. A load must do no work on any.
class FreeModes {
public:
  /// Collective.
  FreeModes(const Setting &setting, const System &system, const Placement &placement);

  /// Spreads evenly over each piece what the load, with the lift of `loads` if given, leaves
  /// unbalanced. Throws NoSolution if that is more than `tolerance` of the whole. Collective.
  void balance(double *load, const ElementLoads *loads, double tolerance, Report &report) const;

  /// The modes of a component, and the number among them of a piece's.
  unsigned int n_pieces(unsigned int component) const;
  std::optional<unsigned int> number(unsigned int piece, unsigned int component) const;

private:
  /// An owned unknown of a piece with modes, and its part of the piece's volume.
  struct Entry {
    unsigned int dof, piece, component;
    double volume;
  };
  /// At most one mode of each piece. Those of a piece are orthogonal in the volumes.
  struct Layer {
    /// By piece; null where it has none.
    std::vector<const FreeMode *> modes;
    std::vector<double> squares;
    /// By entry.
    std::vector<double> values;
  };
  const Setting &setting;
  const Placement &placement;
  std::vector<Entry> entries;
  std::vector<Layer> layers;
  /// By component: the pieces, rising.
  std::map<unsigned int, std::vector<unsigned int>> pieces_of;

  void list_entries(const System &system);
  void fill(Layer &layer, const System &system) const;
  /// By piece.
  std::vector<double> products(const Layer &a, const Layer &b) const;
  [[noreturn]] void refuse(const FreeMode &mode, double net) const;
};
} // namespace robindd::internal
