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

  /// Adds it to the lower triangle of a side's block, in a basis in which that sum is I.
  virtual void add_to(Block block, unsigned int n_primal) const = 0;

  /// The leading columns of that block that `add_to()` does not replace.
  virtual std::size_t columns_kept(std::size_t n_primal, std::size_t size) const = 0;

  /// Whether the primal unknowns carry Robin data too.
  virtual bool has_primal_data() const = 0;

  /// Whether the data are functions, as published. If not, they are loads in the energy's scale.
  virtual bool has_function_values() const = 0;

  /// Sets the function values of a side that starts at entry `start`.
  virtual void set_function_values(const InterfaceDescription &, std::size_t /*start*/,
                                   FunctionValues &) const {}
};

std::unique_ptr<const RobinTerm> make_robin_term(RobinOperator kind, const Columns &columns,
                                                 double gamma);
} // namespace robindd::internal
