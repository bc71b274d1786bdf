#pragma once

#include "flow/flow_pieces.h"

#include <atomic>

namespace robindd::internal {
/// The water that the cells store, and the level of the pressure in each piece, for the stages of a
/// run in time. A stage adds D (p - carried) to the cells' outflows, where D is `factor` times the
/// cells' blocks. The calls after the assembly's are collective.
///
/// The solver gets the pressure above its piece's level, so that a high datum costs no digits. In a
/// closed piece, the level follows from the water's balance, which the solver would hold only to
/// its tolerance. Where D is too small to keep such a piece's matrix regular, one cell gets a
/// spring, which further solves make slack.
class Storage {
public:
  /// `cells` must outlive it. Without `has_blocks`, nothing is stored.
  Storage(const FlowCells &cells, bool has_blocks);

  /// 0 for a steady flow.
  double factor = 0;
  void set_step(double length);

  bool has_blocks() const { return !blocks.empty(); }
  /// For the assembly: where a cell's block goes, by rows.
  double *block(const std::size_t cell) { return &blocks[cell * n * n]; }
  /// After that: takes the flow out of the cell for a unit of pressure, about. Returns what to add
  /// to the first entry of its D, so that the matrix is regular until the pieces are known.
  double take_conductance(std::size_t cell, double conductance);
  /// Before the assembly of a matrix.
  void start_assembly() {
    assembled_factor = factor;
    is_fresh = true;
  }

  /// Before a stage: D for the solver, if that has another. `pieces` must outlive the stage.
  std::optional<std::vector<double>> new_blocks(const FlowPieces &pieces);

  /// Each cell's pressures in turn.
  using State = std::vector<double>;
  State state_of(const ParallelVector &solution) const;
  /// By the blocks.
  void multiply(const State &state, State &products) const;

  /// Chooses the levels, and takes them from the solution.
  void begin_stage(const State &carried, ParallelVector &solution);
  double level(const unsigned int cell) const {
    const Level &own = levels[pieces->of_cell[cell]];
    return own.datum + own.shift;
  }
  /// Moves the closed pieces' levels so that they take up the `inflows`. Returns whether the
  /// springs were slack.
  bool balance(const std::vector<double> &inflows, const ParallelVector &solution);
  bool has_closed_pieces() const;
  void add_load(const ParallelVector &solution, ParallelVector &load) const;
  /// Moves the pressure of each closed piece so that it holds as much water as in this state.
  void keep_water(const State &state, ParallelVector &solution) const;
  /// Gives the solution its levels back, and writes p - carried. Returns what the cells take up.
  double end_stage(ParallelVector &solution, State &rise) const;

private:
  struct Level {
    /// The first stays in a stage, and holds the digits that the pressures have in common.
    double datum = 0, shift = 0;
    /// The sum of D's first entries if the piece is closed, and else 0.
    double capacity = 0;
    bool has_spring = false;
  };

  const FlowCells &cells;
  const std::size_t n;
  std::vector<double> blocks, conductances;
  /// That of the solver's matrix, or NaN if it has none.
  std::atomic<double> assembled_factor = 0;
  bool is_fresh = true;
  /// This rank's cells with one.
  std::vector<std::size_t> springs;

  const FlowPieces *pieces = nullptr;
  std::vector<Level> levels;
  /// Above their pieces' datum.
  State carried;

  void place_springs();
  /// A row of D times the cell's `value(k)`.
  template <typename Value>
  double product(std::size_t cell, std::size_t row, const Value &value) const;
  double rise(const ParallelVector &solution, std::size_t cell, std::size_t k) const;
};
} // namespace robindd::internal
