#include "polyhedra/element_maker.h"

namespace robindd::internal {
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

  // A cell that is periodic by itself has one flux on two faces.
  std::vector<unsigned int> &unknowns = element.unknowns;
  unknowns.clear();
  slots.resize(n + 1);
  signs.assign(n + 1, 1.);
  for (unsigned int i = 0; i <= n; ++i) {
    const unsigned int unknown = i < n ? faces[i].link->flux : mesh.pressures[cell];
    const FaceDetail *detail = i < n ? faces[i].detail : nullptr;
    slots[i] = (detail != nullptr ? std::find(unknowns.begin(), unknowns.end(), unknown)
                                  : unknowns.end()) -
               unknowns.begin();
    if (slots[i] == unknowns.size())
      unknowns.push_back(unknown);
    signs[i] = i < n ? faces[i].link->sign : 1;
    if (detail != nullptr && detail->is_closed)
      system.closed.push_back(i);
  }

  // A closed face is cut off in the matrix, so that the next set-up may open it.
  for (const unsigned int i : system.closed)
    signs[i] = 0;
  const unsigned int size = unknowns.size();
  element.matrix.assign(std::size_t(size) * size, 0.);
  element.details.load.assign(size, 0.);
  for (unsigned int i = 0; i <= n; ++i) {
    double *row = &element.matrix[std::size_t(slots[i]) * size];
    for (unsigned int j = 0; j <= n; ++j)
      row[slots[j]] += signs[i] * signs[j] * system(i, j);
    element.details.load[slots[i]] += signs[i] * system.load[i];
  }
  for (const unsigned int i : system.closed)
    element.matrix[slots[i] * (size + 1)] = system(i, i);

  element.indices.resize(size);
  for (unsigned int i = 0; i < size; ++i)
    element.indices[i] = mesh.global(unknowns[i]);
  element.values.clear();
  for (const auto &[i, outflow] : system.given)
    element.values.emplace_back(element.indices[slots[i]], signs[i] * outflow);
  locate(element.details);
}

template class ElementMaker<2>;
template class ElementMaker<3>;
} // namespace robindd::internal
