#pragma once

#include <robindd/flux_values.h>

namespace robindd::internal {
/// Corrects the load of the lowest degree on a hexahedron so that water at rest stays so. Where a
/// face is warped, the shape functions miss the work of gravity from the cell's centre to that
/// face.
void balance_gravity(const FluxValues<3> &values, const Field<3> &gravity,
                     dealii::Vector<double> &load);
} // namespace robindd::internal
