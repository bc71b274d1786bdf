#include "output/checkpoint.h"

#include "input/text_file.h"
#include "mesh/point_matcher.h"
#include "mesh/triangulation.h"
#include <robindd/internal/mpi.h>

#include <nlohmann/json.hpp>

namespace robindd::internal {
using namespace dealii;

namespace {
constexpr int checkpoint_format = 1;
} // namespace

template <int dim>
Checkpoint<dim>::Checkpoint(const Solution<dim> &view, const std::uint64_t problem,
                            const bool is_pressure)
    : view(view), problem(problem), is_pressure(is_pressure) {
  // The directions of fluxes and edges may depend on the ranks.
  if (!is_pressure && view.kind.space != SpaceKind::nodal)
    this->problem += std::uint64_t(mpi::n_mpi_processes(view.comm)) << 32;
}

template <int dim>
void Checkpoint<dim>::write(ResultDirectory &directory, const Timeline &timeline) const {
  std::vector<types::global_dof_index> dofs;
  std::vector<double> own;
  view.values.update_ghost_values();
  for (std::size_t c = 0; c < view.n_cells; ++c) {
    const Coordinates center = coordinates_of(view.cell(c).center());
    own.insert(own.end(), center.begin(), center.end());
    view.list_state(c, is_pressure, dofs);
    for (const types::global_dof_index dof : dofs)
      own.push_back(view.values(dof));
  }
  view.values.zero_out_ghost_values();
  std::vector<std::uint8_t> bytes;
  for (const std::vector<double> &part : mpi::gather(view.comm, own))
    bytes.insert(bytes.end(), reinterpret_cast<const std::uint8_t *>(part.data()),
                 reinterpret_cast<const std::uint8_t *>(part.data() + part.size()));

  directory.write(file_name, [&](std::ostream &out) {
    const nlohmann::json contents = {{"format", checkpoint_format},
                                     {"problem", problem},
                                     {"step", timeline.step},
                                     {"iterations", timeline.iterations},
                                     {"rows", timeline.rows},
                                     {"pictures", timeline.pictures},
                                     {"cells", nlohmann::json::binary(std::move(bytes))}};
    nlohmann::json::to_cbor(contents, out);
  });
  directory.commit();
}

template <int dim>
bool Checkpoint<dim>::take_state(const std::vector<std::uint8_t> &bytes, const std::size_t n_cells,
                                 ParallelVector &solution) const {
  const std::size_t width =
      3 + view.kind.pressures.size() + (is_pressure ? 0 : view.kind.fields.size());
  if (bytes.size() != n_cells * width * sizeof(double))
    return false;
  std::vector<double> all(n_cells * width);
  std::memcpy(all.data(), bytes.data(), bytes.size());
  std::vector<Coordinates> centers(n_cells);
  for (std::size_t c = 0; c < n_cells; ++c)
    std::copy_n(&all[c * width], 3, centers[c].begin());
  const PointMatcher matcher(std::move(centers));

  std::vector<types::global_dof_index> dofs;
  for (std::size_t own = 0; own < view.n_cells; ++own) {
    const PlainCell<dim> cell = view.cell(own);
    const std::size_t c =
        matcher.find(coordinates_of(cell.center()), 1e-9 * cell.distances().second);
    if (c == PointMatcher::none)
      return false;
    view.list_state(own, is_pressure, dofs);
    for (std::size_t k = 0; k < dofs.size(); ++k)
      if (solution.in_local_range(dofs[k]))
        solution(dofs[k]) = all[c * width + 3 + k];
  }
  return true;
}

template <int dim>
std::optional<Timeline> Checkpoint<dim>::read(const std::filesystem::path &directory,
                                              ParallelVector &solution, const Warn &warn) const {
  const MPI_Comm comm = view.comm;
  const std::filesystem::path file = directory / file_name;
  if (mpi::max(int(std::filesystem::exists(file)), comm) == 0)
    return std::nullopt;
  const std::size_t n_cells = mpi::sum(view.n_cells, comm);
  Timeline timeline;
  bool fits = false;
  on_all_ranks(comm, [&] {
    try {
      const auto contents = nlohmann::json::from_cbor(read_file(file, SIZE_MAX));
      if (contents.at("format") != checkpoint_format)
        throw InputError(concat(file.string(), ": has the format ", contents.at("format").dump(),
                                ", and this robindd reads ", checkpoint_format,
                                "; remove it to start anew"));
      fits = contents.at("problem") == problem &&
             take_state(contents.at("cells").get_binary(), n_cells, solution);
      contents.at("step").get_to(timeline.step);
      contents.at("iterations").get_to(timeline.iterations);
      contents.at("rows").get_to(timeline.rows);
      contents.at("pictures").get_to(timeline.pictures);
    } catch (const nlohmann::json::exception &) {
      throw InputError(file.string() + ": is damaged; remove it to start anew");
    }
  });
  if (mpi::min(int(fits), comm) != 0)
    return timeline;
  warn(file.string() + ": is of another problem or mesh, so the run starts anew");
  solution = 0;
  return std::nullopt;
}

template class Checkpoint<2>;
template class Checkpoint<3>;
} // namespace robindd::internal
