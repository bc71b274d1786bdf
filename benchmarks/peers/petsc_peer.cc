#include "petsc_peer.h"

#include <algorithm>
#include <stdexcept>

namespace benchmark {
unsigned int run_krylov(KSP krylov, Vec load, Vec solution, double tolerance,
                        unsigned int step_limit) {
  // No test for divergence: on grad-div, CG's residual grows by orders before it falls.
  check(KSPSetTolerances(krylov, tolerance, PETSC_DEFAULT, PETSC_MAX_REAL, step_limit));
  check(KSPSolve(krylov, load, solution));

  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt steps = 0;
  check(KSPGetConvergedReason(krylov, &reason));
  check(KSPGetIterationNumber(krylov, &steps));
  if (reason < 0)
    throw std::runtime_error("The iteration stopped after " + std::to_string(steps) +
                             " steps: " + KSPConvergedReasons[reason] + ".");
  return steps;
}

PetscPeer::PetscPeer(Numbering numbering, const Matrix &matrix, const std::vector<double> &load,
                     const std::string &options, unsigned int step_limit)
    : numbering(std::move(numbering)), step_limit(step_limit) {
  check(MatCreateVecs(matrix, unknowns.address(), right_hand_side.address()));
  set_load(load);

  check(KSPCreate(this->numbering.communicator(), krylov.address()));
  check(KSPSetOperators(krylov, matrix, matrix));
  check(KSPSetType(krylov, KSPCG));
  // The other norms cost one more application of the preconditioner.
  check(KSPSetNormType(krylov, KSP_NORM_UNPRECONDITIONED));

  check(PetscOptionsCreate(database.address()));
  check(PetscOptionsInsertString(database, options.c_str()));
  check(PetscObjectSetOptions(reinterpret_cast<PetscObject>(preconditioner()), database));
  check(PCSetFromOptions(preconditioner()));
}

void PetscPeer::setup() {
  check(KSPSetUp(krylov));
}

unsigned int PetscPeer::solve(double tolerance) {
  return run_krylov(krylov, right_hand_side, unknowns, tolerance, step_limit);
}

std::vector<double> PetscPeer::solution() {
  return gather(unknowns);
}

std::vector<double> PetscPeer::updated_residual() const {
  Vector work;
  Vector residual;
  check(VecDuplicate(unknowns, work.address()));
  check(VecDuplicate(unknowns, residual.address()));
  Vec result = nullptr;
  check(KSPBuildResidual(krylov, work, residual, &result));
  return gather(result);
}

void PetscPeer::set_load(const std::vector<double> &load) {
  const std::vector<double> owned = numbering.owned_part(load);
  double *values = nullptr;
  check(VecGetArray(right_hand_side, &values));
  std::copy(owned.begin(), owned.end(), values);
  check(VecRestoreArray(right_hand_side, &values));
}

std::vector<double> PetscPeer::gather(Vec vector) const {
  const double *owned = nullptr;
  check(VecGetArrayRead(vector, &owned));
  std::vector<double> values = numbering.gather(owned);
  check(VecRestoreArrayRead(vector, &owned));
  return values;
}

PC PetscPeer::preconditioner() const {
  PC pc = nullptr;
  check(KSPGetPC(krylov, &pc));
  return pc;
}
} // namespace benchmark
