// grad_div DIMENSION simplex|hypercube CELLS DEGREE TOLERANCE DIRECTORY
// The benchmark's grad-div problem on a unit box as a whole MFEM program, on one core: mesh,
// hybridization, CG with BoomerAMG, and a VTU file. Prints a line of JSON.

#include <mfem.hpp>

#include <iostream>
#include <string>

namespace {
using namespace mfem;

/// In rows and layers, the order that BoomerAMG coarsens best.
Mesh unit_box(const int dim, const bool simplex, const int n) {
  if (dim == 2)
    return Mesh::MakeCartesian2D(n, n, simplex ? Element::TRIANGLE : Element::QUADRILATERAL, true,
                                 1, 1, false);
  return Mesh::MakeCartesian3D(n, n, n, simplex ? Element::TETRAHEDRON : Element::HEXAHEDRON, 1, 1,
                               1, false);
}

/// With the options of the benchmark's own hybridization. Returns the steps.
int solve(SparseMatrix &reduced, const Vector &load, Vector &multipliers, const double tolerance,
          const bool aggressive) {
  HYPRE_BigInt rows[] = {0, reduced.Height()};
  const HypreParMatrix matrix(MPI_COMM_WORLD, rows[1], rows, &reduced);
  HypreBoomerAMG amg(matrix);
  amg.SetPrintLevel(0);
  amg.SetAggressiveCoarsening(aggressive ? 2 : 0);
  HYPRE_BoomerAMGSetNumPaths(amg, 2);
  HYPRE_BoomerAMGSetCycleRelaxType(amg, 3, 1);
  HYPRE_BoomerAMGSetCycleRelaxType(amg, 4, 2);
  HYPRE_BoomerAMGSetKeepTranspose(amg, 1);

  HyprePCG cg(matrix);
  HYPRE_PCGSetTwoNorm(cg, 1);
  cg.SetTol(tolerance);
  cg.SetMaxIter(100);
  cg.SetPreconditioner(amg);
  cg.Mult(load, multipliers);
  int steps = 0;
  cg.GetNumIterations(steps);
  MFEM_VERIFY(steps < 100, "CG did not converge.");
  return steps;
}

void write_vtu(const std::string &directory, GridFunction &u, const int degree) {
  ParaViewDataCollection output("solution", u.FESpace()->GetMesh());
  output.SetPrefixPath(directory);
  output.SetLevelsOfDetail(degree + 1);
  output.SetDataFormat(VTKFormat::BINARY);
  output.RegisterField("u", &u);
  output.Save();
}
} // namespace

int main(int argc, char **argv) {
  Mpi::Init(argc, argv);
  Hypre::Init();
  MFEM_VERIFY(argc == 7, "Give DIMENSION simplex|hypercube CELLS DEGREE TOLERANCE DIRECTORY.");
  const int dim = std::stoi(argv[1]), degree = std::stoi(argv[4]);
  const bool simplex = std::string(argv[2]) == "simplex";

  Mesh mesh = unit_box(dim, simplex, std::stoi(argv[3]));
  const RT_FECollection flux_element(degree, dim);
  const DG_Interface_FECollection trace_element(degree, dim);
  FiniteElementSpace fluxes(&mesh, &flux_element), traces(&mesh, &trace_element);
  Array<int> boundary;
  fluxes.GetBoundaryTrueDofs(boundary);

  Vector direction(dim);
  for (int d = 0; d < dim; ++d)
    direction[d] = d + 1;
  VectorConstantCoefficient f(direction);
  FunctionCoefficient beta([](const Vector &p) { return 1 + p[0] * p[1]; });
  // The forms own their integrators.
  LinearForm load(&fluxes);
  load.AddDomainIntegrator(new VectorFEDomainLFIntegrator(f));
  load.Assemble();
  BilinearForm form(&fluxes);
  form.AddDomainIntegrator(new DivDivIntegrator);
  form.AddDomainIntegrator(new VectorFEMassIntegrator(beta));
  form.EnableHybridization(&traces, new NormalTraceJumpIntegrator, boundary);
  form.Assemble();

  GridFunction u(&fluxes);
  u = 0;
  SparseMatrix reduced;
  Vector reduced_load, multipliers;
  form.FormLinearSystem(boundary, u, load, reduced, multipliers, reduced_load);
  const double start = MPI_Wtime();
  const int steps =
      solve(reduced, reduced_load, multipliers, std::stod(argv[5]), dim == 3 && !simplex);
  const double solved = MPI_Wtime();
  form.RecoverFEMSolution(multipliers, load, u);
  const double recovered = MPI_Wtime();
  write_vtu(argv[6], u, degree);

  std::cout.precision(12);
  std::cout << R"({"steps": )" << steps << R"(, "energy": )" << load * u << R"(, "solver": )"
            << solved - start << R"(, "output": )" << MPI_Wtime() - recovered << "}\n";
}
