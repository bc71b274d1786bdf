#include "driver/memory.h"

#include <robindd/internal/mpi.h>

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>
#include <iomanip>

namespace robindd::internal {
namespace {
/// The bytes that a line such as "MemTotal: 123 kB" gives, or infinity.
double proc_bytes(const char *file, const std::string &name) {
  std::ifstream in(file);
  double kilobytes = 0;
  for (std::string word; in >> word;)
    if (word == name && in >> kilobytes)
      return 1024 * kilobytes;
  return HUGE_VAL;
}

/// The least limit of this process's control group and of all those above it, as Slurm sets them.
double cgroup_bytes() {
  double bytes = HUGE_VAL;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t first = line.find(':'), second = line.find(':', first + 1);
    const bool is_unified = second == first + 1;
    if (second == line.npos ||
        (!is_unified && line.substr(first, second - first).find("memory") == line.npos))
      continue;
    const std::string root = is_unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    for (std::filesystem::path group = line.substr(second + 1);; group = group.parent_path()) {
      if (double limit = 0;
          std::ifstream(root + group.string() +
                        (is_unified ? "/memory.max" : "/memory.limit_in_bytes")) >>
          limit)
        bytes = std::min(bytes, limit);
      if (group == group.parent_path())
        break;
    }
  }
  return bytes;
}

double bytes_for_this_rank(const MPI_Comm comm) {
  double bytes = std::min(proc_bytes("/proc/meminfo", "MemAvailable:"), cgroup_bytes());
  bytes /= ranks_on_this_machine(comm);
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    bytes =
        std::min(bytes, std::max(0., limit.rlim_cur - proc_bytes("/proc/self/status", "VmSize:")));
  return bytes;
}

std::string gigabytes(const double bytes) {
  return concat(std::setprecision(3), bytes / 1e9, " GB");
}
} // namespace

HugeHeap::HugeHeap(const double bytes) {
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  const std::size_t page = getpagesize(), size = bytes + page;
  if (char *block = static_cast<char *>(std::malloc(size + page))) {
    madvise(block + page - reinterpret_cast<std::uintptr_t>(block) % page, size, MADV_HUGEPAGE);
    std::free(block);
  }
}

HugeHeap::~HugeHeap() {
  // What glibc settles on by itself.
  mallopt(M_MMAP_MAX, 65536);
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
  malloc_trim(0);
}

unsigned int ranks_on_this_machine(const MPI_Comm comm) {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const unsigned int n = mpi::n_mpi_processes(machine);
  MPI_Comm_free(&machine);
  return n;
}

double peak_megabytes() {
  return proc_bytes("/proc/self/status", "VmHWM:") / 1e6;
}

UnknownCounts least_unknowns(const unsigned int dim, const bool simplex, const unsigned int degree,
                             const bool is_vector) {
  const double k = degree;
  if (simplex)
    return {dim, {}, 0};
  if (!is_vector)
    return {dim,
            {1, k - 1, std::pow(k - 1, 2), dim == 3 ? std::pow(k - 1, 3) : 0},
            std::pow(k + 1, dim)};
  UnknownCounts counts = {dim, {}, dim * (k + 2) * std::pow(k + 1, dim - 1)};
  counts.by_object[dim - 1] = std::pow(k + 1, dim - 1);
  counts.by_object[dim] = dim * k * counts.by_object[dim - 1];
  return counts;
}

void check_goal(const Parameters &parameters, const MPI_Comm comm) {
  constexpr double least_bytes_per_unknown = 500;
  const double needed = least_bytes_per_unknown * parameters.number("Adaptivity/Unknowns");
  if (const double available = mpi::sum(bytes_for_this_rank(comm), comm); needed > available)
    parameters.refuse("Adaptivity/Unknowns", "needs over " + gigabytes(needed) +
                                                 " of memory, and " + gigabytes(available) +
                                                 " are available");
}

void check_size(const Parameters &parameters, const Domain &domain, const UnknownCounts &counts,
                const double n_subdomains, const bool direct, const bool on_polyhedra,
                const MPI_Comm comm) {
  const unsigned int dim = counts.dim;
  // Vertices, edges, faces and cells for each cell of a large mesh, and the mesh's bytes for it.
  using Objects = std::array<double, 4>;
  const Objects objects =
      dim == 2 ? (domain.simplex ? Objects{0.5, 1.5, 1, 0} : Objects{1, 2, 1, 0})
               : (domain.simplex ? Objects{1. / 6, 7. / 6, 2, 1} : Objects{1, 3, 3, 1});
  const double mesh_bytes = on_polyhedra ? 150 : (dim == 2 ? 300 : (domain.simplex ? 500 : 600));
  const double per_cell = objects[0] * counts.by_object[0] + objects[1] * counts.by_object[1] +
                          objects[2] * counts.by_object[2] + objects[3] * counts.by_object[3];
  const double unknowns = domain.n_cells * per_cell;

  // Nested dissection stores a multiple of the square of a subdomain's boundary.
  const double n_parts = direct ? 1 : n_subdomains;
  const double cubes = domain.n_cells / n_parts / (domain.simplex ? dim * (dim - 1) : 1);
  const double side = std::pow(std::max(1., cubes), 1. / dim);
  const double per_square = dim == 2 ? counts.by_object[0] + counts.by_object[1]
                                     : counts.by_object[0] +
                                           (domain.simplex ? 3 : 2) * counts.by_object[1] +
                                           (domain.simplex ? 2 : 1) * counts.by_object[2];
  const double boundary = 2 * dim * std::pow(side, dim - 1) * per_square;
  const double factors = 8 * n_parts * boundary * boundary *
                         (dim == 2 ? 1 + 0.4 * std::log2(side) : 1.3) *
                         (direct ? (dim == 2 ? 1.5 : 0.6) : (n_parts < 8 ? 0.5 : 1));
  const double n = counts.of_cell;
  // A complex solve keeps its directions.
  const double needed = domain.n_cells * (mesh_bytes + (direct ? 20 : 6) * n * n) +
                        (counts.are_complex ? 460 : 60) * unknowns + factors;

  const double available = mpi::sum(bytes_for_this_rank(comm), comm);
  // Trilinos numbers its rows by int.
  const double most = 0.98 * (direct ? std::numeric_limits<int>::max()
                                     : std::numeric_limits<dealii::types::global_dof_index>::max());
  const bool overflows = std::max(unknowns, domain.n_cells) >= most;
  if (needed > available || overflows)
    parameters.refuse(
        domain.size_key,
        concat(std::setprecision(3), domain.n_cells, " cells with ", unknowns,
               " unknowns need about ", gigabytes(needed), " of memory",
               direct ? " with Solver/Method = direct" : concat(" in ", n_parts, " subdomains"),
               ", and ", gigabytes(available), " are available",
               overflows ? concat("; the indices also reach only ", most) : ""));
}

} // namespace robindd::internal
