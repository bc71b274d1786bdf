#include "driver/hanging_faces.h"

#include "mesh/face_area.h"

#include <robindd/internal/element_kind.h>

#include <deal.II/dofs/dof_tools.h>

namespace robindd::internal {
using namespace dealii;

namespace {
/// The lowest degree stands for a flux that is even over a face, so each part takes its share of
/// the area. deal.II's constraints give each a quarter.
void share_by_area(const DoFHandler<3> &dof_handler, AffineConstraints<double> &constraints) {
  for (const auto &cell : dof_handler.active_cell_iterators())
    for (const unsigned int f : cell->face_indices()) {
      if (cell->is_artificial() || cell->at_boundary(f) || !cell->neighbor_is_coarser(f) ||
          cell->neighbor(f)->is_artificial())
        continue;
      const auto part = cell->face(f), whole = cell->neighbor(f)->face(cell->neighbor_face_no(f));
      constraints.add_line(part->dof_index(0));
      constraints.add_entry(part->dof_index(0), whole->dof_index(0), share_of_flux(*part, *whole));
    }
}
} // namespace

template <int dim>
void constrain_hanging_faces(const DoFHandler<dim> &dof_handler,
                             AffineConstraints<double> &constraints) {
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  if constexpr (dim == 3)
    if (ElementKind(fe).space == SpaceKind::flux && fe.n_dofs_per_face() == 1)
      return share_by_area(dof_handler, constraints);
  DoFTools::make_hanging_node_constraints(dof_handler, constraints);
}

template void constrain_hanging_faces(const DoFHandler<2> &, AffineConstraints<double> &);
template void constrain_hanging_faces(const DoFHandler<3> &, AffineConstraints<double> &);
} // namespace robindd::internal
