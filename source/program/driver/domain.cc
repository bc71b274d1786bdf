#include "driver/domain.h"

#include "input/checksum.h"
#include "input/text_file.h"
#include "mesh/deck_frame.h"
#include "mesh/gmsh.h"
#include "mesh/hypercube_refinement.h"
#include "mesh/simplex_refinement.h"
#include "mesh/surgery.h"
#include "mesh/triangulation.h"
#include <robindd/internal/mpi.h>

#include <robindd/internal/partition.h>

namespace robindd::internal {
namespace {
namespace Patterns = dealii::Patterns;

constexpr std::size_t largest_mesh_file = std::size_t(8) << 30;

enum class Source { box, file, grdecl };
const Choices<Source> sources = {
    {"box", Source::box}, {"file", Source::file}, {"grdecl", Source::grdecl}};
const Choices<bool> is_simplex_type = {{"simplex", true}, {"hypercube", false}};

std::uint64_t checksum_of_cells(const MeshData &mesh) {
  Checksum sum;
  sum.add(mesh.vertices, mesh.cell_vertices, mesh.materials);
  for (const BoundaryFace &face : mesh.boundary_faces)
    sum.add(face.vertices, face.patch);
  return sum.value;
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

const Choices<Domain::Partition> Domain::partitions = {
    {"auto", Partition::automatic}, {"box", Partition::box}, {"metis", Partition::metis}};

void Domain::declare_parameters(dealii::ParameterHandler &handler) {
  {
    const Subsection mesh(handler, {"Mesh"});
    sources.declare(handler, "Source", "A box, a Gmsh file, or an Eclipse deck.");
    handler.declare_entry(
        "File name", "", Patterns::Anything(),
        "A Gmsh file of version 2.2 or 4.1, text or binary; or a .grdecl or .DATA file.");
    handler.declare_entry(
        "Block", "", Patterns::List(Patterns::Integer(1)),
        "i1, i2, j1, j2, k1, k2, from 1 and inclusive: the part of a deck to take.");
    is_simplex_type.declare(handler, "Cell type",
                            "A box's cells. For simplices, each square or cube is cut along its "
                            "diagonal into 2 triangles or 6 tetrahedra.");
    handler.declare_entry("Cells", "32", Patterns::List(Patterns::Double(1), 1),
                          "A box's squares or cubes, per axis or for all axes.");
    handler.declare_entry("Extent", "1", Patterns::List(Patterns::Double(), 1),
                          "A box's sides, per axis or for all axes. It starts at the origin.");
    handler.declare_entry("Refinements", "0", Patterns::Integer(0, 30),
                          "How often to halve every edge.");
    handler.declare_entry("Active", "1", Patterns::Anything(),
                          "Cells at whose centres this is 0 are left out. The faces that this lays "
                          "bare are the boundary 'inactive'.");
    handler.declare_entry("Periodic", "", Patterns::Anything(),
                          "The axes, such as x, y, across which the opposite sides of the bounding "
                          "box are joined. They must have the same faces.");
  }
  const Subsection decomposition(handler, {"Decomposition"});
  partitions.declare(handler, "Method",
                     "How to cut the mesh into subdomains. auto takes boxes of cells for a box or "
                     "a deck, and coordinate bisection for a Gmsh file.");
  handler.declare_entry("Subdomains", "auto", AutoOr(Patterns::List(Patterns::Integer(0), 1)),
                        "Per axis for box, and a count for metis; auto takes either. By default "
                        "they suit the element.");
}

Domain::Domain(const Parameters &parameters, const unsigned int dim, MeshWishes given,
               const Warn &warn)
    : wishes(std::move(given)), refinements(parameters.count("Mesh/Refinements")),
      parameters(parameters) {
  box.dim = dim;
  const Source source = sources[parameters.text("Mesh/Source")];
  size_key = refinements > 0 ? "Mesh/Refinements"
                             : (source == Source::box ? "Mesh/Cells" : "Mesh/File name");
  if (source != Source::grdecl && !parameters.text("Mesh/Block").empty())
    parameters.refuse("Mesh/Block", "needs Mesh/Source = grdecl; on other meshes, use Mesh/Active");
  if (source == Source::box && !parameters.text("Mesh/File name").empty())
    warn(parameters.label("Mesh/File name") + ": is not used, since Mesh/Source is box");
  if (source == Source::box)
    read_box();
  else
    source == Source::file ? read_gmsh(warn) : read_deck(warn);
  for (unsigned int side = 0; side < 2 * dim; ++side)
    if (wishes.periodic_axes[side / 2] && (source != Source::file || wishes.by_sides))
      boundaries.periodic[side] = side;
  if (!bare_patch && parameters.text("Mesh/Active") != "1")
    bare_patch = boundaries.add("inactive");
  if (wishes.is_adaptive && simplex)
    parameters.refuse(
        "Adaptivity/Unknowns",
        "needs quadrilaterals or hexahedra, and this is a simplex mesh; see Mesh/Cell type");

  n_cells *= std::pow(2., dim * refinements);
  for (unsigned int d = 0; d < dim; ++d) {
    box.extent[d] = bounds[1][d] - bounds[0][d];
    // A box that is too large for the shift is refused before it is built.
    box.cells[d] <<= n_cells < 1e18 ? refinements : 0;
  }

  facts = {{}, deck ? &*deck : nullptr, source == Source::box, wishes.is_adaptive, &boundaries};
  if (deck && (wishes.by_sides || wishes.is_periodic()))
    facts.frame = frame_of(*deck, whole_box(deck->geometry.size));
  for (unsigned int d = 0; d < dim && !deck; ++d)
    facts.frame.volume *= facts.frame.edges[d][d] = box.extent[d];
}

void Domain::conform(const Warn &warn) {
  if (deck)
    file_mesh = conforming_mesh(
        *deck, "; only flow in rock can have that, with Degree = 0 and without Adaptivity", warn);
  has_glued_faces =
      file_mesh && std::any_of(file_mesh->boundary_faces.begin(), file_mesh->boundary_faces.end(),
                               [](const BoundaryFace &face) { return face.patch == glued_patch; });
  if (wishes.is_adaptive && (has_glued_faces || wishes.is_periodic() || (deck && deck->is_pinched)))
    parameters.refuse(
        "Adaptivity/Unknowns",
        "cannot refine across pinch-outs, periodic sides or pressures inside the mesh");
}

void Domain::read_box() {
  simplex = box.simplex = is_simplex_type[parameters.text("Mesh/Cell type")];
  boundaries = Box::boundaries(box.dim);
  for (const double n : parameters.lengths("Mesh/Cells", box.dim)) {
    if (n != std::floor(n) || n > 1e15)
      parameters.refuse("Mesh/Cells", concat(n, " is not a whole number from 1 to 1e15"));
    grid.push_back(n);
  }
  std::copy(grid.begin(), grid.end(), box.cells.begin());
  std::copy_n(parameters.lengths("Mesh/Extent", box.dim).begin(), box.dim, bounds[1].begin());
  n_cells = box.n_cells();
}

void Domain::read_gmsh(const Warn &warn) {
  const std::filesystem::path file =
      parameters.path("Mesh/File name", parameters.text("Mesh/File name"));
  FileMesh read = parse_gmsh(read_file(file, largest_mesh_file), file.string(), box.dim, warn);
  const auto inner_groups = [&](const std::vector<std::string> &words) {
    std::set<unsigned int> groups;
    for (const std::string &word : words)
      groups.merge(read.boundaries.find_inner(word));
    return groups;
  };
  mark_sheets(read.mesh, read.boundaries, read.inner_faces, inner_groups(wishes.sheets));
  if (const std::set<unsigned int> opened = inner_groups(wishes.opened); !opened.empty())
    open_faces(read.mesh, read.boundaries, read.inner_faces, opened);
  regions = std::move(read.regions);
  boundaries = wishes.by_sides ? name_by_sides(read.mesh) : std::move(read.boundaries);
  for (unsigned int side = 0; wishes.by_sides && side < 2 * box.dim; ++side)
    if (std::none_of(read.mesh.boundary_faces.begin(), read.mesh.boundary_faces.end(),
                     [&](const BoundaryFace &face) { return face.patch == side; }))
      parameters.refuse("Mesh/File name", parameters.text("Problem/Name") +
                                              " needs a block, but no face lies on the side " +
                                              boundaries.names.at(side) +
                                              " of the mesh's bounding box");
  if (wishes.is_periodic() && !wishes.by_sides)
    set_periodic_sides_apart(read.mesh, boundaries, wishes.periodic_axes);
  if (read.is_periodic && !wishes.is_periodic())
    warn(file.string() + ": $Periodic is not used; to join sides, set Mesh/Periodic");
  file_mesh = std::move(read.mesh);
  gmsh_checksum = checksum_of_cells(*file_mesh);
  simplex = file_mesh->simplex;
  bounds = file_mesh->bounds();
  n_cells = file_mesh->n_cells();
}

void Domain::refuse_periodic(const std::string &cause) const {
  parameters.refuse(wishes.periodic_key, "periodic " + cause);
}

void Domain::require_partners(std::vector<double> counts, const MPI_Comm comm) const {
  mpi::sum(counts, comm, counts);
  for (unsigned int d = 0; d < box.dim; ++d) {
    const double joined = counts[2 * d], single = counts[2 * d + 1];
    if (single > 0 && (joined == 0 || !bare_patch || (deck && single > joined)))
      refuse_periodic(concat("needs the same faces on opposite sides, and ", single, " along ",
                             "xyz"[d], " have no partner"));
    if (joined == 0 && wishes.periodic_axes[d] && !wishes.by_sides)
      refuse_periodic(concat("needs faces on the bounding box's sides along ", "xyz"[d]));
  }
}

void Domain::read_deck(const Warn &warn) {
  if (box.dim != 3)
    parameters.refuse("Dimension", "must be 3 for a deck");
  const std::filesystem::path file =
      parameters.path("Mesh/File name", parameters.text("Mesh/File name"));
  const Deck contents = parse_deck(read_file(file, largest_data_file), file, {}, warn);
  const Deck::Size size = contents.size.value_or(Deck::Size{1, 1, 1});
  CellBox block = whole_box(size);
  if (const std::size_t n = parameters.list("Mesh/Block").size(); n > 0 && contents.size) {
    const std::vector<std::uint64_t> given = parameters.counts("Mesh/Block", n);
    for (std::size_t d = 0; d < 3; ++d)
      if (n != 6 || given[2 * d] > given[2 * d + 1] || given[2 * d + 1] > size[d])
        parameters.refuse("Mesh/Block",
                          concat("needs i1, i2, j1, j2, k1, k2 within the deck's ", size[0], " by ",
                                 size[1], " by ", size[2], " cells"));
    std::copy(given.begin(), given.end(), block.begin());
  }
  deck.emplace(contents, block, warn);
  simplex = false;
  bounds = deck->bounds;
  n_cells = deck->n_active;
  boundaries = deck->boundaries;
  bare_patch = DeckGrid::bare_patch;
}

double Domain::plan_subdomains(const ElementKind &kind) {
  const std::string key = "Decomposition/Subdomains";
  const bool given = !parameters.is_automatic(key) && parameters.text(key) != "0";
  const bool per_axis = given && parameters.list(key).size() > 1;
  partition = partitions[parameters.text("Decomposition/Method")];
  cells_per_side = kind.cells_per_side;
  cells_per_subdomain = kind.cells_per_subdomain;
  // Refined cells would crowd a few of the boxes.
  const bool keeps_its_cells = !wishes.is_adaptive;
  deck_side =
      partition == Partition::automatic && deck && !given && refinements == 0 && keeps_its_cells
          ? kind.cells_per_side
          : 0;
  if (partition == Partition::automatic &&
      (per_axis || (!given && facts.is_box && keeps_its_cells)))
    partition = Partition::box;

  // A file's boxes are cubes that hold as many cells as wanted, on average.
  const double volume = box.extent[0] * box.extent[1] * box.extent[2];
  const double side = std::pow(volume * kind.cells_per_subdomain / n_cells, 1. / box.dim);
  for (unsigned int d = 0; d < box.dim; ++d)
    box.blocks[d] =
        std::max(1., std::round(!facts.is_box ? box.extent[d] / side
                                              : 1. * box.cells[d] / kind.cells_per_side));

  if (given) {
    const std::vector<std::uint64_t> counts =
        parameters.counts(key, per_axis || partition == Partition::box ? box.dim : 1);
    double product = 1;
    for (unsigned int d = 0; d < counts.size(); ++d) {
      product *= counts[d];
      if (partition == Partition::box)
        box.blocks[d] = !facts.is_box ? counts[d] : std::min(counts[d], box.cells[d]);
    }
    if (product == 0)
      parameters.refuse(key, "needs at least 1 along each axis");
    if (!facts.is_box && partition == Partition::box && product > 4e9)
      parameters.refuse(key, "gives more boxes than 32-bit indices can number");
    n_subdomains = std::min({product, n_cells, 4e9});
  }
  if (partition == Partition::box)
    return std::min(n_cells, 1. * box.blocks[0] * box.blocks[1] * box.blocks[2]);
  return given ? n_subdomains : std::max(1., std::round(n_cells / kind.cells_per_subdomain));
}

void Domain::deactivate(MeshData &mesh, const Activity &is_active, const MPI_Comm comm) const {
  if (!is_active)
    return;
  std::vector<bool> kept(mesh.n_cells());
  on_all_ranks(comm, [&] {
    for (std::size_t c = 0; c < kept.size(); ++c)
      kept[c] = is_active(mesh.center(c), mesh.materials[c]);
  });
  remove_cells(mesh, kept, *bare_patch);
  if (mpi::max(mesh.n_cells(), comm) == 0)
    parameters.refuse("Mesh/Active", "is 0 in every cell");
}

unsigned int Domain::prepare_file(const Activity &is_active, const MPI_Comm comm) {
  // It is the refined cells that are active or not.
  const unsigned int halvings = is_active ? 0 : refinements;
  if (halvings < refinements)
    *file_mesh = (simplex ? refine_simplices : refine_hypercubes)(*file_mesh, 1U << refinements);
  deactivate(*file_mesh, is_active, comm);
  return halvings;
}

MeshData Domain::part_of_box(const Activity &is_active, const MPI_Comm comm) const {
  const unsigned int rank = mpi::this_mpi_process(comm), n_ranks = mpi::n_mpi_processes(comm);
  MeshData mesh = box.part(rank, n_ranks);
  deactivate(mesh, is_active, comm);
  if (is_active && n_ranks > 1)
    mesh.keep_part(rank);
  return mesh;
}

MeshData Domain::part_of_file(const unsigned int halvings, const MPI_Comm comm) const {
  const unsigned int rank = mpi::this_mpi_process(comm), n_ranks = mpi::n_mpi_processes(comm);
  MeshData mesh = *file_mesh;
  if (n_ranks > 1) {
    std::vector<Coordinates> middles(mesh.n_cells());
    for (std::size_t c = 0; c < middles.size(); ++c) {
      middles[c] = mesh.middle(c);
      mesh.cell_numbers.push_back(c);
    }
    mesh.owners = bisection_partition(middles.data(), middles.size(), n_ranks);
    mesh.keep_part(rank);
  }
  if (halvings > 0)
    mesh = (simplex ? refine_simplices : refine_hypercubes)(mesh, 1U << halvings);
  if (halvings > 0 && n_ranks > 1)
    mesh.keep_part(rank);
  return mesh;
}

template <int dim>
std::unique_ptr<dealii::Triangulation<dim>> Domain::triangulate(const Activity &is_active,
                                                                const MPI_Comm comm) {
  if (file_mesh) {
    const unsigned int halvings = prepare_file(is_active, comm);
    const bool in_parts = simplex || (deck && halvings == 0 && !wishes.is_adaptive);
    auto triangulation =
        in_parts ? make_distributed_triangulation<dim>(part_of_file(halvings, comm), comm)
                 : make_refined_triangulation<dim>(*file_mesh, halvings, !deck, comm,
                                                   wishes.is_adaptive);
    if (partition != Partition::metis)
      *file_mesh = {};
    return triangulation;
  }

  // Every rank holds p4est's coarse mesh, so it must be far coarser than the box.
  Box coarse = box;
  unsigned int halvings = 0;
  const auto is_even = [](const std::uint64_t n) { return n % 2 == 0; };
  for (; !simplex && !is_active &&
         std::all_of(coarse.cells.begin(), coarse.cells.begin() + dim, is_even);
       ++halvings)
    for (unsigned int d = 0; d < dim; ++d)
      coarse.cells[d] /= 2;
  coarse.blocks = {1, 1, 1};
  if (!wishes.is_adaptive && halvings < (mpi::n_mpi_processes(comm) == 1 ? 1 : 2))
    return make_distributed_triangulation<dim>(part_of_box(is_active, comm), comm);
  MeshData mesh = coarse.part(0, 1);
  deactivate(mesh, is_active, comm);
  return make_refined_triangulation<dim>(mesh, halvings, false, comm, wishes.is_adaptive);
}

std::function<unsigned int(const Coordinates &)> Domain::box_of_center() const {
  if (partition != Partition::box)
    return {};
  Box boxes = box;
  if (!facts.is_box)
    boxes.cells = boxes.blocks;
  return [boxes, origin = bounds[0]](const Coordinates &center) {
    return boxes.block_of(center - origin);
  };
}

std::vector<unsigned int> Domain::parts_of_file() const {
  return file_mesh && refinements == 0 && partition == Partition::metis && n_subdomains > 0 &&
                 !wishes.is_adaptive
             ? metis_partition(graph_of(*file_mesh), n_subdomains)
             : std::vector<unsigned int>();
}

template <int dim>
void Domain::describe_subdomains(typename Solver<dim>::AdditionalData &data) const {
  using Cell = typename Solver<dim>::Cell;
  data.n_subdomains = n_subdomains;
  data.use_metis = partition == Partition::metis;
  if (deck_side > 0)
    data.subdomain_of_cell = [size = deck->geometry.size, side = deck_side](const Cell &cell) {
      return block_of_cell(size, side, cell->material_id());
    };
  else if (const auto box_of = box_of_center())
    data.subdomain_of_cell = [box_of](const Cell &cell) {
      return box_of(coordinates_of(PlainCell<dim>(cell).center()));
    };
  else if (std::vector<unsigned int> parts = parts_of_file(); !parts.empty())
    data.subdomain_of_cell = [parts = std::move(parts),
                              in_parts = simplex || deck](const Cell &cell) {
      // p4est keeps the whole mesh in the file's order, but permutes the ids.
      return parts[in_parts ? cell->id().get_coarse_cell_id() : cell->index()];
    };
}

template std::unique_ptr<dealii::Triangulation<2>> Domain::triangulate(const Activity &, MPI_Comm);
template std::unique_ptr<dealii::Triangulation<3>> Domain::triangulate(const Activity &, MPI_Comm);
template void Domain::describe_subdomains<2>(Solver<2>::AdditionalData &) const;
template void Domain::describe_subdomains<3>(Solver<3>::AdditionalData &) const;
} // namespace robindd::internal
