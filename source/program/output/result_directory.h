#pragma once

#include <dirent.h>
#include <mpi.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <ostream>
#include <string>
#include <vector>

namespace robindd::internal {
/// Replaces the results in a directory so that no kill or full disk leaves a partial file, or a
/// summary beside another run's files. All calls are collective.
class ResultDirectory {
public:
  /// Creates the directory, and holds it. Refuses one that cannot be written, or that another run
  /// holds. `label` starts that message.
  ResultDirectory(std::filesystem::path path, const std::string &label, MPI_Comm comm);
  ResultDirectory(const ResultDirectory &) = delete;
  ResultDirectory &operator=(const ResultDirectory &) = delete;
  /// Removes what was not committed.
  ~ResultDirectory();

  const std::filesystem::path path;

  using Writer = std::function<void(std::ostream &)>;
  /// Rank 0 writes the file under a temporary name.
  void write(const std::string &name, const Writer &writer);
  /// Every rank writes a file of its own.
  void write_piece(const std::string &name, const Writer &writer);

  /// A run in time keeps its pictures and checkpoint in the first subdirectory, which ends as the
  /// second.
  static constexpr const char *unfinished = "unfinished", *finished = "steps";
  static constexpr const char *checkpoint = "checkpoint.cbor";

  /// Moves the pictures and the checkpoint in this directory to a new one within, and returns that.
  std::filesystem::path set_steps_aside() const;
  /// Those that it has made.
  std::vector<std::filesystem::path> list_aside() const;
  /// Replaces the pictures and the checkpoint by what one of them has.
  void take_steps_back(const std::filesystem::path &from) const;
  /// Removes the pictures of time steps from this directory.
  void clear_steps() const;
  /// Makes the commit replace an earlier run's steps by the unfinished ones. Unless they
  /// are complete, checkpoints stay.
  void adopt_steps(const bool complete) { steps = complete ? Steps::complete : Steps::some; }

  /// Removes the table and summaries of an earlier study, which a new one may not all replace.
  void withdraw_study() const;

  /// Gives the files their names, and removes an earlier run's. The file that rank 0 wrote last
  /// vouches for the rest: the old one goes first, and the new one comes last.
  void commit();

  /// Whether a PDE may call a table of its own so.
  static bool is_free_table_name(const std::string &name);

private:
  const MPI_Comm comm;
  /// On rank 0. The system frees its lock when the process ends, however that happens.
  std::unique_ptr<DIR, int (*)(DIR *)> handle = {nullptr, closedir};
  std::string suffix;
  std::vector<std::string> staged;
  enum class Steps { none, some, complete } steps = Steps::none;

  std::filesystem::path temporary(const std::string &name) const {
    return path / ("." + name + suffix);
  }
  void stage(const std::string &name, const Writer &writer);
  void remove_earlier_results() const;
};
} // namespace robindd::internal
