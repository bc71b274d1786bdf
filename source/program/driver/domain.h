#pragma once

#include "input/parameters.h"
#include "mesh/box.h"

#include <robindd/solver.h>

namespace robindd::internal {
struct ElementKind;

/// The mesh and its subdomains as the parameters describe them. Nothing of the fine mesh's size
/// is allocated before `triangulate()`.
class Domain {
public:
  static void declare_parameters(Parameters &parameters);

  /// Reads a mesh file, if there is one.
  Domain(const Parameters &parameters, unsigned int dim, const Warn &warn);

  bool simplex = true;
  Boundaries boundaries;
  std::array<Coordinates, 2> bounds = {};
  /// After refinement.
  double n_cells = 0;
  /// A box's cells per axis before refinement; empty for a file.
  std::vector<std::uint64_t> grid;
  /// The key that decides the size.
  std::string size_key;

  /// Reads the Decomposition keys. Returns the number of subdomains, or about that.
  double plan_subdomains(const ElementKind &kind);

  template <int dim>
  std::unique_ptr<dealii::Triangulation<dim>> triangulate(MPI_Comm comm) const;
  /// Tells the solver the subdomains, or how to find them.
  template <int dim>
  void describe_subdomains(typename Solver<dim>::AdditionalData &data) const;

private:
  enum class Partition { automatic, box, metis };

  const Parameters &parameters;
  unsigned int refinements;
  /// For a file, only its blocks count: they divide the bounding box.
  Box box;
  std::optional<MeshData> file_mesh;
  Partition partition = Partition::automatic;
  std::uint64_t n_subdomains = 0;
};
} // namespace robindd::internal
