#pragma once

#include "mesh/mesh_facts.h"

#include <robindd/input.h>

namespace robindd::internal {
/// The permeability as the flow feels it: along the coordinates, and in the flow's units.
template <int dim>
class Rock : public FieldSource<dim>, public std::enable_shared_from_this<Rock<dim>> {
public:
  /// Permeability, with this start of its documentation, and Permeability axes.
  static std::vector<Key> keys(const std::string &documentation);

  /// The key's values are multiplied by `factor`.
  Rock(const Input<dim> &input, double factor);

  /// As the key has it.
  const Field<dim> given;
  const double factor;
  /// Whether its components are along each cell's own axes.
  const bool follows_cells;
  /// Whether the deck's PERMXY, PERMYZ and PERMZX go with it.
  const bool has_off_diagonals;

  /// The first lies along i, and the third across the layer, towards the rising k.
  Triad axes_of(const Coordinates &along_i, const Coordinates &along_j) const;
  /// The tensor from the key's components, which are `stride` apart. `axes` count if it follows
  /// them.
  Triad tensor(const double *components, std::size_t stride, unsigned int material,
               const Triad &axes) const;

  void sample(const Sites<dim> &sites, double *values, std::size_t stride) const override;
  std::shared_ptr<const FieldSource<dim>> as_load() const override {
    return this->shared_from_this();
  }

private:
  const DeckGrid *const deck;
};
} // namespace robindd::internal
