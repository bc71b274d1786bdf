#include "de_rham.h"
#include "factories.h"
#include "petsc_peer.h"

namespace benchmark {
namespace {
std::string auxiliary_options(unsigned int dim) {
  // Coarsening (HMIS), aggressive levels, smoother (l1 Gauss-Seidel), interpolation (ext+i) and
  // its entries to a row.
  const std::string amg = " 10,1,8,6,4";
  if (dim == 2)
    return "-pc_type hypre -pc_hypre_type ams -pc_hypre_ams_cycle_type 13"
           " -pc_hypre_ams_amg_alpha_options" +
           amg + " -pc_hypre_ams_amg_beta_options" + amg;
  return "-pc_type hypre -pc_hypre_type ads -pc_hypre_ads_cycle_type 13"
         " -pc_hypre_ads_ams_cycle_type 13 -pc_hypre_ads_ams_options" +
         amg + " -pc_hypre_ads_amg_options" + amg;
}
} // namespace

/// CG with hypre's auxiliary-space preconditioners: AMS in 2D and ADS in 3D.
std::unique_ptr<Peer> make_auxiliary(const CellSystem &system, MPI_Comm comm) {
  if (system.space != Space::flux || system.degree > 0)
    return nullptr;
  const DeRhamComplex spaces(system, comm);
  const Numbering &vertices = spaces.vertices();
  const Numbering &edges = spaces.edges();
  const Numbering &faces = spaces.faces();
  if (vertices.n_rows() == 0)
    return nullptr;

  auto peer =
      std::make_unique<PetscPeer>(faces, hypre_matrix(faces, faces, assemble(faces, system)),
                                  system.load, auxiliary_options(system.dim));
  PC pc = peer->preconditioner();
  check(PCHYPRESetDiscreteGradient(pc, hypre_matrix(edges, vertices, spaces.gradient())));
  if (system.dim == 3) {
    check(PCHYPRESetDiscreteCurl(pc, hypre_matrix(faces, edges, spaces.curl())));
    // PETSc insists on coordinates for ADS, though hypre ignores them given the interpolations.
    std::vector<double> unused(3 * vertices.n_owned());
    check(PCSetCoordinates(pc, 3, vertices.n_owned(), unused.data()));
  }

  // hypre could derive these from coordinates, but not with boundary vertices left out.
  std::vector<Matrix> owners;
  std::array<Mat, 3> to_edges = {};
  std::array<Mat, 3> to_faces = {};
  for (unsigned int axis = 0; axis < system.dim; ++axis) {
    to_edges[axis] =
        owners.emplace_back(hypre_matrix(edges, vertices, spaces.edge_interpolation(axis)));
    if (system.dim == 3)
      to_faces[axis] =
          owners.emplace_back(hypre_matrix(faces, vertices, spaces.face_interpolation(axis)));
  }
  check(
      PCHYPRESetInterpolations(pc, system.dim, nullptr, to_faces.data(), nullptr, to_edges.data()));
  return peer;
}
} // namespace benchmark
