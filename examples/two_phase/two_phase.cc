// Water displaces oil: an implicit pressure and an explicit saturation (IMPES). One robindd::Solver
// takes the new mobilities in every step.
//
//     two_phase           a quarter of a five-spot, written to saturation.vtu
//     two_phase --front   a strip; fails unless the front is where Buckley and Leverett put it

#include <robindd/solver.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/numerics/data_out.h>

#include <fstream>
#include <iostream>

namespace {
using namespace dealii;

/// The water's viscosity over the oil's, and a bound on the slope of `water_share()` for it.
constexpr double viscosity_ratio = 0.2, steepest_slope = 2.5;
constexpr double injected_volume = 0.35;
constexpr unsigned int n_steps = 35;
/// A cell's unknowns are its four faces' fluxes, and then its pressure.
constexpr unsigned int pressure = 4;

double mobility(const double s) {
  return s * s / viscosity_ratio + (1 - s) * (1 - s);
}
double water_share(const double s) {
  return s * s / viscosity_ratio / mobility(s);
}
double permeability(const Point<2> &p) {
  return std::exp(2 * std::sin(17 * p[0] - 9 * p[1]) * std::cos(5 * p[0] + 7 * p[1]));
}

/// The unit square of equal cells, with closed sides and a porosity of 1. Water enters the first
/// cell at a rate of 1, and as much fluid leaves the last.
class Flood {
public:
  explicit Flood(const std::vector<unsigned int> &cells)
      : fe(FE_RaviartThomas<2>(0), 1, FE_DGQ<2>(0), 1), dof_handler(mesh) {
    GridGenerator::subdivided_hyper_rectangle(mesh, cells, {0, 0}, {1, 1});
    dof_handler.distribute_dofs(fe);
    DoFRenumbering::component_wise(dof_handler);
    flow.reinit(DoFTools::count_dofs_per_fe_block(dof_handler));
    DoFTools::make_zero_boundary_constraints(dof_handler, walls);
    walls.close();
    saturation.reinit(mesh.n_active_cells());
    wells.reinit(saturation.size());
    wells(0) = 1;
    wells(wells.size() - 1) = -1;
    integrate_one_cell();
  }

  void run() {
    SolverControl control(100, 1e-8);
    robindd::Solver<2> solver(dof_handler, walls, control);
    // No cell passes more than the wells' rate, which bounds the stable step.
    const double step = injected_volume / n_steps;
    const auto n_substeps = static_cast<unsigned int>(step * steepest_slope * wells.size()) + 1;
    for (unsigned int k = 1; k <= n_steps; ++k) {
      add_cells(solver);
      solver.setup();
      solver.solve(flow);
      const std::vector<Stream> streams = find_streams();
      for (unsigned int substep = 0; substep < n_substeps; ++substep)
        transport(streams, step / n_substeps);
      if (k % 5 == 0)
        std::cout << "t = " << k * step << ": " << control.last_step() << " iterations, water "
                  << saturation.mean_value() << '\n';
    }
  }

  void write(const std::string &name) const {
    DataOut<2> out;
    out.attach_triangulation(mesh);
    out.add_data_vector(saturation, "saturation");
    out.build_patches();
    std::ofstream file(name);
    out.write_vtu(file);
  }

  Vector<double> saturation;

private:
  struct Stream {
    unsigned int from, to;
    double rate;
  };

  Triangulation<2> mesh;
  const FESystem<2> fe;
  DoFHandler<2> dof_handler;
  AffineConstraints<double> walls;
  BlockVector<double> flow;
  Vector<double> wells;
  /// (u, v), and -(p, div v) - (div u, q), which are the same on all cells.
  FullMatrix<double> mass, coupling;

  void integrate_one_cell() {
    FEValues<2> values(fe, QGauss<2>(2), update_values | update_gradients | update_JxW_values);
    values.reinit(dof_handler.begin_active());
    const auto &u = values[FEValuesExtractors::Vector(0)];
    mass = coupling = FullMatrix<double>(fe.n_dofs_per_cell());
    for (const unsigned int q : values.quadrature_point_indices())
      for (unsigned int i = 0; i < pressure; ++i) {
        for (unsigned int j = 0; j < pressure; ++j)
          mass(i, j) += u.value(i, q) * u.value(j, q) * values.JxW(q);
        coupling(i, pressure) = coupling(pressure, i) -= u.divergence(i, q) * values.JxW(q);
      }
  }

  void add_cells(robindd::Solver<2> &solver) const {
    FullMatrix<double> matrix;
    Vector<double> load(fe.n_dofs_per_cell());
    for (const auto &cell : dof_handler.active_cell_iterators()) {
      const unsigned int c = cell->active_cell_index();
      matrix = coupling;
      matrix.add(1 / (permeability(cell->center()) * mobility(saturation(c))), mass);
      load(pressure) = -wells(c);
      solver.add_cell(cell, matrix, load);
    }
  }

  std::vector<Stream> find_streams() const {
    std::vector<Stream> streams;
    for (const auto &cell : dof_handler.active_cell_iterators())
      for (const unsigned int f : cell->face_indices())
        if (const double rate = -coupling(pressure, f) * flow(cell->face(f)->dof_index(0));
            rate > 0 && !cell->at_boundary(f))
          streams.push_back(
              {cell->active_cell_index(), cell->neighbor(f)->active_cell_index(), rate});
    return streams;
  }

  /// One upwind step.
  void transport(const std::vector<Stream> &streams, const double step) {
    Vector<double> gain(wells.size());
    for (unsigned int c = 0; c < wells.size(); ++c)
      gain(c) = wells(c) * (wells(c) < 0 ? water_share(saturation(c)) : 1);
    for (const auto &[from, to, rate] : streams) {
      const double water = rate * water_share(saturation(from));
      gain(from) -= water;
      gain(to) += water;
    }
    saturation.add(step * wells.size(), gain);
  }
};

/// The shock's height is where the chord from the origin touches `water_share()`.
bool front_is_right(const Vector<double> &saturation) {
  const double height = std::sqrt(viscosity_ratio / (1 + viscosity_ratio));
  const double exact = injected_volume * water_share(height) / height;
  const double found = std::count_if(saturation.begin(), saturation.end(),
                                     [&](const double s) { return s > height / 2; }) /
                       static_cast<double>(saturation.size());
  std::cout << "The front is at " << found << ", and should be at " << exact << '\n';
  return std::abs(found - exact) < 0.01;
}
} // namespace

int main(int argc, char **argv) {
  const bool is_strip = argc == 2 && argv[1] == std::string("--front");
  if (argc > 1 && !is_strip) {
    std::cerr << "Usage: two_phase [--front]\n";
    return 2;
  }
  Flood flood(is_strip ? std::vector{500U, 1U} : std::vector{48U, 48U});
  flood.run();
  if (is_strip)
    return front_is_right(flood.saturation) ? 0 : 1;
  flood.write("saturation.vtu");
}
