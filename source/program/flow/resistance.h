#pragma once

#include "flow/rock.h"
#include "polyhedra/polyhedral_pde.h"

namespace robindd::internal {
enum class Scheme { consistent, two_point };

/// Writes the matrix that gives, from a polyhedron's outflows, the drops of the pressure from the
/// cell to its faces. The faces' multipliers are in it.
template <int dim>
void write_resistance(PolyhedronValues<dim> &values, const Rock<dim> &rock, Scheme scheme,
                      CellSystem &system);

/// Adds the work of a force on each outflow.
template <int dim>
void add_force(PolyhedronValues<dim> &values, const Field<dim> &force, Scheme scheme,
               CellSystem &system);
} // namespace robindd::internal
