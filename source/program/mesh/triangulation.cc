#include "mesh/triangulation.h"

#include "mesh/hinges.h"

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria_description.h>

namespace robindd::internal {
using namespace dealii;

namespace {
template <int dim>
std::vector<Point<dim>> points_of(const MeshData &mesh) {
  std::vector<Point<dim>> points(mesh.vertices.size());
  for (std::size_t v = 0; v < points.size(); ++v)
    points[v] = point_of<dim>(mesh.vertices[v]);
  return points;
}

template <int dim>
std::vector<dealii::CellData<dim>> cells_of(const MeshData &mesh) {
  std::vector<dealii::CellData<dim>> cells;
  cells.reserve(mesh.n_cells());
  for (std::size_t c = 0; c < mesh.n_cells(); ++c) {
    dealii::CellData<dim> &cell = cells.emplace_back(mesh.vertices_per_cell());
    std::copy_n(mesh.cell(c), mesh.vertices_per_cell(), cell.vertices.begin());
    cell.material_id = mesh.materials[c];
  }
  return cells;
}

template <int dim>
void mark_boundary(const MeshData &mesh, Triangulation<dim> &triangulation) {
  std::set<types::manifold_id> sheets;
  for (const BoundaryFace &wanted : mesh.boundary_faces)
    for (const auto &face :
         typename Triangulation<dim>::cell_iterator(&triangulation, 0, wanted.cell)
             ->face_iterators()) {
      bool matches = true;
      for (const unsigned int v : face->vertex_indices())
        matches &=
            std::count(wanted.vertices.begin(), wanted.vertices.end(), face->vertex_index(v)) > 0;
      if (matches && face->at_boundary())
        face->set_boundary_id(id_of_patch(wanted.patch));
      else if (matches) {
        // A face inside has no boundary id, but passes this one on to its children.
        face->set_manifold_id(id_of_patch(wanted.patch));
        sheets.insert(face->manifold_id());
      }
    }
  for (const types::manifold_id id : sheets)
    triangulation.set_manifold(id, FlatManifold<dim>());
}

/// Takes the cells' owners after its creation. deal.II would sort those of a description twice,
/// with a search in each comparison, which takes longer than all the rest. The materials come with
/// them, since a description may overwrite those of the coarse cells.
template <int dim>
class PartTriangulation : public parallel::fullydistributed::Triangulation<dim> {
public:
  using parallel::fullydistributed::Triangulation<dim>::Triangulation;

  void label_cells(const MeshData &part) {
    for (std::size_t c = 0; c < part.n_cells(); ++c) {
      const typename PartTriangulation::cell_iterator cell(this, 0, c);
      cell->set_subdomain_id(part.owners[c]);
      cell->set_material_id(part.materials[c]);
    }
    update_number_cache();
  }

private:
  using parallel::TriangulationBase<dim>::update_number_cache;
};
} // namespace

template <int dim>
std::unique_ptr<Triangulation<dim>>
make_refined_triangulation(const MeshData &mesh, const unsigned int refinements, const bool reorder,
                           const MPI_Comm comm, const bool is_adaptive) {
  using Shared = parallel::shared::Triangulation<dim>;
  std::unique_ptr<Triangulation<dim>> triangulation;
  // p4est crashes when it balances across a hinge, so every rank then holds all cells.
  if (Utilities::MPI::n_mpi_processes(comm) == 1 && !is_adaptive)
    triangulation = std::make_unique<Triangulation<dim>>();
  else if (has_hinges(mesh))
    triangulation = std::make_unique<Shared>(comm, Shared::limit_level_difference_at_vertices, true,
                                             Shared::partition_zorder);
  else
    triangulation = std::make_unique<parallel::distributed::Triangulation<dim>>(comm);
  std::vector<dealii::CellData<dim>> cells = cells_of<dim>(mesh);
  try {
    if (reorder)
      GridTools::consistently_order_cells(cells);
  } catch (const ExceptionBase &) {
    // Some hexahedral meshes have no such order. deal.II then tracks the edges' directions.
  }
  triangulation->create_triangulation(points_of<dim>(mesh), cells, SubCellData());
  mark_boundary(mesh, *triangulation);
  triangulation->refine_global(refinements);
  return triangulation;
}

template <int dim>
std::unique_ptr<Triangulation<dim>> make_distributed_triangulation(const MeshData &part,
                                                                   const MPI_Comm comm) {
  if (Utilities::MPI::n_mpi_processes(comm) == 1)
    return make_refined_triangulation<dim>(part, 0, false, comm);

  TriangulationDescription::Description<dim, dim> description;
  description.comm = comm;
  description.settings = TriangulationDescription::Settings::default_setting;
  description.smoothing = Triangulation<dim>::none;
  description.coarse_cells = cells_of<dim>(part);
  description.coarse_cell_vertices = points_of<dim>(part);
  description.coarse_cell_index_to_coarse_cell_id.assign(part.cell_numbers.begin(),
                                                         part.cell_numbers.end());
  // deal.II needs one cell of this rank's to begin with.
  description.cell_infos.resize(1);
  if (const auto own =
          std::find(part.owners.begin(), part.owners.end(), Utilities::MPI::this_mpi_process(comm));
      own != part.owners.end()) {
    TriangulationDescription::CellData<dim> &info = description.cell_infos[0].emplace_back();
    info.id = CellId(part.cell_numbers[own - part.owners.begin()], 0, nullptr).to_binary<dim>();
    info.subdomain_id = info.level_subdomain_id = *own;
    info.manifold_id = numbers::flat_manifold_id;
    info.manifold_line_ids.fill(numbers::flat_manifold_id);
    info.manifold_quad_ids.fill(numbers::flat_manifold_id);
  }
  auto triangulation = std::make_unique<PartTriangulation<dim>>(comm);
  triangulation->create_triangulation(description);
  triangulation->label_cells(part);
  mark_boundary(part, *triangulation);
  return triangulation;
}

template std::unique_ptr<Triangulation<2>>
make_refined_triangulation(const MeshData &, unsigned int, bool, MPI_Comm, bool);
template std::unique_ptr<Triangulation<3>>
make_refined_triangulation(const MeshData &, unsigned int, bool, MPI_Comm, bool);
template std::unique_ptr<Triangulation<2>> make_distributed_triangulation(const MeshData &,
                                                                          MPI_Comm);
template std::unique_ptr<Triangulation<3>> make_distributed_triangulation(const MeshData &,
                                                                          MPI_Comm);
} // namespace robindd::internal
