#pragma once

#include "input/parameters.h"
#include "mesh/box.h"
#include "mesh/deck_mesh.h"
#include "mesh/mesh_facts.h"
#include "polyhedra/polyhedra.h"

#include <robindd/internal/element_kind.h>
#include <robindd/solver.h>

namespace robindd::internal {
/// What a problem asks of its mesh, beyond the Mesh section.
struct MeshWishes {
  /// Boundaries that may lie inside the mesh, as the user names them. It is cut open at the first.
  std::vector<std::string> opened, sheets;
  /// The first patches are the sides of the bounding box.
  bool by_sides = false;
  /// The axes across which opposite sides are joined, and the key that asks for that, if any.
  std::array<bool, 3> periodic_axes = {};
  std::string periodic_key;
  bool is_adaptive = false;

  bool is_periodic() const { return !periodic_key.empty(); }
};

/// The mesh and its subdomains as the parameters describe them. For a box, nothing of the fine
/// mesh's size is allocated before `triangulate()`.
class Domain {
public:
  static void declare_parameters(dealii::ParameterHandler &handler);

  /// Reads a mesh file, if there is one.
  Domain(const Parameters &parameters, unsigned int dim, MeshWishes wishes, const Warn &warn);

  const MeshWishes wishes;
  const unsigned int refinements;
  bool simplex = true;
  Boundaries boundaries;
  /// Of a Gmsh file.
  std::vector<Region> regions;
  std::array<Coordinates, 2> bounds = {};
  /// After refinement.
  double n_cells = 0;
  /// A box's cells per axis before refinement; empty for a file.
  std::vector<std::uint64_t> grid;
  /// The key that decides the size.
  std::string size_key;

  std::optional<DeckGrid> deck;
  MeshFacts facts;
  /// Known after `conform()`.
  bool has_glued_faces = false;
  /// That of the faces which inactive cells lay bare, if there may be any.
  std::optional<unsigned int> bare_patch;

  /// Of a Gmsh file's cells and faces.
  std::uint64_t gmsh_checksum = 0;

  /// Takes by axis this rank's periodic faces with a partner, and those without. Collective.
  void require_partners(std::vector<double> counts, MPI_Comm comm) const;
  [[noreturn]] void refuse_periodic(const std::string &cause) const;

  /// Reads the Decomposition keys. Returns the number of subdomains, or about that.
  double plan_subdomains(const ElementKind &kind);

  /// Readies the mesh for deal.II, and refuses one that it cannot have.
  void conform(const Warn &warn);
  template <int dim>
  std::unique_ptr<dealii::Triangulation<dim>> triangulate(const Activity &is_active, MPI_Comm comm);

  /// Tells the solver the subdomains, or how to find them.
  template <int dim>
  void describe_subdomains(typename Solver<dim>::AdditionalData &data) const;

  // In domain_polyhedra.cc.
  /// In place of a triangulation. Collective.
  Polyhedra make_polyhedra(const Activity &is_active, bool needs_pinch, MPI_Comm comm,
                           const Warn &warn);
  ElementSolver::Subdomains subdomains(const Polyhedra &mesh) const;
  /// The same for a box of a deck's cells, on this rank alone.
  Polyhedra make_part(const CellBox &cells, const Activity &is_active, bool needs_pinch) const;
  ElementSolver::Subdomains subdomains_of_part(const Polyhedra &mesh, const CellBox &cells) const;
  /// Of the multipliers that the polyhedra have, or 0 if they have none.
  std::uint32_t barrier_checksum = 0;
  /// Between a deck's polyhedra.
  std::uint64_t n_contacts = 0;

private:
  const Parameters &parameters;
  /// For a file, only its blocks count: they divide the bounding box.
  Box box;
  std::optional<MeshData> file_mesh;

  enum class Partition { automatic, box, metis };
  static const Choices<Partition> partitions;
  Partition partition = Partition::automatic;
  std::uint64_t n_subdomains = 0;
  /// If not 0, a deck's subdomains are cubes of this many cells along i, j and k.
  unsigned int deck_side = 0;
  unsigned int cells_per_side = 4, cells_per_subdomain = 0;

  void read_box();
  void read_gmsh(const Warn &warn);
  void read_deck(const Warn &warn);
  void deactivate(MeshData &mesh, const Activity &is_active, MPI_Comm comm) const;
  /// Leaves out the file's inactive cells, and returns the halvings that are still to be made.
  unsigned int prepare_file(const Activity &is_active, MPI_Comm comm);
  MeshData part_of_file(unsigned int halvings, MPI_Comm comm) const;
  MeshData part_of_box(const Activity &is_active, MPI_Comm comm) const;
  /// A cell's subdomain by its centre, if they are boxes.
  std::function<unsigned int(const Coordinates &)> box_of_center() const;
  /// Each cell's subdomain, if METIS cuts the whole file, so that the ranks do not matter.
  std::vector<unsigned int> parts_of_file() const;
  Polyhedra join_sides(MeshData mesh, Contacts contacts, const BlockFrame &frame,
                       MPI_Comm comm) const;
};
} // namespace robindd::internal
