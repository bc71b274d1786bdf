#include "output/polyhedral_solution.h"

#include "mesh/triangulation.h"
#include "polyhedra/mapped_rule.h"

#include <robindd/flux_values.h>

namespace robindd::internal {
using namespace dealii;

namespace {
template <int dim>
class PolyhedralSampler : public Sampler<dim> {
public:
  PolyhedralSampler(const Polyhedra &mesh, const ParallelVector &values,
                    const Quadrature<dim> &given, const bool with_weights)
      : mesh(mesh), values(values), rule(given, mesh.cells.simplex, with_weights) {
    this->samples.resize(given.size(), {{}, {}, 0});
  }

  void reinit(const std::size_t number) override {
    cell.reinit(mesh, number);
    corners = plain_cell<dim>(mesh.cells, number);
    rule.reinit(cell, corners);
    Coordinates mean = {}, amplitudes = {};
    double net = 0;
    for (const Polyhedron::Face &face : cell.faces) {
      const double outflow = face.link->sign * values.local_element(face.link->flux);
      mean += outflow * face.mean;
      amplitudes += outflow * face.modes;
      net += outflow;
    }
    this->first_pressure = values.local_element(mesh.pressures[number]);
    for (unsigned int q = 0; q < this->samples.size(); ++q) {
      auto &sample = this->samples[q];
      sample.u = point_of<dim>(mean + rule.velocity(q, amplitudes));
      sample.derivatives[0][0] = net / cell.volume;
      sample.pressure = this->first_pressure;
    }
  }

  const std::vector<Point<dim>> &points() const override { return rule.points; }
  double JxW(const unsigned int q) const override { return rule.weights[q]; }
  Sites<dim> sites(const std::vector<Point<dim>> &others) const override {
    return {corners, others};
  }

private:
  const Polyhedra &mesh;
  const ParallelVector &values;
  MappedRule<dim> rule;
  Polyhedron cell;
  PlainCell<dim> corners;
};

template <int dim>
class PolyhedralSolution : public Solution<dim> {
public:
  PolyhedralSolution(const Polyhedra &mesh, const FiniteElement<dim> &fe,
                     const ParallelVector &values)
      : Solution<dim>(fe, values, mesh.n_cells(), mesh.comm), mesh(mesh) {}

  std::unique_ptr<Sampler<dim>> sampler(const Quadrature<dim> &rule,
                                        const UpdateFlags more) const override {
    return std::make_unique<PolyhedralSampler<dim>>(mesh, this->values, rule,
                                                    more != update_default);
  }
  Quadrature<dim> mean_rule() const override { return gauss_rule<dim>(this->simplex, 1); }
  PlainCell<dim> cell(const std::size_t c) const override { return plain_cell<dim>(mesh.cells, c); }
  unsigned int vertex_index(const std::size_t c, const unsigned int v) const override {
    return mesh.cells.cell(c)[v];
  }
  std::size_t n_vertices() const override { return mesh.cells.vertices.size(); }
  std::size_t field_index(const std::size_t c) const override { return c; }
  void list_state(const std::size_t c, bool,
                  std::vector<types::global_dof_index> &dofs) const override {
    dofs.assign(1, mesh.global(mesh.pressures[c]));
  }

private:
  const Polyhedra &mesh;
};
} // namespace

template <int dim>
std::unique_ptr<Solution<dim>> view_solution(const Polyhedra &mesh, const FiniteElement<dim> &fe,
                                             const ParallelVector &values) {
  return std::make_unique<PolyhedralSolution<dim>>(mesh, fe, values);
}

template std::unique_ptr<Solution<2>> view_solution(const Polyhedra &, const FiniteElement<2> &,
                                                    const ParallelVector &);
template std::unique_ptr<Solution<3>> view_solution(const Polyhedra &, const FiniteElement<3> &,
                                                    const ParallelVector &);
} // namespace robindd::internal
