#pragma once

#include "base/local_indices.h"
#include "base/packed.h"
#include "decomposition/space_traits.h"

#include <array>
#include <memory>
#include <unordered_map>

namespace robindd::internal {

using Center = std::array<double, 3>;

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
  /// Then, where means are constraints, each component's weights in its mean over the interfaces.
  unsigned int n_means = 0;
  /// Then three for the scalar Robin operator.
  bool has_robin = false;

  /// Those that a solver with these options reads.
  static Columns needed(const SpaceTraits &space, const Options &options);

  unsigned int n_constraints() const { return has_flux + n_means; }
  /// The diagonal interface mass matrix, M.
  unsigned int mass() const { return n_constraints(); }
  /// M times the squared size of the shape function's trace.
  unsigned int trace() const { return mass() + 1; }
  /// The element's own load, which the published method leaves on its side.
  unsigned int load() const { return mass() + 2; }
  unsigned int size() const { return n_constraints() + 3 * has_robin; }
};

/// The indices of a symmetric system that is a sum of dense element matrices: cells on the finest
/// level, and the subdomains of the level before on any other.
struct ElementPattern {
  SpaceTraits space;
  Columns columns;

  /// Where each element's entries start in `dofs` and `roles`.
  BigVector<std::size_t> starts = {0};
  /// The local indices of `partitioner`.
  BigVector<unsigned int> dofs;
  BigVector<Role> roles; ///< empty unless a saddle point problem
  /// In a metric in which the elements are about as long as they are wide.
  BigVector<Center> centers;
  std::shared_ptr<const Partitioner> partitioner;

  std::size_t n_elements() const { return starts.size() - 1; }
  unsigned int size(const std::size_t e) const { return starts[e + 1] - starts[e]; }
  MPI_Comm comm() const { return partitioner->comm; }
  std::size_t n_local_dofs() const { return partitioner->n_local(); }

  /// A pattern of the same kind without elements.
  ElementPattern empty_copy() const;
  void reserve(std::size_t n_elements, std::size_t element_size);
  /// Adds an element with n unknowns. The caller fills in its arrays.
  std::size_t append(unsigned int n, const Center &center);

  /// Write and read an element with global indices, for another rank.
  void pack(std::size_t e, std::vector<double> &message) const;
  void unpack(Letter &letter, LocalIndices &local);
};

/// The numbers that go with an ElementPattern. The two are all that the core knows of a problem.
class ElementValues {
public:
  explicit ElementValues(const Columns &columns = {}) : n_columns(columns.size()) {}
  /// With room for all the pattern's elements.
  explicit ElementValues(const ElementPattern &pattern);

  std::size_t n_elements() const { return starts.size() - 1; }
  unsigned int size(const std::size_t e) const { return starts[e + 1] - starts[e]; }

  /// Packed.
  double *matrix(const std::size_t e) { return matrices.data() + matrix_starts[e]; }
  const double *matrix(const std::size_t e) const { return matrices.data() + matrix_starts[e]; }
  /// Asks for a matrix's first cache lines, which hold all of a small one.
  void prefetch(const std::size_t e) const {
    __builtin_prefetch(matrix(e), 0, 2);
    __builtin_prefetch(matrix(e) + 7, 0, 2);
  }
  /// The columns' entries, unknown after unknown.
  double *weights(const std::size_t e) { return all_weights.data() + starts[e] * n_columns; }
  const double *weights(const std::size_t e) const {
    return all_weights.data() + starts[e] * n_columns;
  }

  void reserve(std::size_t n_elements, std::size_t element_size);
  void append(unsigned int n);

  void pack(std::size_t e, std::vector<double> &message) const;
  /// Reads the element e, which may be the next new one.
  void unpack(std::size_t e, Letter &letter);

  /// Says that the matrices will be read after the factorization, and so may not be released.
  bool keeps_matrices = false;
  /// Rising: the elements whose boundary conditions have changed since the last factorization,
  /// which their numbers need not show.
  std::vector<unsigned int> upset;

  /// Give memory back, so that factors can take it. The numbers are lost, but may be set again.
  void release_weights() { release_front(all_weights, all_weights.size()); }
  void release_matrices(const std::size_t end) { release_front(matrices, matrix_starts[end]); }

private:
  unsigned int n_columns;
  BigVector<std::size_t> starts = {0}, matrix_starts = {0};
  BigVector<double> all_weights, matrices;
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

} // namespace robindd::internal
