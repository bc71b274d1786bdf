#include "output/checkpoint.h"

#include "input/text_file.h"
#include "mesh/point_matcher.h"
#include <robindd/internal/mpi.h>

#include <robindd/internal/element_kind.h>

#include <nlohmann/json.hpp>

namespace robindd::internal {
using namespace dealii;

namespace {
constexpr int checkpoint_format = 1;

template <typename Cell>
Coordinates center_of(const Cell &cell) {
  const auto center = cell->center();
  return {center[0], center[1], center.dimension == 3 ? center[center.dimension - 1] : 0};
}
} // namespace

template <int dim>
Checkpoint<dim>::Checkpoint(const DoFHandler<dim> &dof_handler, const std::uint64_t problem,
                            const bool is_pressure)
    : dof_handler(dof_handler), problem(problem) {
  const ElementKind kind(dof_handler.get_fe());
  if (!is_pressure)
    state = kind.fields;
  state.insert(state.end(), kind.pressures.begin(), kind.pressures.end());
  // The directions of fluxes and edges may depend on the ranks.
  if (!is_pressure && kind.space != SpaceKind::nodal)
    this->problem += std::uint64_t(mpi::n_mpi_processes(comm_of(dof_handler))) << 32;
}

template <int dim>
void Checkpoint<dim>::write(ResultDirectory &directory, const Timeline &timeline,
                            const ParallelVector &solution) const {
  std::vector<types::global_dof_index> dofs(dof_handler.get_fe().n_dofs_per_cell());
  std::vector<double> own;
  solution.update_ghost_values();
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned()) {
      const Coordinates center = center_of(cell);
      own.insert(own.end(), center.begin(), center.end());
      cell->get_dof_indices(dofs);
      for (const unsigned int i : state)
        own.push_back(solution(dofs[i]));
    }
  solution.zero_out_ghost_values();
  std::vector<std::uint8_t> bytes;
  for (const std::vector<double> &part : mpi::gather(comm_of(dof_handler), own))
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
bool Checkpoint<dim>::take_state(const std::vector<std::uint8_t> &bytes,
                                 ParallelVector &solution) const {
  const std::size_t width = 3 + state.size(),
                    n_cells = dof_handler.get_triangulation().n_global_active_cells();
  if (bytes.size() != n_cells * width * sizeof(double))
    return false;
  std::vector<double> all(n_cells * width);
  std::memcpy(all.data(), bytes.data(), bytes.size());
  std::vector<Coordinates> centers(n_cells);
  for (std::size_t c = 0; c < n_cells; ++c)
    std::copy_n(&all[c * width], 3, centers[c].begin());
  const PointMatcher matcher(std::move(centers));

  std::vector<types::global_dof_index> dofs(dof_handler.get_fe().n_dofs_per_cell());
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    const std::size_t c = matcher.find(center_of(cell), 1e-9 * cell->diameter());
    if (c == PointMatcher::none)
      return false;
    cell->get_dof_indices(dofs);
    for (std::size_t k = 0; k < state.size(); ++k)
      if (solution.in_local_range(dofs[state[k]]))
        solution(dofs[state[k]]) = all[c * width + 3 + k];
  }
  return true;
}

template <int dim>
std::optional<Timeline> Checkpoint<dim>::read(const std::filesystem::path &directory,
                                              ParallelVector &solution, const Warn &warn) const {
  const MPI_Comm comm = comm_of(dof_handler);
  const std::filesystem::path file = directory / file_name;
  if (mpi::max(int(std::filesystem::exists(file)), comm) == 0)
    return std::nullopt;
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
             take_state(contents.at("cells").get_binary(), solution);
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
