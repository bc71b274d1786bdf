#include "numbering.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace benchmark {
namespace {
/// The cells' places along one axis, in slices as thick as the mean cell.
struct Slices {
  int count = 0;
  std::vector<int> of_cell;
};

Slices slice(const CellSystem &system, unsigned int axis) {
  const std::size_t n_corners = system.cell_vertices.size() / system.n_cells;
  std::vector<double> middles(system.n_cells);
  double start = HUGE_VAL;
  double thickness = 0;
  for (std::size_t cell = 0; cell < system.n_cells; ++cell) {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (std::size_t corner = 0; corner < n_corners; ++corner) {
      const double x = system.vertices[system.cell_vertices[cell * n_corners + corner]][axis];
      low = std::min(low, x);
      high = std::max(high, x);
    }
    middles[cell] = (low + high) / 2;
    start = std::min(start, low);
    thickness += (high - low) / system.n_cells;
  }

  Slices slices;
  slices.of_cell.reserve(system.n_cells);
  for (const double middle : middles) {
    slices.of_cell.push_back(static_cast<int>((middle - start) / thickness));
    slices.count = std::max(slices.count, slices.of_cell.back() + 1);
  }
  return slices;
}

using Position = std::vector<unsigned int>::iterator;

void bisect(const std::vector<Slices> &axes, Position begin, Position end, unsigned int n_parts) {
  if (n_parts == 1 || begin == end)
    return;
  const auto along = [](const Slices &axis) {
    return [&axis](unsigned int a, unsigned int b) { return axis.of_cell[a] < axis.of_cell[b]; };
  };
  const auto length = [&](const Slices &axis) {
    const auto [low, high] = std::minmax_element(begin, end, along(axis));
    return axis.of_cell[*high] - axis.of_cell[*low];
  };
  const auto shorter = [&](const Slices &a, const Slices &b) { return length(a) < length(b); };
  std::stable_sort(begin, end, along(*std::max_element(axes.begin(), axes.end(), shorter)));
  const Position middle = begin + (end - begin) * (n_parts / 2) / n_parts;
  bisect(axes, begin, middle, n_parts / 2);
  bisect(axes, middle, end, n_parts - n_parts / 2);
}

std::vector<Slices> slice_all(const CellSystem &system) {
  std::vector<Slices> axes;
  for (unsigned int axis = 0; axis < system.dim; ++axis)
    axes.push_back(slice(system, axis));
  return axes;
}
} // namespace

std::vector<unsigned int> bisection_order(const CellSystem &system, unsigned int n_parts) {
  std::vector<unsigned int> order(system.n_cells);
  std::iota(order.begin(), order.end(), 0U);
  bisect(slice_all(system), order.begin(), order.end(), n_parts);
  return order;
}

std::vector<unsigned int> sweep_order(const CellSystem &system) {
  std::vector<Slices> axes = slice_all(system);
  // The axis with the most slices varies slowest, which makes the cuts between ranks smallest.
  std::stable_sort(axes.begin(), axes.end(),
                   [](const Slices &a, const Slices &b) { return a.count < b.count; });

  std::vector<unsigned int> order(system.n_cells);
  std::iota(order.begin(), order.end(), 0U);
  for (const Slices &axis : axes)
    std::stable_sort(order.begin(), order.end(), [&](unsigned int a, unsigned int b) {
      return axis.of_cell[a] < axis.of_cell[b];
    });
  return order;
}

Numbering::Numbering(const std::vector<unsigned int> &sweep, const std::vector<int> &cell_items,
                     std::size_t n_items, MPI_Comm comm)
    : comm(comm), rows(n_items, -1), starts(1, 0) {
  int n_ranks = 0;
  MPI_Comm_size(comm, &n_ranks);
  MPI_Comm_rank(comm, &rank);

  const std::size_t per_cell = cell_items.size() / sweep.size();
  std::size_t position = 0;
  int next = 0;
  for (int owner = 0; owner < n_ranks; ++owner) {
    for (; position < sweep.size() * (owner + 1) / n_ranks; ++position)
      for (std::size_t i = 0; i < per_cell; ++i) {
        const int item = cell_items[sweep[position] * per_cell + i];
        if (item >= 0 && rows[item] < 0)
          rows[item] = next++;
      }
    starts.push_back(next);
  }
}

std::vector<double> Numbering::owned_part(const std::vector<double> &values) const {
  std::vector<double> owned(n_owned());
  for (std::size_t item = 0; item < rows.size(); ++item)
    if (owns(rows[item]))
      owned[rows[item] - first_owned()] = values[item];
  return owned;
}

std::vector<double> Numbering::gather(const double *owned) const {
  std::vector<int> counts(starts.size() - 1);
  for (std::size_t owner = 0; owner < counts.size(); ++owner)
    counts[owner] = starts[owner + 1] - starts[owner];
  std::vector<double> by_row(n_rows());
  if (MPI_Allgatherv(owned, n_owned(), MPI_DOUBLE, by_row.data(), counts.data(), starts.data(),
                     MPI_DOUBLE, comm) != MPI_SUCCESS)
    throw std::runtime_error("Gathering a peer's solution failed.");

  std::vector<double> values(rows.size());
  for (std::size_t item = 0; item < rows.size(); ++item)
    if (rows[item] >= 0)
      values[item] = by_row[rows[item]];
  return values;
}
} // namespace benchmark
