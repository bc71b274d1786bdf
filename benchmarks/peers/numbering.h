#pragma once

#include "../cell_system.h"

#include <mpi.h>

#include <vector>

namespace benchmark {
/// The cells in rows and layers, whatever their order in `system`. Neighbours end up close in
/// memory, equal shares of the order are slabs, and algebraic multigrid sees a box mesh in the
/// lexicographic order that it coarsens most regularly.
std::vector<unsigned int> sweep_order(const CellSystem &system);

/// The cells by recursive bisection, so that `n_parts` equal shares of the order are compact: boxes
/// on a box mesh, if the counts allow.
std::vector<unsigned int> bisection_order(const CellSystem &system, unsigned int n_parts);

/// Matrix rows for the items (unknowns, edges or vertices) that cells refer to, in the order in
/// which a sweep meets them. A rank owns the rows first met in its share of the sweep.
class Numbering {
public:
  /// `cell_items` has the same count of entries for each cell: an item below `n_items`, or -1.
  Numbering(const std::vector<unsigned int> &sweep, const std::vector<int> &cell_items,
            std::size_t n_items, MPI_Comm comm);

  /// The row of `item`, or -1 if it is -1 or no cell refers to it.
  int row(int item) const { return item < 0 ? -1 : rows[item]; }
  int n_rows() const { return starts.back(); }
  int first_owned() const { return starts[rank]; }
  int n_owned() const { return starts[rank + 1] - starts[rank]; }
  bool owns(int row) const { return row >= starts[rank] && row < starts[rank + 1]; }
  MPI_Comm communicator() const { return comm; }

  /// From values by item to those of the owned rows.
  std::vector<double> owned_part(const std::vector<double> &values) const;
  /// From each rank's owned rows to all values by item; zero for items without a row.
  std::vector<double> gather(const double *owned) const;

private:
  MPI_Comm comm;
  int rank = 0;
  std::vector<int> rows;
  std::vector<int> starts;
};
} // namespace benchmark
