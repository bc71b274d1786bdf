#pragma once

#include <deal.II/grid/tria_accessor.h>

namespace robindd::internal {
/// The integral of the normal over a hypercube's face, which may be warped.
template <int face_dim, int dim>
dealii::Tensor<1, dim> vector_area(const dealii::TriaAccessor<face_dim, dim, dim> &face) {
  if constexpr (dim == 2)
    return cross_product_2d(face.vertex(1) - face.vertex(0));
  else
    return cross_product_3d(face.vertex(3) - face.vertex(0), face.vertex(2) - face.vertex(1)) / 2;
}

/// What a face's part takes of a flux that is even over the face. It points the way that the face
/// does.
inline double share_of_flux(const dealii::TriaAccessor<2, 3, 3> &part,
                            const dealii::TriaAccessor<2, 3, 3> &whole) {
  const dealii::Tensor<1, 3> area = vector_area(whole);
  return vector_area(part) * area / area.norm_square();
}
} // namespace robindd::internal
