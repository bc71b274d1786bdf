#pragma once

#include <robindd/options.h>

#include <deal.II/fe/fe.h>

namespace robindd::internal {
/// What is continuous across faces: all of the field, its normal part or its tangential part.
enum class Space { h1, hdiv, hcurl };

/// What the solver reads from a finite element. Refuses one that it cannot handle.
struct ROBINDD_EXPORT ElementKind {
  template <int dim>
  explicit ElementKind(const dealii::FiniteElement<dim> &fe);

  /// Of the field, which is all but a discontinuous pressure.
  Space space;
  unsigned int n_components;

  /// The shape functions of the field, and of the pressure.
  std::vector<unsigned int> fields, pressures;
  /// By shape function: its first component, and its coefficient in that component's constant 1.
  /// The coefficients are zero for vector elements.
  std::vector<unsigned int> components;
  std::vector<double> constant;

  /// The side of a subdomain of the quickest size, in squares or cubes, and the cells in it.
  unsigned int cells_per_side, cells_per_subdomain;

  bool is_mixed() const { return space == Space::hdiv && !pressures.empty(); }
  /// Whether a shape function belongs to the inside of a face.
  bool is_on_face(const unsigned int i) const { return i >= first_on_face && i < first_inside; }

  /// Refuses a combination of choices that cannot work, naming them as the parameter file does.
  void check(const Options &options) const;

private:
  unsigned int first_on_face, first_inside;
};
} // namespace robindd::internal
