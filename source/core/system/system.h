#pragma once

#include "decomposition/pieces.h"
#include "levels/system_solver.h"
#include "system/constraint_table.h"
#include "system/element_loads.h"
#include "system/nodes.h"
#include "system/outer_loop.h"

namespace robindd::internal {
/// The way from a user's elements to the levels and back. All calls but `add()` and the queries are
/// collective.
class System {
public:
  virtual ~System() = default;

  /// Before the first element or constraint of each round.
  virtual void open_round() {}
  virtual void add(const std::vector<Index> &indices, const ElementTerms &terms,
                   const ElementMatrix &element) = 0;

  /// These two are as ElementSolver's, and only for a mixed problem.
  virtual void join(std::size_t /*element*/, unsigned int /*junction*/, double /*conductance*/) {}
  virtual void set_pressure_blocks(const std::vector<double> & /*blocks*/) {}

  /// After the first round: the elements as they are to be partitioned, still without centers.
  virtual ElementPattern &close(const Ties &ties) = 0;

  /// After each round: pins what floats, and factorizes. `labels` names each element's subdomain.
  /// `constraints` must live until the next call.
  virtual void setup(const std::vector<unsigned int> &labels, ConstraintTable &constraints) = 0;

  virtual Refinement &start(const Job &job) = 0;
  virtual bool is_complex() const { return false; }

  virtual SystemSolver &solver() = 0;

  /// Appends the free unknowns of a component's constant in an element.
  virtual void list_constant(std::size_t e, unsigned int component,
                             std::vector<Index> &dofs) const = 0;

  /// The connected pieces, if a constant may float, and what the matrix leaves free in them.
  std::optional<Pieces> pieces;
  std::vector<FreeMode> free_modes;
  /// Only a system with free motions needs them.
  std::optional<Nodes> nodes;
};

/// The levels get the elements themselves, with the constraints applied.
std::unique_ptr<System> make_conforming_system(const Setting &setting);

/// For a nodal field with a shared pressure. The levels get the field's block.
std::unique_ptr<System> make_block_system(const Setting &setting);

/// For fluxes with a pressure in each element, by hybridization.
std::unique_ptr<System> make_mixed_system(const Setting &setting);

[[noreturn]] void refuse_other_pattern(const ElementMatrix &element);
[[noreturn]] void refuse_integrals(std::size_t element);

/// Evaluates those of gamma and theta that the options use.
RobinParameters robin_parameters(const Options &options, const InterfaceIntegrals::Sizes &sizes);
} // namespace robindd::internal
