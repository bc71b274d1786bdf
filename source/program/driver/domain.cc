#include "app/domain.h"

#include "decomposition/partition.h"
#include "fe/element_kind.h"
#include "fe/triangulation.h"
#include "mesh/gmsh.h"
#include "mesh/simplex_refinement.h"

namespace robindd::internal {
namespace {
constexpr std::size_t largest_mesh_file = std::size_t(8) << 30;

/// One rank's part of a simplex mesh from a file.
MeshData part_of(MeshData mesh, const unsigned int refinements, const unsigned int rank,
                 const unsigned int n_ranks) {
  if (n_ranks > 1) {
    std::vector<Coordinates> middles(mesh.n_cells());
    for (std::size_t c = 0; c < middles.size(); ++c) {
      middles[c] = mesh.middle(c);
      mesh.cell_numbers.push_back(c);
    }
    mesh.owners = bisection_partition(middles.data(), middles.size(), n_ranks);
    mesh.keep_part(rank);
  }
  if (refinements > 0)
    mesh = refine_simplices(mesh, 1U << refinements);
  if (refinements > 0 && n_ranks > 1)
    mesh.keep_part(rank);
  return mesh;
}

CellGraph graph_of(const MeshData &mesh) {
  CellGraph graph;
  graph.nodes.assign(mesh.cell_vertices.begin(), mesh.cell_vertices.end());
  for (std::size_t c = 1; c <= mesh.n_cells(); ++c)
    graph.starts.push_back(c * mesh.vertices_per_cell());
  graph.n_common = mesh.dim;
  return graph;
}
} // namespace

void Domain::declare_parameters(Parameters &parameters) {
  parameters.declare_choice("Mesh/Source", {"box", "file"}, "Where the mesh comes from.");
  parameters.declare("Mesh/File name", "", "A Gmsh file of version 2.2 or 4.1, text or binary.");
  parameters.declare_choice("Mesh/Cell type", {"simplex", "hypercube"},
                            "A box's cells. For simplices, each square or cube is cut along its "
                            "diagonal into 2 triangles or 6 tetrahedra.");
  parameters.declare("Mesh/Cells", "32", "A box's squares or cubes, per axis or for all axes.");
  parameters.declare("Mesh/Extent", "1",
                     "A box's sides, per axis or for all axes. It starts at the origin.");
  parameters.declare("Mesh/Refinements", "0", "How often to halve every edge.");
  parameters.declare_choice("Decomposition/Method", {"auto", "box", "metis"},
                            "How to cut the mesh into subdomains. auto takes boxes of cells for a "
                            "box, and coordinate bisection for a file.");
  parameters.declare("Decomposition/Subdomains", "auto",
                     "Per axis for box, and a count for metis; auto takes either. By default they "
                     "suit the element.");
}

Domain::Domain(const Parameters &parameters, const unsigned int dim, const Warn &warn)
    : parameters(parameters), refinements(parameters.count("Mesh/Refinements", 0, 30)) {
  box.dim = dim;
  if (parameters.choice<bool>("Mesh/Source")) {
    size_key = "Mesh/File name";
    const std::filesystem::path file = parameters.path(size_key, parameters.text(size_key));
    FileMesh read = parse_gmsh(read_file(file, largest_mesh_file), file.string(), dim, warn);
    boundaries = std::move(read.boundaries);
    file_mesh = std::move(read.mesh);
    simplex = file_mesh->simplex;
    bounds = file_mesh->bounds();
    n_cells = file_mesh->n_cells();
  } else {
    size_key = "Mesh/Cells";
    simplex = box.simplex = !parameters.choice<bool>("Mesh/Cell type");
    boundaries = Box::boundaries(dim);
    grid = parameters.counts(size_key, dim, 1);
    std::copy(grid.begin(), grid.end(), box.cells.begin());
    std::copy_n(parameters.lengths("Mesh/Extent", dim).begin(), dim, bounds[1].begin());
    n_cells = box.n_cells();
  }
  n_cells *= std::pow(2., dim * refinements);
  if (refinements > 0)
    size_key = "Mesh/Refinements";
  for (unsigned int d = 0; d < dim; ++d) {
    box.extent[d] = bounds[1][d] - bounds[0][d];
    // A box that is too large for the shift is refused before it is built.
    box.cells[d] <<= n_cells < 1e18 ? refinements : 0;
  }
}

double Domain::plan_subdomains(const ElementKind &kind) {
  const std::string key = "Decomposition/Subdomains";
  const bool given = !parameters.is_automatic(key) && parameters.text(key) != "0";
  const bool per_axis = given && parameters.list(key).size() > 1;
  partition = parameters.choice<Partition>("Decomposition/Method");
  if (partition == Partition::automatic && (per_axis || (!given && !file_mesh)))
    partition = Partition::box;

  // A file's boxes are cubes that hold as many cells as wanted, on average.
  const double volume = box.extent[0] * box.extent[1] * box.extent[2];
  const double side = std::pow(volume * kind.cells_per_subdomain / n_cells, 1. / box.dim);
  for (unsigned int d = 0; d < box.dim; ++d)
    box.blocks[d] = std::max(
        1., std::round(file_mesh ? box.extent[d] / side : 1. * box.cells[d] / kind.cells_per_side));

  if (given) {
    const std::vector<std::uint64_t> counts =
        parameters.counts(key, per_axis || partition == Partition::box ? box.dim : 1, 1);
    double product = 1;
    for (unsigned int d = 0; d < counts.size(); ++d) {
      product *= counts[d];
      if (partition == Partition::box)
        box.blocks[d] = file_mesh ? counts[d] : std::min(counts[d], box.cells[d]);
    }
    if (file_mesh && partition == Partition::box && product > 4e9)
      parameters.refuse(key, "gives more boxes than 32-bit indices can number");
    n_subdomains = std::min({product, n_cells, 4e9});
  }
  if (partition == Partition::box)
    return std::min(n_cells, 1. * box.blocks[0] * box.blocks[1] * box.blocks[2]);
  return given ? n_subdomains : std::max(1., std::round(n_cells / kind.cells_per_subdomain));
}

template <int dim>
std::unique_ptr<dealii::Triangulation<dim>> Domain::triangulate(const MPI_Comm comm) const {
  const unsigned int rank = mpi::this_mpi_process(comm), n_ranks = mpi::n_mpi_processes(comm);
  if (file_mesh && simplex)
    return make_distributed_triangulation<dim>(part_of(*file_mesh, refinements, rank, n_ranks),
                                               comm);
  if (file_mesh)
    return make_refined_triangulation<dim>(*file_mesh, refinements, true, comm);

  // Every rank holds p4est's coarse mesh, so it must be far coarser than the box.
  Box coarse = box;
  unsigned int halvings = 0;
  for (; !simplex && std::all_of(coarse.cells.begin(), coarse.cells.begin() + dim,
                                 [](const auto n) { return n % 2 == 0; });
       ++halvings)
    for (unsigned int d = 0; d < dim; ++d)
      coarse.cells[d] /= 2;
  coarse.blocks = {1, 1, 1};
  if (halvings >= (n_ranks == 1 ? 1 : 2))
    return make_refined_triangulation<dim>(coarse.part(0, 1), halvings, false, comm);
  return make_distributed_triangulation<dim>(box.part(rank, n_ranks), comm);
}

template <int dim>
void Domain::describe_subdomains(typename Solver<dim>::AdditionalData &data) const {
  using Cell = typename Solver<dim>::Cell;
  data.n_subdomains = n_subdomains;
  data.use_metis = partition == Partition::metis;
  if (partition == Partition::box) {
    Box boxes = box;
    if (file_mesh)
      boxes.cells = boxes.blocks;
    data.subdomain_of_cell = [boxes, origin = bounds[0]](const Cell &cell) {
      Coordinates center = {};
      const unsigned int n = cell->n_vertices();
      for (unsigned int v = 0; v < n; ++v) {
        const dealii::Point<dim> &vertex = cell->vertex(v);
        for (unsigned int d = 0; d < dim; ++d)
          center[d] += (vertex[d] - origin[d]) * (1. / n);
      }
      return boxes.block_of(center);
    };
  } else if (file_mesh && refinements == 0 && data.use_metis && n_subdomains > 0)
    // From the whole file, so that the subdomains do not depend on the number of ranks.
    data.subdomain_of_cell = [parts = metis_partition(graph_of(*file_mesh), n_subdomains),
                              in_parts = simplex](const Cell &cell) {
      // p4est keeps the whole mesh in the file's order, but permutes the ids.
      return parts[in_parts ? cell->id().get_coarse_cell_id() : cell->index()];
    };
}

template std::unique_ptr<dealii::Triangulation<2>> Domain::triangulate(MPI_Comm) const;
template std::unique_ptr<dealii::Triangulation<3>> Domain::triangulate(MPI_Comm) const;
template void Domain::describe_subdomains<2>(Solver<2>::AdditionalData &) const;
template void Domain::describe_subdomains<3>(Solver<3>::AdditionalData &) const;
} // namespace robindd::internal
