#pragma once

#include "decomposition/element_system.h"
#include "dense/small_matrix.h"
#include "interfaces/side_description.h"

#include <robindd/options.h>

namespace robindd::internal {
/// For Robin data that are functions on the interfaces, two boundary vectors: the load of data
/// whose value is 1, and the value that goes with 1 in `InterfaceBases::from_basis()` of such data.
struct FunctionValues {
  std::vector<double> load_of_value, value_of_coefficient;
};

/// The operator that each side of an interface adds to its own matrix.
class RobinTerm {
public:
  virtual ~RobinTerm() = default;

  /// Writes the lower triangle of its sum over the sides. Returns the most that this outweighs the
  /// stiffness by on the diagonal, or 1: a residual hides that much error.
  virtual double write_sum(const InterfaceDescription &interface, Block sum) const = 0;

  /// Adds it to the lower triangle of a side's dual block, in a basis in which that sum is I.
  virtual void add_to_dual(Block block) const = 0;
  /// Whether that sets the block, whatever it held.
  virtual bool replaces_dual() const = 0;
  /// What it adds to the diagonal of the primal block. If anything, that carries Robin data too.
  virtual double on_primal() const = 0;

  /// Whether the data are functions, as published. If not, they are loads in the energy's scale.
  virtual bool has_function_values() const = 0;

  /// Sets the function values of a side that starts at entry `start`.
  virtual void set_function_values(const InterfaceDescription &, std::size_t /*start*/,
                                   FunctionValues &) const {}
};

std::unique_ptr<const RobinTerm> make_robin_term(RobinOperator kind, const Columns &columns,
                                                 double gamma);
} // namespace robindd::internal
