#include "hybridization.h"

#include <algorithm>
#include <cmath>

namespace benchmark {
namespace {
using Real = CellSolver::Real;

/// The Legendre polynomials of degrees 0 to n >= 1 at x.
std::vector<double> legendre(unsigned int n, double x) {
  std::vector<double> p = {1, x};
  for (unsigned int k = 1; k < n; ++k)
    p.push_back(((2 * k + 1) * x * p[k] - k * p[k - 1]) / (k + 1));
  return p;
}

/// For the Lagrange basis at n Gauss points, the moments against orthonormal Legendre polynomials,
/// which are what deal.II's face unknowns measure in 2D. In 3D this is still a basis in which ones
/// mean a constant.
std::vector<double> gauss_moments(unsigned int n) {
  std::vector<double> moments;
  for (unsigned int node = 0; node < n; ++node) {
    double x = -std::cos(M_PI * (node + 0.75) / (n + 0.5));
    double slope = 0;
    std::vector<double> p;
    for (int newton_step = 0; newton_step < 10; ++newton_step) {
      p = legendre(n, x);
      slope = n * (p[n - 1] - x * p[n]) / (1 - x * x);
      x -= p[n] / slope;
    }
    const double weight = 1 / ((1 - x * x) * slope * slope);
    for (unsigned int k = 0; k < n; ++k)
      moments.push_back(weight * std::sqrt(2 * k + 1.0) * p[k]);
  }
  return moments;
}
} // namespace

Hybridization::Hybridization(const CellSystem &system)
    : system(system),
      n_face_dofs((system.simplex ? system.dim + 1 : 2 * system.dim) * system.dofs_per_face),
      nodal_moments(gauss_moments(system.dofs_per_face)), n_copies(system.n_unknowns),
      diagonal(system.n_unknowns) {
  for (std::size_t place = 0; place < system.dofs.size(); ++place)
    if (const int dof = system.dofs[place]; dof >= 0) {
      ++n_copies[dof];
      diagonal[dof] += diagonal_entry(place);
    }
}

double Hybridization::diagonal_entry(std::size_t place) const {
  return system.matrices[place * system.dofs_per_cell + place % system.dofs_per_cell];
}

void Hybridization::find_couplings(std::size_t cell, std::vector<Coupling> &couplings) const {
  const unsigned int per_face = system.dofs_per_face;
  couplings.clear();
  for (unsigned int first = 0; first < n_face_dofs; first += per_face) {
    const std::size_t place = cell * system.dofs_per_cell + first;
    const int *dofs = &system.dofs[place];
    if (dofs[0] < 0 || n_copies[dofs[0]] < 2)
      continue;
    // Two cells may list a face's higher moments differently, but agree on their indices.
    const auto position = [&](unsigned int i) {
      return i == 0 ? 0 : std::count_if(dofs + 1, dofs + per_face, [&](int dof) {
        return dof <= dofs[i];
      });
    };
    const double sign = std::copysign(1.0, system.outflows[place]);
    for (unsigned int i = 0; i < per_face; ++i)
      for (unsigned int j = 0; j < per_face; ++j)
        couplings.push_back(
            {first + i, first + j, sign * nodal_moments[position(i) * per_face + position(j)]});
  }
}

double Hybridization::load_share(std::size_t cell, unsigned int i) const {
  const int dof = system.dofs[cell * system.dofs_per_cell + i];
  return dof < 0 ? 0 : system.load[dof] / n_copies[dof];
}

Hybridization::Reduced Hybridization::reduce() const {
  const unsigned int n = system.dofs_per_cell;
  const unsigned int m = n_face_dofs;

  Reduced reduced;
  reduced.dofs_per_cell = m;
  reduced.dofs.assign(system.n_cells * m, -1);
  reduced.matrices.resize(system.n_cells * m * m);
  reduced.load = recover(std::vector<Real>(system.n_unknowns)).jumps;

  CellSolver solver(system);
  std::vector<Coupling> couplings;
  std::vector<Real> response;
  std::vector<Real> row;
  for (std::size_t cell = 0; cell < system.n_cells; ++cell) {
    solver.factor(cell);
    find_couplings(cell, couplings);
    double *matrix = &reduced.matrices[cell * m * m];
    for (unsigned int i = 0; i < m; ++i) {
      response.assign(n, 0);
      for (const Coupling &entry : couplings)
        if (entry.multiplier == i) {
          response[entry.shape] = entry.value;
          reduced.dofs[cell * m + i] = system.dofs[cell * n + i];
        }
      solver.solve(response);

      row.assign(m, 0);
      for (const Coupling &entry : couplings)
        row[entry.multiplier] += entry.value * response[entry.shape];
      for (unsigned int j = 0; j <= i; ++j)
        matrix[i * m + j] = matrix[j * m + i] = static_cast<double>(row[j]);
    }
  }
  return reduced;
}

Hybridization::Recovered Hybridization::recover(const std::vector<Real> &multipliers) const {
  const unsigned int n = system.dofs_per_cell;
  Recovered result = {std::vector<double>(system.n_unknowns),
                      std::vector<double>(system.n_unknowns)};
  CellSolver solver(system);
  std::vector<Coupling> couplings;
  std::vector<Real> local(n);
  for (std::size_t cell = 0; cell < system.n_cells; ++cell) {
    const int *dofs = &system.dofs[cell * n];
    find_couplings(cell, couplings);
    for (unsigned int i = 0; i < n; ++i)
      local[i] = load_share(cell, i);
    for (const Coupling &entry : couplings)
      local[entry.shape] -= entry.value * multipliers[dofs[entry.multiplier]];
    solver.factor(cell);
    solver.solve(local);

    for (unsigned int i = 0; i < n; ++i)
      if (const int dof = dofs[i]; dof >= 0) {
        const Real weight =
            n_copies[dof] == 1 ? 1 : diagonal_entry(cell * n + i) / Real(diagonal[dof]);
        result.solution[dof] += static_cast<double>(weight * local[i]);
      }
    for (const Coupling &entry : couplings)
      result.jumps[dofs[entry.multiplier]] += static_cast<double>(entry.value * local[entry.shape]);
  }
  return result;
}
} // namespace benchmark
