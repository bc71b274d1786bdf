#include "polyhedra/element_maker.h"

namespace robindd::internal {
namespace {
/// Adds the row and column `gone` to an earlier one, and removes them.
void merge(CellSystem &system, const unsigned int kept, const unsigned int gone) {
  const auto place = [&](const unsigned int i) {
    return i == gone ? kept : i - (i > gone ? 1 : 0);
  };
  CellSystem merged;
  merged.clear(system.size - 1);
  for (unsigned int i = 0; i < system.size; ++i) {
    merged.load[place(i)] += system.load[i];
    for (unsigned int j = 0; j < system.size; ++j)
      merged(place(i), place(j)) += system(i, j);
  }
  system = std::move(merged);
}
} // namespace

template <int dim>
void ElementMaker<dim>::locate(ElementSolver::Details &details) const {
  // The middle of the bounding box, so that the simplices of one cube stay together.
  const Polyhedron &cell = values.cell;
  Coordinates low = {}, high = {};
  for (unsigned int v = 1; v < cell.n_corners(); ++v)
    for (unsigned int d = 0; d < dim; ++d) {
      low[d] = std::min(low[d], cell.corners[v][d]);
      high[d] = std::max(high[d], cell.corners[v][d]);
    }
  details.center = cell.origin + 0.5 * (low + high);
  details.sides = high - low;
  details.volume = cell.volume;
}

template <int dim>
void ElementMaker<dim>::operator()(const std::size_t cell, MixedElement &element) {
  values.reinit(cell);
  const Polyhedra &mesh = values.mesh;
  const std::vector<Polyhedron::Face> &faces = values.cell.faces;
  const unsigned int n = faces.size();
  system.clear(n + 1);
  pde.assemble(values, system);

  std::vector<unsigned int> &unknowns = element.unknowns;
  unknowns.resize(n + 1);
  signs.resize(n + 1);
  for (unsigned int i = 0; i < n; ++i) {
    unknowns[i] = faces[i].link->flux;
    signs[i] = faces[i].link->sign;
    if (faces[i].detail != nullptr && faces[i].detail->is_closed)
      system.closed.push_back(i);
  }
  unknowns[n] = mesh.pressures[cell];
  signs[n] = 1;
  // A closed face is cut off in the matrix, so that the next set-up may open it.
  for (const unsigned int i : system.closed)
    signs[i] = 0;
  for (unsigned int i = 0; i <= n; ++i) {
    double *const row = &system(i, 0);
    const double sign = signs[i], diagonal = row[i];
    for (unsigned int j = 0; j <= n; ++j)
      row[j] *= sign * signs[j];
    row[i] = diagonal;
    system.load[i] *= sign;
  }
  element.values.clear();
  for (const auto &[i, outflow] : system.given)
    element.values.emplace_back(mesh.global(unknowns[i]), signs[i] * outflow);

  // A cell that is periodic by itself has one flux on two faces.
  for (unsigned int i = n; i-- > 0;)
    if (faces[i].detail != nullptr && signs[i] < 0)
      if (const unsigned int first =
              std::find(unknowns.begin(), unknowns.end(), unknowns[i]) - unknowns.begin();
          first < i) {
        merge(system, first, i);
        unknowns.erase(unknowns.begin() + i);
      }
  element.matrix.swap(system.matrix);
  element.details.load.swap(system.load);
  element.indices.resize(unknowns.size());
  for (unsigned int i = 0; i < unknowns.size(); ++i)
    element.indices[i] = mesh.global(unknowns[i]);
  locate(element.details);
}

template class ElementMaker<2>;
template class ElementMaker<3>;
} // namespace robindd::internal
