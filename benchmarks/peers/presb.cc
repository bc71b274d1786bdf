#include "presb.h"

namespace benchmark {
namespace {
/// Without the zeros of the cells that do not conduct.
SparseRows imaginary_rows(const Numbering &numbering, const CellSystem &system) {
  std::vector<int> dofs = system.dofs;
  for (std::size_t place = 0; place < dofs.size(); ++place)
    if (system.imaginary_matrices[place / system.dofs_per_cell * system.dofs_per_cell *
                                  system.dofs_per_cell] == 0)
      dofs[place] = -1;
  return assemble(numbering, system.dofs_per_cell, dofs, system.imaginary_matrices);
}

/// A rank's part of a vector has the real and then the imaginary parts of its rows.
class Presb : public Peer {
public:
  Presb(std::unique_ptr<PetscPeer> given, const Numbering &rows, const CellSystem &system)
      : whole(std::move(given)), numbering(rows), n(rows.n_owned()),
        real(petsc_matrix(rows, rows, assemble(rows, system))),
        imaginary(petsc_matrix(rows, rows, imaginary_rows(rows, system))) {
    const MPI_Comm comm = rows.communicator();
    for (Vector &part : parts)
      check(VecCreateMPIWithArray(comm, 1, n, rows.n_rows(), nullptr, part.address()));
    check(MatCreateVecs(real, work.address(), nullptr));
    check(MatCreateShell(comm, 2 * n, 2 * n, PETSC_DETERMINE, PETSC_DETERMINE, this,
                         matrix.address()));
    check(MatShellSetOperation(matrix, MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
    check(MatCreateVecs(matrix, unknowns.address(), load.address()));
    const std::vector<double> owned = rows.owned_part(system.load);
    double *values = nullptr;
    check(VecGetArray(load, &values));
    std::copy(owned.begin(), owned.end(), values);
    check(VecRestoreArray(load, &values));

    check(KSPCreate(comm, krylov.address()));
    check(KSPSetOperators(krylov, matrix, matrix));
    check(KSPSetType(krylov, KSPGMRES));
    check(KSPGMRESSetRestart(krylov, 60));
    // From the left, the norm would count the gradients that AMS makes of rounding.
    check(KSPSetPCSide(krylov, PC_RIGHT));
    PC pc = nullptr;
    check(KSPGetPC(krylov, &pc));
    check(PCSetType(pc, PCSHELL));
    check(PCShellSetContext(pc, this));
    check(PCShellSetApply(pc, precondition));
  }

  void setup() override { whole->setup(); }
  unsigned int solve(const double tolerance) override {
    return run_krylov(krylov, load, unknowns, tolerance, 2 * max_steps);
  }

  std::vector<double> solution() override {
    const double *owned = nullptr;
    check(VecGetArrayRead(unknowns, &owned));
    std::vector<double> values = numbering.gather(owned);
    const std::vector<double> more = numbering.gather(owned + n);
    check(VecRestoreArrayRead(unknowns, &owned));
    values.insert(values.end(), more.begin(), more.end());
    return values;
  }

private:
  const std::unique_ptr<PetscPeer> whole;
  const Numbering numbering;
  const int n;
  Matrix real, imaginary, matrix;
  /// Views of the halves of two vectors.
  std::array<Vector, 4> parts;
  Vector work, unknowns, load;
  Handle<KSP, KSPDestroy> krylov;

  template <typename Work>
  PetscErrorCode on_halves(Vec from, Vec to, const Work &apply) {
    const double *in = nullptr;
    double *out = nullptr;
    check(VecGetArrayRead(from, &in));
    check(VecGetArray(to, &out));
    for (unsigned int k = 0; k < parts.size(); ++k)
      check(VecPlaceArray(parts[k], (k < 2 ? in : out) + k % 2 * n));
    apply(parts[0], parts[1], parts[2], parts[3]);
    for (Vector &part : parts)
      check(VecResetArray(part));
    check(VecRestoreArray(to, &out));
    return VecRestoreArrayRead(from, &in);
  }

  static PetscErrorCode multiply(Mat shell, Vec from, Vec to) {
    Presb *own = nullptr;
    check(MatShellGetContext(shell, &own));
    return own->on_halves(from, to, [&](Vec x, Vec y, Vec f, Vec g) {
      check(MatMult(own->imaginary, y, f));
      check(VecScale(f, -1));
      check(MatMultAdd(own->real, x, f, f));
      check(MatMult(own->imaginary, x, g));
      check(MatMultAdd(own->real, y, g, g));
    });
  }

  /// With P = A + M: P h = f + g, P y = g - M h, and x = h - y.
  static PetscErrorCode precondition(PC shell, Vec from, Vec to) {
    Presb *own = nullptr;
    check(PCShellGetContext(shell, &own));
    return own->on_halves(from, to, [&](Vec f, Vec g, Vec x, Vec y) {
      check(VecWAXPY(own->work, 1, f, g));
      check(PCApply(own->whole->preconditioner(), own->work, x));
      check(MatMult(own->imaginary, x, own->work));
      check(VecAYPX(own->work, -1, g));
      check(PCApply(own->whole->preconditioner(), own->work, y));
      check(VecAXPY(x, -1, y));
    });
  }
};
} // namespace

std::unique_ptr<Peer> make_presb(std::unique_ptr<PetscPeer> whole, const Numbering &numbering,
                                 const CellSystem &system) {
  return std::make_unique<Presb>(std::move(whole), numbering, system);
}
} // namespace benchmark
