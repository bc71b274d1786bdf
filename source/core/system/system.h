#pragma once

#include "decomposition/pieces.h"
#include "levels/system_solver.h"
#include "system/constraint_table.h"
#include "system/element_loads.h"
#include "system/outer_loop.h"

namespace robindd::internal {
/// The way from a user's elements to the levels and back. All calls but `add()` and the queries are
/// collective.
class System {
public:
  virtual ~System() = default;

  /// `loads` has taken the element already.
  virtual void add(const std::vector<Index> &indices, const ElementTerms &terms,
                   const ElementMatrix &element, const ElementLoads &loads) = 0;

  /// After the first round: the pattern that the levels will get, still without its centers.
  virtual ElementPattern &close(const Ties &ties) = 0;

  /// After each round: pins what floats, and factorizes. `labels` names each element's subdomain.
  /// `constraints` must live until the next call.
  virtual void setup(const std::vector<unsigned int> &labels, ConstraintTable &constraints) = 0;

  /// Begins a solve, for owned entries. `load` is condensed, and lacks the lift. x gets the
  /// constraints' values if `loads` is given, and zeros for them if it is null.
  virtual Refinement &start(double *load, const ElementLoads *loads, double *x) = 0;

  virtual SystemSolver &solver() = 0;

  /// Appends the free unknowns of a component's constant in an element, as indices of `layout()`.
  virtual void list_constant(std::size_t e, unsigned int component,
                             std::vector<unsigned int> &dofs) const = 0;
  virtual const Partitioner &layout() const = 0;

  /// The connected pieces, and by component those in which its constant floats. Both may be empty.
  std::optional<Pieces> pieces;
  std::map<unsigned int, Floating> floating;
};

/// The levels get the elements themselves, with the constraints applied.
std::unique_ptr<System> make_conforming_system(const Setting &setting);

/// For fluxes with a pressure in each element, by hybridization.
std::unique_ptr<System> make_mixed_system(const Setting &setting);

[[noreturn]] void refuse_integrals(std::size_t element);

/// Evaluates those of gamma and theta that the options use.
RobinParameters robin_parameters(const Options &options, const InterfaceIntegrals::Sizes &sizes);
} // namespace robindd::internal
