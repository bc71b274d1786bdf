#pragma once

#include "input/deck_record.h"
#include "polyhedra/mixed_context.h"
#include "polyhedra/polyhedron_values.h"

#include <cstring>

namespace robindd::internal {
/// A polyhedron's symmetric matrix and load: for the outflows through its faces, and last for its
/// pressure.
struct CellSystem {
  unsigned int size = 0;
  /// By rows.
  std::vector<double> matrix, load;
  /// The faces that let nothing through, and those with a given outflow.
  std::vector<unsigned int> closed;
  std::vector<std::pair<unsigned int, double>> given;

  double &operator()(const unsigned int i, const unsigned int j) { return matrix[i * size + j]; }

  void clear(const unsigned int new_size) {
    size = new_size;
    matrix.resize(std::size_t(size) * size);
    load.resize(size);
    std::memset(matrix.data(), 0, matrix.size() * sizeof(double));
    std::memset(load.data(), 0, load.size() * sizeof(double));
    closed.clear();
    given.clear();
  }
};

class PolyhedralContext : public MixedContext {
public:
  using MixedContext::MixedContext;

  virtual const Polyhedra &mesh() const = 0;

  /// Sets up a box of a deck's cells as a problem of its own, on this rank alone, and passes that
  /// to `work`. Does nothing if none of them is active.
  virtual void solve_part(const CellBox &box,
                          const std::function<void(PolyhedralContext &)> &work) = 0;

  /// The texts of more results, by their names. Rank 0's count, and ResultDirectory must know them.
  std::map<std::string, std::string> files;
};

/// A second base of a PDE for fluxes and pressures that may do without deal.II's cells. The calls
/// are as those of Pde and Transient.
template <int dim>
class PolyhedralPde {
public:
  virtual ~PolyhedralPde() = default;

  virtual bool takes_polyhedra() const = 0;
  /// Whether a deck's cells without volume are barriers unless it has PINCH.
  virtual bool needs_pinch() const = 0;

  virtual void prepare(const Polyhedra &) {}
  /// `system` comes cleared. The faces that the mesh closes need no mention.
  virtual void assemble(PolyhedronValues<dim> &values, CellSystem &system) const = 0;
  /// On either kind of cells: gives the solver its junctions, after the elements.
  virtual void join_pressures(ElementSolver &) const {}
  virtual void solve(PolyhedralContext &context) = 0;

  virtual void set_initial_state(PolyhedralContext &) {}
  virtual void advance(PolyhedralContext &, double) {}
};
} // namespace robindd::internal
