#include "output/checkpoint.h"

#include "input/checksum.h"
#include "input/text_file.h"
#include "mesh/point_matcher.h"
#include "mesh/triangulation.h"
#include <robindd/internal/mpi.h>

#include <nlohmann/json.hpp>

#include <numeric>

namespace robindd::internal {
using namespace dealii;

namespace {
using Json = nlohmann::json;
constexpr int checkpoint_format = 2;

[[noreturn]] void refuse_damaged(const std::filesystem::path &file) {
  throw InputError(file.string() + ": is damaged; remove it to start anew");
}

/// The reader of CBOR recurses without a limit. For it, these bytes end before the stack does.
class ShallowBytes : public std::streambuf {
public:
  explicit ShallowBytes(std::string &bytes) : end(bytes.data() + bytes.size()) {
    setg(bytes.data(), bytes.data(), bytes.data());
  }

private:
  static constexpr std::ptrdiff_t window = 64, most_stack = 1 << 17;
  const char *const end;
  const std::intptr_t start = reinterpret_cast<std::intptr_t>(__builtin_frame_address(0));

  int_type underflow() override {
    const auto here = reinterpret_cast<std::intptr_t>(__builtin_frame_address(0));
    if (gptr() == end || std::abs(here - start) > most_stack)
      return traits_type::eof();
    setg(eback(), gptr(), gptr() + std::min(window, end - gptr()));
    return traits_type::to_int_type(*gptr());
  }
};

Json parse(std::string bytes) {
  ShallowBytes buffer(bytes);
  std::istream in(&buffer);
  return Json::from_cbor(in);
}

/// The entries of either format. Only the second has `fingerprint`.
Json read_contents(const std::filesystem::path &file) {
  Json whole = parse(read_file(file, SIZE_MAX));
  const int format = whole.at("format");
  if (format == 1)
    return whole;
  if (format != checkpoint_format)
    throw InputError(concat(file.string(), ": has the format ", format,
                            ", and this robindd reads up to ", checkpoint_format,
                            "; remove it to start anew"));
  std::string bytes(whole.at("contents").get_binary().begin(),
                    whole.at("contents").get_binary().end());
  if (whole.at("checksum") != Checksum().add(bytes).value)
    refuse_damaged(file);
  return parse(std::move(bytes));
}

/// What differs from the checkpoint's problem, or nothing.
std::vector<std::string> list_changes(const Json &contents, const Fingerprint &now) {
  if (!contents.contains("fingerprint"))
    return contents.at("problem") == now.of_format_1 ? std::vector<std::string>()
                                                     : std::vector<std::string>{"the input"};
  const std::map<std::string, std::uint64_t> before = contents.at("fingerprint");
  std::map<std::string, std::uint64_t> unlike;
  std::set_symmetric_difference(before.begin(), before.end(), now.parts.begin(), now.parts.end(),
                                std::inserter(unlike, unlike.end()));
  std::vector<std::string> names;
  names.reserve(unlike.size());
  for (const auto &part : unlike)
    names.push_back(part.first);
  return names;
}

Timeline timeline_of(const Json &contents) {
  Timeline timeline;
  contents.at("step").get_to(timeline.step);
  contents.at("iterations").get_to(timeline.iterations);
  contents.at("rows").get_to(timeline.rows);
  contents.at("pictures").get_to(timeline.pictures);
  timeline.residuals = contents.value("residuals", timeline.residuals);
  timeline.warnings = contents.value("warnings", timeline.warnings);
  return timeline;
}
} // namespace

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

  directory.write(ResultDirectory::checkpoint, [&](std::ostream &out) {
    std::string contents;
    Json::to_cbor({{"fingerprint", problem.parts},
                   {"step", timeline.step},
                   {"iterations", timeline.iterations},
                   {"rows", timeline.rows},
                   {"pictures", timeline.pictures},
                   {"residuals", timeline.residuals},
                   {"warnings", timeline.warnings},
                   {"cells", Json::binary(std::move(bytes))}},
                  contents);
    Json::to_cbor({{"format", checkpoint_format},
                   {"checksum", Checksum().add(contents).value},
                   {"contents", Json::binary({contents.begin(), contents.end()})}},
                  out);
  });
  directory.commit();
}

template <int dim>
bool Checkpoint<dim>::take_state(const std::vector<double> &all, const std::size_t n_cells,
                                 ParallelVector &solution) const {
  const std::size_t width =
      3 + view.kind.pressures.size() + (is_pressure ? 0 : view.kind.fields.size());
  if (all.size() != n_cells * width)
    return false;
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
std::optional<Timeline>
Checkpoint<dim>::read_if_own(const std::filesystem::path &file, const unsigned int n_steps,
                             ParallelVector &solution, std::vector<std::string> &changes) const {
  const std::size_t n_cells = mpi::sum(view.n_cells, view.comm);
  Timeline timeline;
  bool fits = false;
  on_all_ranks(view.comm, [&] {
    try {
      const Json contents = read_contents(file);
      if (changes = list_changes(contents, problem); !changes.empty())
        return;
      timeline = timeline_of(contents);
      const std::vector<std::uint8_t> &bytes = contents.at("cells").get_binary();
      std::vector<double> all(bytes.size() / sizeof(double));
      std::copy_n(bytes.data(), all.size() * sizeof(double),
                  reinterpret_cast<std::uint8_t *>(all.data()));
      // The first format has no checksum.
      if (timeline.step == 0 || timeline.step >= n_steps || timeline.rows.size() != timeline.step ||
          !std::isfinite(std::accumulate(all.begin(), all.end(), 0.)))
        refuse_damaged(file);
      fits = take_state(all, n_cells, solution);
    } catch (const Json::exception &) {
      refuse_damaged(file);
    }
  });
  if (mpi::min(int(fits), view.comm) != 0)
    return timeline;
  solution = 0;
  return std::nullopt;
}

template <int dim>
std::optional<Timeline> Checkpoint<dim>::read(const ResultDirectory &directory,
                                              const unsigned int n_steps, ParallelVector &solution,
                                              const Warn &warn) const {
  const std::filesystem::path file = directory.path / ResultDirectory::checkpoint;
  const auto exists = [&](const std::filesystem::path &path) {
    return mpi::max(int(std::filesystem::exists(path)), view.comm) != 0;
  };
  std::optional<Timeline> timeline;
  std::vector<std::string> changes, ignored;
  const bool has_file = exists(file);
  if (has_file && (timeline = read_if_own(file, n_steps, solution, changes)))
    return timeline;
  std::filesystem::path own;
  for (const std::filesystem::path &earlier : directory.list_aside())
    if (!timeline && exists(earlier / ResultDirectory::checkpoint) &&
        (timeline = read_if_own(earlier / ResultDirectory::checkpoint, n_steps, solution, ignored)))
      own = earlier;
  const std::filesystem::path aside = has_file ? directory.set_steps_aside() : "";
  if (timeline)
    directory.take_steps_back(own);
  else if (has_file)
    warn(concat(file.string(), ": is of another problem or mesh (with a change in ",
                changes.empty() ? "the mesh" : join(changes, ", "),
                "), so the run starts anew; until that ends, the old input can go on from ",
                aside.string()));
  return timeline;
}

template class Checkpoint<2>;
template class Checkpoint<3>;
} // namespace robindd::internal
