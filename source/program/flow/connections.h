#pragma once

#include "flow/flow_cells.h"
#include "flow/resistance.h"
#include "flow/well_index.h"
#include "mesh/line_crossing.h"
#include "wells/well_plan.h"

namespace robindd::internal {
/// Where a well meets the mesh.
struct Bore {
  /// This rank's cells, each with what it takes for a unit of the well's pressure over its own.
  std::map<unsigned int, double> indices;
  /// The point at which the well's pressure is given.
  Coordinates reference = {};
  /// How many of a deck's completions those cells hold.
  double n_completions = 0;
};

/// Finds the wells' cells and indices. All calls are collective.
template <int dim>
class ConnectionFinder {
public:
  /// The first four must outlive it.
  ConnectionFinder(const FlowCells &cells, const FlowShapes<dim> &shapes, const Input<dim> &input,
                   const Rock<dim> &rock, unsigned int degree, Scheme scheme);

  /// Refuses a bore that is too wide for its cells.
  std::vector<Bore> find(const std::vector<WellPlan> &wells);

private:
  /// A straight part of a well.
  struct Leg {
    unsigned int well;
    /// It is nudged aside from `start`.
    Line line;
    Stretch stretch;
    Coordinates start;
  };
  struct Crossing {
    unsigned int cell;
    Stretch stretch;
    Isotropy isotropy;
    /// At which the cell has the pressure of the radial flow, where the rock is isotropic.
    double radius = 0;
  };

  const FlowCells &cells;
  const FlowShapes<dim> &shapes;
  const Input<dim> &input;
  const Rock<dim> &rock;
  const unsigned int degree;
  const Scheme scheme;
  LatticeRadii lattice_radii;

  Line nudged(Line line, const Stretch &stretch) const;
  std::vector<Leg> legs_of(const std::vector<WellPlan> &wells) const;
  Triad permeability(const PlainCell<dim> &cell) const;
  std::vector<std::vector<Crossing>> cross_cells(const std::vector<Leg> &legs) const;
  /// For a hypercube.
  double lattice_radius(const PlainCell<dim> &cell, const Line &line, const Isotropy &isotropy);
  double index_of(const WellPlan &well, const Crossing &crossing) const;
  void find_tops(const std::vector<Leg> &legs, const std::vector<std::vector<Crossing>> &crossings,
                 std::vector<Bore> &bores) const;

  // In connections_on_simplices.cc.
  void measure_on_patch(const Leg &leg, std::vector<Crossing> &crossings) const;

  // In connections_in_deck.cc.
  void add_completions(const std::vector<WellPlan> &wells, std::vector<Bore> &bores);
  /// With the share of the completion that is in this cell, which may be a part of the deck's.
  std::pair<double, double> index_of(const WellPlan &well, const Completion &completion,
                                     const PlainCell<dim> &cell);
};
} // namespace robindd::internal
