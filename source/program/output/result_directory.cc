#include "output/result_directory.h"

#include <robindd/internal/mpi.h>
#include <robindd/internal/text.h>

#include <robindd/pde.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstring>
#include <fstream>

namespace robindd::internal {
namespace fs = std::filesystem;

namespace {
bool is_own_table(const std::string &name) {
  const std::set<std::string> own = {"probes", "adaptivity", "history", "spectrum"};
  return own.count(name) > 0;
}

bool is_result(const std::string &name) {
  for (const char *known : {"solution.vtu", "solution.pvtu", "solution.pvd", "picture.png",
                            "coarse.grdecl", "log.txt", "used.prm", "summary.json"})
    if (name == known)
      return true;
  for (const RegisteredPde &pde : registered_pdes())
    for (const ResultTable &table : pde.tables)
      if (name == table.name + ".csv")
        return true;
  if (fs::path(name).extension() == ".csv")
    return is_own_table(fs::path(name).stem());
  const std::string start = "solution.";
  const std::size_t end = name.find_first_not_of("0123456789", start.size());
  return name.rfind(start, 0) == 0 && end != name.npos && end > start.size() &&
         name.substr(end) == ".vtu";
}

/// What a run in time wrote there.
std::vector<fs::path> list_steps(const fs::path &directory) {
  std::vector<fs::path> files;
  std::error_code ignored;
  for (const fs::directory_entry &entry : fs::directory_iterator(directory, ignored))
    if (const std::string name = entry.path().filename();
        (name.rfind("step-", 0) == 0 && name.find("vtu") != name.npos) ||
        name == ResultDirectory::checkpoint || entry.path().extension() == ".robindd-partial")
      files.push_back(entry.path());
  return files;
}

void remove_steps(const fs::path &directory) {
  for (const fs::path &file : list_steps(directory))
    fs::remove(file);
}

/// The directory goes too, unless it has other files.
void remove_with_steps(const fs::path &directory) {
  remove_steps(directory);
  std::error_code ignored;
  fs::remove(directory, ignored);
}

void move_steps(const fs::path &from, const fs::path &to) {
  for (const fs::path &file : list_steps(from))
    fs::rename(file, to / file.filename());
}

constexpr const char *aside_stem = "set-aside-";

std::vector<fs::path> find_aside(const fs::path &directory) {
  std::vector<fs::path> found;
  std::error_code ignored;
  for (const fs::directory_entry &entry : fs::directory_iterator(directory, ignored))
    if (entry.path().filename().string().rfind(aside_stem, 0) == 0)
      found.push_back(entry.path());
  return found;
}

/// A temporary file that a killed run left an hour or more ago.
bool is_abandoned(const fs::directory_entry &entry) {
  std::error_code ignored;
  return entry.path().filename().string()[0] == '.' &&
         entry.path().extension() == ".robindd-partial" &&
         entry.last_write_time(ignored) + std::chrono::hours(1) < fs::file_time_type::clock::now();
}
} // namespace

bool ResultDirectory::is_free_table_name(const std::string &name) {
  return !name.empty() && name != "study" && !is_own_table(name) &&
         std::all_of(name.begin(), name.end(),
                     [](const char c) { return is_letter(c) || is_digit(c) || c == '_'; });
}

ResultDirectory::ResultDirectory(fs::path directory, const std::string &label, const MPI_Comm comm)
    : path(std::move(directory)), comm(comm), suffix(concat(".", getpid(), ".robindd-partial")) {
  on_all_ranks(comm, [&] {
    std::error_code error;
    fs::create_directories(path, error);
    const fs::path probe = temporary("probe");
    if (!(std::ofstream(probe) << "probe" << std::flush) && !error)
      error.assign(errno, std::generic_category());
    std::error_code ignored;
    if (fs::remove(probe, ignored); error)
      throw InputError(label + ": cannot write to '" + path.string() + "': " + error.message());
    if (mpi::this_mpi_process(comm) == 0)
      handle.reset(opendir(path.c_str()));
    // A file system without locks gives another error, and is used as it is.
    if (handle && flock(dirfd(handle.get()), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
      throw InputError(label + ": '" + path.string() +
                       "' is in use by another run; wait for that, or choose another directory");
  });
}

ResultDirectory::~ResultDirectory() {
  std::error_code ignored;
  for (const std::string &name : staged)
    fs::remove(temporary(name), ignored);
}

void ResultDirectory::stage(const std::string &name, const Writer &writer) {
  staged.push_back(name);
  std::ofstream out(temporary(name), std::ios::binary);
  try {
    writer(out);
  } catch (const std::exception &) {
    if (out) // a stream that failed is reported below
      throw;
  }
  out.close();
  const int descriptor = out ? open(temporary(name).c_str(), O_WRONLY) : -1;
  const bool on_disk = descriptor >= 0 && (fsync(descriptor) == 0 || errno == EINVAL);
  const std::string cause = std::strerror(errno);
  if (descriptor >= 0)
    close(descriptor);
  if (!on_disk)
    throw std::runtime_error((path / name).string() + ": cannot be written: " + cause);
}

void ResultDirectory::write(const std::string &name, const Writer &writer) {
  on_all_ranks(comm, [&] {
    if (mpi::this_mpi_process(comm) == 0)
      stage(name, writer);
  });
}

void ResultDirectory::write_piece(const std::string &name, const Writer &writer) {
  on_all_ranks(comm, [&] { stage(name, writer); });
}

void ResultDirectory::remove_earlier_results() const {
  if (!is_result(staged.back()))
    return;
  fs::remove(path / staged.back());
  for (const fs::directory_entry &entry : fs::directory_iterator(path))
    if (is_result(entry.path().filename()) || is_abandoned(entry))
      fs::remove(entry.path());
  remove_with_steps(path / finished);
  if (steps == Steps::none)
    return;
  const bool may_go_on = steps == Steps::some && fs::exists(path / unfinished / checkpoint);
  for (const fs::directory_entry &entry : fs::directory_iterator(path / unfinished))
    if (const std::string name = entry.path().filename(); name.rfind("step-", 0) == 0) {
      fs::create_directory(path / finished);
      may_go_on ? fs::copy(entry.path(), path / finished / name)
                : fs::rename(entry.path(), path / finished / name);
    }
  if (steps == Steps::complete)
    for (const fs::path &directory : find_aside(path / unfinished))
      remove_with_steps(directory);
  if (!may_go_on)
    remove_with_steps(path / unfinished);
}

std::vector<fs::path> ResultDirectory::list_aside() const {
  std::vector<std::string> own;
  if (mpi::this_mpi_process(comm) == 0)
    for (const fs::path &directory : find_aside(path))
      own.push_back(directory);
  const std::vector<std::string> all = from_all_ranks(own, comm);
  return {all.begin(), all.end()};
}

fs::path ResultDirectory::set_steps_aside() const {
  const std::vector<fs::path> taken = list_aside();
  fs::path aside;
  for (unsigned int k = 1; aside.empty() || std::count(taken.begin(), taken.end(), aside) > 0; ++k)
    aside = path / concat(aside_stem, k);
  on_all_ranks(comm, [&] {
    if (mpi::this_mpi_process(comm) != 0)
      return;
    fs::create_directory(aside);
    move_steps(path, aside);
  });
  return aside;
}

void ResultDirectory::take_steps_back(const fs::path &from) const {
  on_all_ranks(comm, [&] {
    if (mpi::this_mpi_process(comm) != 0)
      return;
    remove_steps(path);
    move_steps(from, path);
    remove_with_steps(from);
  });
}

void ResultDirectory::clear_steps() const {
  on_all_ranks(comm, [&] {
    if (mpi::this_mpi_process(comm) == 0)
      remove_steps(path);
  });
}

void ResultDirectory::withdraw_study() const {
  on_all_ranks(comm, [&] {
    if (mpi::this_mpi_process(comm) != 0 || !fs::remove(path / "study.csv"))
      return;
    for (std::size_t run = 1; fs::is_directory(path / concat("run-", run)); ++run)
      fs::remove(path / concat("run-", run) / "summary.json");
  });
}

void ResultDirectory::commit() {
  const bool is_root = mpi::this_mpi_process(comm) == 0;
  on_all_ranks(comm, [&] {
    if (is_root)
      remove_earlier_results();
  });
  on_all_ranks(comm, [&] {
    for (std::size_t i = 0; i + is_root < staged.size(); ++i)
      fs::rename(temporary(staged[i]), path / staged[i]);
  });
  on_all_ranks(comm, [&] {
    if (is_root)
      fs::rename(temporary(staged.back()), path / staged.back());
  });
  staged.clear();
}
} // namespace robindd::internal
