#pragma once

#include "peer.h"
#include "petsc_objects.h"

#include <petscksp.h>

namespace benchmark {
/// As `Peer::solve()`.
unsigned int run_krylov(KSP krylov, Vec load, Vec solution, double tolerance,
                        unsigned int step_limit);

/// PETSc's CG on a given matrix and load, with the preconditioner that `options` describe.
class PetscPeer : public Peer {
public:
  /// `load` and solution() are indexed by the items of `numbering`. `options` are in the syntax
  /// of PETSc's command line, and stay private to this object.
  PetscPeer(Numbering numbering, const Matrix &matrix, const std::vector<double> &load,
            const std::string &options, unsigned int step_limit = max_steps);

  void setup() override;
  unsigned int solve(double tolerance) override;
  std::vector<double> solution() override;

  /// The last solve's residual as CG updated it, which rounding parts from the true one.
  std::vector<double> updated_residual() const;
  void set_load(const std::vector<double> &load);

  /// For data that options cannot carry.
  PC preconditioner() const;

private:
  std::vector<double> gather(Vec vector) const;

  Numbering numbering;
  unsigned int step_limit;
  Vector right_hand_side;
  Vector unknowns;
  Handle<PetscOptions, PetscOptionsDestroy> database;
  Handle<KSP, KSPDestroy> krylov;
};
} // namespace benchmark
