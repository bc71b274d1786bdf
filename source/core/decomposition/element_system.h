#pragma once

#include "base/big_vector.h"
#include "base/packed.h"
#include "base/ranks.h"

#include <deal.II/base/partitioner.h>

#include <array>
#include <memory>
#include <unordered_map>

namespace robindd::internal {
constexpr unsigned int invalid = -1;

using Center = std::array<double, 3>;
using Partitioner = mpi::Partitioner;

/// What an unknown is to an element of a saddle point problem.
enum class Role : unsigned char {
  ordinary,
  carrier,    ///< carries flux through one face, to at most one other element
  multiplier, ///< constrains unknowns inside the element
  balance     ///< the multiplier of the element's net flux; an element has at most one
};

/// The numbers that go with each unknown of each element, and are summed over a subdomain.
struct Columns {
  /// Column 0 is the flux out of the element.
  bool has_flux = false;
  /// Then the integral of each component over interface faces.
  unsigned int n_means = 0;
  /// Then three for the scalar Robin operator.
  bool has_robin = false;

  unsigned int n_constraints() const { return has_flux + n_means; }
  /// The diagonal interface mass matrix, M.
  unsigned int mass() const { return n_constraints(); }
  /// M times the squared size of the shape function's trace.
  unsigned int trace() const { return mass() + 1; }
  /// The element's own load, which the published method leaves on its side.
  unsigned int load() const { return mass() + 2; }
  unsigned int size() const { return n_constraints() + 3 * has_robin; }
};

/// A symmetric system as a sum of dense element matrices: cells on the finest level, and the
/// subdomains of the level before on any other. This is all that the solver knows of a problem.
struct ElementSystem {
  unsigned int dim = 0;
  Columns columns;
  bool is_saddle_point = false;

  /// Where each element's entries start in `dofs`, `roles` and (times the columns) `weights`.
  BigVector<std::size_t> starts = {0};
  BigVector<std::size_t> matrix_starts = {0};
  /// Global indices until `localize()`, and then those of `partitioner`.
  BigVector<unsigned int> dofs;
  BigVector<Role> roles; ///< empty unless a saddle point problem
  BigVector<double> weights;
  BigVector<double> matrices;
  /// In a metric in which the elements are about as long as they are wide.
  BigVector<Center> centers;

  std::shared_ptr<const Partitioner> partitioner;

  std::size_t n_elements() const { return centers.size(); }
  unsigned int size(const std::size_t e) const { return starts[e + 1] - starts[e]; }
  double *matrix(const std::size_t e) { return matrices.data() + matrix_starts[e]; }
  const double *matrix(const std::size_t e) const { return matrices.data() + matrix_starts[e]; }
  MPI_Comm comm() const { return partitioner->get_mpi_communicator(); }
  /// Owned and ghost unknowns.
  std::size_t n_local_dofs() const {
    return partitioner->locally_owned_size() + partitioner->n_ghost_indices();
  }

  /// A system of the same kind without elements.
  ElementSystem empty_copy() const;
  void reserve(std::size_t n_elements, std::size_t element_size);
  /// Adds an element with n unknowns. The caller fills in its arrays.
  std::size_t append(unsigned int n, const Center &center);

  /// Write and read an element with global indices, for another rank.
  void pack(std::size_t e, std::vector<double> &message) const;
  void unpack(Letter &letter);

  /// Makes the partitioner, whose ghosts are those of the elements and `more_ghosts`.
  void localize(const dealii::IndexSet &owned, std::vector<unsigned int> more_ghosts,
                MPI_Comm comm);
};

/// Calls `work(label, begin, end)` for each run of elements with one label other than `invalid`.
/// Runs are long, so this saves most look-ups of a label.
template <typename Work>
void for_each_run(const std::vector<unsigned int> &labels, const Work &work) {
  for (std::size_t begin = 0, end = 0; begin < labels.size(); begin = end) {
    while (end < labels.size() && labels[end] == labels[begin])
      ++end;
    if (labels[begin] != invalid)
      work(labels[begin], begin, end);
  }
}

/// The number of elements with each label other than `invalid`.
std::unordered_map<unsigned int, std::size_t> count_labels(const std::vector<unsigned int> &labels);

/// A partitioner for the given indices, which may repeat.
std::shared_ptr<const Partitioner>
make_partitioner(const dealii::IndexSet &owned, std::vector<unsigned int> ghosts, MPI_Comm comm);
/// This rank's range in a numbering from `rank_offsets()`.
dealii::IndexSet owned_range(const std::vector<std::uint64_t> &offsets, MPI_Comm comm);

/// On vectors of owned and ghost entries: adds the ghosts to their owners, and sets them to zero.
void add_to_owners(const Partitioner &partitioner, double *values);
/// Gives the ghosts their owners' values.
void update_ghosts(const Partitioner &partitioner, double *values);
} // namespace robindd::internal
