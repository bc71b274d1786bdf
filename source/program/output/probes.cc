#include "output/probes.h"

#include "mesh/locate.h"
#include <robindd/internal/mpi.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
Probes<dim>::Probes(const Parameters &parameters, const Solution<dim> &solution,
                    const Solution<dim> *imaginary)
    : solution(solution), imaginary(imaginary) {
  const auto given = parameters.points("Output/Probes", dim);
  if ((n_probes = given.size()) == 0)
    return;
  std::vector<Point<dim>> points(n_probes);
  for (std::size_t p = 0; p < n_probes; ++p)
    std::copy_n(given[p].begin(), dim, &points[p][0]);

  // Of the cells that hold a point, the same one counts on any ranks.
  std::vector<double> heights(n_probes, -1e300);
  std::vector<Place> found(n_probes);
  for (std::size_t c = 0; c < solution.n_cells; ++c) {
    const PlainCell<dim> cell = solution.cell(c);
    const CellMap<dim> map(cell);
    for (unsigned int p = 0; p < n_probes; ++p)
      if (const auto reference = map.find(points[p])) {
        const Point<dim> center = cell.center();
        if (const double height = center[0] + 0.618 * center[1] + 0.382 * center[dim - 1];
            height > heights[p]) {
          heights[p] = height;
          found[p] = {p, c, *reference};
        }
      }
  }
  const MPI_Comm comm = solution.comm;
  for (unsigned int p = 0; p < n_probes; ++p) {
    const mpi::MinMaxAvg best = mpi::min_max_avg(heights[p], comm);
    if (best.max == -1e300)
      parameters.refuse("Output/Probes", concat("probe ", p + 1, " at (", points[p],
                                                ") is outside the active mesh"));
    if (best.max_index == mpi::this_mpi_process(comm))
      places.push_back(found[p]);
  }
}

template <int dim>
void Probes<dim>::measure(std::map<std::string, double> &results) const {
  if (n_probes == 0)
    return;
  measure(solution, "value", "curl", results);
  if (imaginary != nullptr)
    measure(*imaginary, "imaginary", "imaginary_curl", results);
}

template <int dim>
void Probes<dim>::measure(const Solution<dim> &part, const std::string &value,
                          const std::string &curl, std::map<std::string, double> &results) const {
  // u, the curl and the pressure.
  constexpr unsigned int width = 2 * dim + 1;
  std::vector<double> values(n_probes * width);
  part.values.update_ghost_values();
  for (const auto &[probe, cell, reference] : places) {
    const auto sampler = part.sampler(Quadrature<dim>(reference), update_default);
    sampler->reinit(cell);
    const auto &sample = sampler->samples[0];
    std::copy_n(&sample.u[0], dim, &values[probe * width]);
    std::copy_n(&sample.derivatives[0][0], dim, &values[probe * width + dim]);
    values[probe * width + 2 * dim] = sample.pressure;
  }
  part.values.zero_out_ghost_values();
  mpi::sum(values, part.comm, values);

  const ElementKind &kind = part.kind;
  for (std::size_t p = 0; p < n_probes; ++p) {
    const auto write = [&](const std::string &name, const unsigned int first,
                           const unsigned int n) {
      for (unsigned int c = 0; c < std::min<unsigned int>(dim, n); ++c)
        results[concat("probes.", p + 1, ".", name, n > 1 ? concat(".", "xyz"[c]) : "")] =
            values[p * width + first + c];
    };
    write(value, 0, kind.n_components);
    write(curl, dim, kind.space == SpaceKind::edge ? 2 * dim - 3 : 0);
    write("pressure", 2 * dim, kind.pressures.empty() ? 0 : 1);
  }
}

template <int dim>
void Probes<dim>::measure(const std::map<std::string, Vector<double>> &cell_fields,
                          std::map<std::string, double> &results) const {
  for (const auto &[name, field] : cell_fields) {
    if (n_probes == 0 || name == "value" || name.find('.') != name.npos)
      continue;
    std::vector<double> values(n_probes);
    for (const Place &place : places)
      values[place.probe] = field(solution.field_index(place.cell));
    mpi::sum(values, solution.comm, values);
    for (std::size_t p = 0; p < n_probes; ++p) {
      const std::string key = concat("probes.", p + 1, ".", name);
      // A PDE's own field keeps its name.
      if (name == "curl" && solution.kind.space == SpaceKind::edge)
        for (const char *component : {"", ".x", ".y", ".z"})
          results.erase(key + component);
      results.emplace(key, values[p]);
    }
  }
}

template class Probes<2>;
template class Probes<3>;
} // namespace robindd::internal
