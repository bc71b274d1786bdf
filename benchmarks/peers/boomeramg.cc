#include "boomeramg.h"

#include "factories.h"
#include "petsc_peer.h"

namespace benchmark {
std::string boomeramg_options(const CellSystem &system, bool aggressive) {
  std::string options = "-pc_type hypre -pc_hypre_type boomeramg";
  const auto set = [&](const std::string &key, const std::string &value) {
    options += " -pc_hypre_boomeramg_" + key + " " + value;
  };
  // One Gauss-Seidel sweep each way keeps the cycle symmetric at half the default's cost.
  set("relax_type_down", "SOR/Jacobi");
  set("relax_type_up", "backward-SOR/Jacobi");
  set("no_CF", "true");
  set("keeptranspose", "true");
  set("strong_threshold", system.degree > 0 ? "0.5" : "0.25");

  // On hexahedra, plain coarsening wins only at high contrast, so it is tuned for SPE10.
  const bool hexahedra = system.dim == 3 && !system.simplex;
  const bool sparser = hexahedra && !aggressive;
  set("coarsen_type", sparser ? "PMIS" : "HMIS");
  set("P_max", sparser ? "3" : "4");
  if (system.dim == 2)
    set("interp_type", system.simplex ? "ext+i-cc" : "ext+i");
  else
    set("interp_type", sparser ? "ext+i" : "ext+i-mm");

  if (aggressive) {
    set("agg_nl", hexahedra ? "2" : "1");
    // Asking for two paths halves the steps on boxes of hexahedra.
    set("agg_num_paths", hexahedra ? "2" : "1");
  }
  return options;
}

/// CG with BoomerAMG on the assembled matrix.
std::unique_ptr<Peer> make_boomeramg(const CellSystem &system, MPI_Comm comm) {
  if (system.space != Space::nodal)
    return nullptr;
  const Numbering rows(sweep_order(system), system.dofs, system.n_unknowns, comm);
  return std::make_unique<PetscPeer>(rows, hypre_matrix(rows, rows, assemble(rows, system)),
                                     system.load, boomeramg_options(system, true));
}
} // namespace benchmark
