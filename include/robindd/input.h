#pragma once

#include <robindd/exceptions.h>
#include <robindd/internal/plain_cell.h>

#include <deal.II/base/array_view.h>
#include <deal.II/base/bounding_box.h>
#include <deal.II/base/patterns.h>
#include <deal.II/base/tensor.h>
#include <deal.II/fe/fe_values.h>

#include <atomic>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace robindd {
/// A key of a PDE's section in the parameter file.
struct Key {
  std::string name;
  std::string default_value;
  std::string documentation;
  /// What ParameterHandler accepts for it; by default anything.
  std::shared_ptr<const dealii::Patterns::PatternBase> pattern = {};

  /// Another default for a mesh from a deck, and the deck's keyword that it needs.
  struct DeckDefault {
    std::string value, keyword;
  };
  std::optional<DeckDefault> deck_default = {};
};

namespace internal {
class Clock;
struct MeshFacts;
} // namespace internal

/// Points in one cell, or on one of its boundary faces.
template <int dim>
struct Sites {
  typename dealii::Triangulation<dim>::cell_iterator cell;
  dealii::ArrayView<const dealii::Point<dim>> points;
  dealii::types::boundary_id boundary = dealii::numbers::internal_face_boundary_id;

  /// Whether the points are a quadrature rule's on the cell, or on its face `face`.
  bool are_a_rule = false;
  unsigned int face = dealii::numbers::invalid_unsigned_int;
  /// In place of `cell`, in the program's own flows. It is null in a plugin.
  const internal::PlainCell<dim> *plain = nullptr;

  Sites(const internal::PlainCell<dim> &plain, const std::vector<dealii::Point<dim>> &points,
        const bool are_a_rule = false)
      : points(points), are_a_rule(are_a_rule), plain(&plain) {}
  Sites(const typename dealii::Triangulation<dim>::cell_iterator &cell,
        const std::vector<dealii::Point<dim>> &points, const bool are_a_rule = false)
      : cell(cell), points(points), are_a_rule(are_a_rule) {}
  Sites(const dealii::FEValues<dim> &values)
      : Sites(values.get_cell(), values.get_quadrature_points(), true) {}
  Sites(const dealii::FEFaceValues<dim> &values)
      : Sites(values.get_cell(), values.get_quadrature_points(), true) {
    face = values.get_face_number();
    boundary = cell->face(face)->boundary_id();
  }

  unsigned int material() const { return plain != nullptr ? plain->material : cell->material_id(); }
  internal::PlainCell<dim> corners() const {
    return plain != nullptr ? *plain : internal::PlainCell<dim>(cell);
  }
};

/// What the expressions of a key must give. Every value is checked, and all must be finite.
enum class FieldKind {
  scalar,
  positive_scalar,
  /// dim components, or a lone 0.
  vector,
  /// Symmetric positive definite, with 1, dim (diagonal) or dim^2 entries.
  positive_tensor,
  nonnegative_scalar,
  /// A scalar whose integral over time counts.
  rate,
  /// As `positive_tensor`, but semidefinite.
  nonnegative_tensor
};

using BoundarySet = std::set<dealii::types::boundary_id>;

/// Marks the faces that the mesh holds apart, and that the program joins by constraints.
constexpr dealii::types::boundary_id joined_boundary_id =
    dealii::numbers::internal_face_boundary_id - 1;

/// An expression in t and the columns of `Time/Series`. One thread at a time may evaluate it.
struct TimeFunction {
  std::function<double(double)> value;
  bool varies;
  /// Its value at the input's time, as a field of the kind `scalar` or `rate` has it.
  std::function<double(FieldKind)> now = {};
};

template <int dim>
class Field;

namespace internal {
/// What stands behind a Field. The program provides it.
template <int dim>
class FieldSource {
public:
  virtual ~FieldSource() = default;
  virtual void sample(const Sites<dim> &sites, double *values, std::size_t stride) const = 0;
  virtual std::shared_ptr<const FieldSource> as_load() const = 0;

  unsigned int n_components = 0;
  bool is_zero = false, varies_in_time = false, varies_in_cell = false;
  /// The cell data that it reads.
  std::set<std::string> data_names = {};
};

/// What stands behind an Input, likewise.
template <int dim>
class InputSource {
public:
  virtual ~InputSource() = default;
  virtual Field<dim> field(const std::string &key, FieldKind kind, const std::string &advice) = 0;
  virtual double number(const std::string &key) const = 0;
  virtual std::string text(const std::string &key) const = 0;
  virtual std::vector<std::string> list(const std::string &key,
                                        std::optional<unsigned int> size) const = 0;
  virtual std::vector<double> lengths(const std::string &key, unsigned int size) const = 0;
  virtual std::vector<std::vector<double>> points(const std::string &key,
                                                  unsigned int size) const = 0;
  virtual std::vector<TimeFunction> time_functions(const std::string &key) const = 0;
  virtual std::filesystem::path file(const std::string &key) const = 0;
  virtual BoundarySet boundaries(const std::string &key) const = 0;
  virtual BoundarySet other_boundaries(const std::string &key) const = 0;
  virtual bool is_simplex() const = 0;
  virtual unsigned int degree(unsigned int lowest, unsigned int highest) const = 0;
  virtual dealii::BoundingBox<dim> bounding_box() const = 0;
  virtual dealii::types::boundary_id block_side(unsigned int axis, bool upper) const = 0;
  virtual bool is_periodic(unsigned int axis) const = 0;
  virtual dealii::types::global_dof_index
  periodic_image(dealii::types::global_dof_index dof) const = 0;
  /// The key with the place where it was set.
  virtual std::string label(const std::string &key) const = 0;
  virtual void warn(const std::string &message) const = 0;

  double time = 0, time_step = 0;
  /// Whether the PDE has asked for the time itself, so that anything may depend on it.
  std::atomic<bool> has_told_time = false;
  bool starts_steady = false;
  const MeshFacts *mesh_facts = nullptr;
  Clock *clock = nullptr;
  std::string dependencies;
  bool has_mass = false;
};
} // namespace internal

/// The expressions of one key. Any thread may evaluate them; a bad value throws InputError.
template <int dim>
class ROBINDD_EXPORT Field {
public:
  explicit Field(std::shared_ptr<const internal::FieldSource<dim>> source)
      : source(std::move(source)) {}

  std::vector<double> scalars(const Sites<dim> &sites) const;
  std::vector<dealii::Tensor<1, dim>> vectors(const Sites<dim> &sites) const;
  std::vector<dealii::Tensor<2, dim>> tensors(const Sites<dim> &sites) const;

  /// Writes component c at point q to `values[c * stride + q]`.
  void sample(const Sites<dim> &sites, double *values, const std::size_t stride) const {
    source->sample(sites, values, stride);
  }
  unsigned int n_components() const { return source->n_components; }

  /// Whether it is the constant 0.
  bool is_zero() const { return source->is_zero; }
  bool varies_in_time() const { return source->varies_in_time; }
  /// Whether it depends on the coordinates, and on the cell data of a name.
  bool varies_in_cell() const { return source->varies_in_cell; }
  bool uses(const std::string &name) const { return source->data_names.count(name) > 0; }

  /// For the program.
  bool is(const internal::FieldSource<dim> &other) const { return source.get() == &other; }

  /// The same field for integrals. Where a condition on the coordinates cuts a cell or face, a
  /// rule's points get the values of a polynomial with the field's moments.
  Field as_load() const { return Field(source->as_load()); }

private:
  std::shared_ptr<const internal::FieldSource<dim>> source;
};

/// A PDE's view of the parameter file and the mesh. Keys are those of its own section.
template <int dim>
class Input {
public:
  explicit Input(internal::InputSource<dim> &source) : source(source) {}

  /// Fields with a sign are written to the VTU file as coefficients. `advice` ends a value's
  /// refusal.
  Field<dim> field(const std::string &key, FieldKind kind, const std::string &advice = "") const {
    return source.field(key, kind, advice);
  }
  double number(const std::string &key) const { return source.number(key); }
  std::string text(const std::string &key) const { return source.text(key); }
  /// The entries between commas. If a `size` is asked for, a single one stands for all.
  std::vector<std::string> list(const std::string &key,
                                const std::optional<unsigned int> size = {}) const {
    return source.list(key, size);
  }
  /// Positive numbers, likewise.
  std::vector<double> lengths(const std::string &key, const unsigned int size) const {
    return source.lengths(key, size);
  }
  /// Points of `size` coordinates, as in "x, y; x, y".
  std::vector<std::vector<double>> points(const std::string &key, const unsigned int size) const {
    return source.points(key, size);
  }
  /// Expressions in t, with commas between.
  std::vector<TimeFunction> time_functions(const std::string &key) const {
    return source.time_functions(key);
  }

  /// The file that the key names, as seen from the parameter file.
  std::filesystem::path file(const std::string &key) const { return source.file(key); }
  /// Says that the result depends on these data, such as a file's, so that no checkpoint for others
  /// is taken up.
  void depends_on(const std::string &data) const { source.dependencies += data; }

  /// The ids of the faces on the boundaries that the key lists by number or name.
  BoundarySet boundaries(const std::string &key) const { return source.boundaries(key); }
  /// The ids of all other boundary faces.
  BoundarySet other_boundaries(const std::string &key) const {
    return source.other_boundaries(key);
  }

  bool is_simplex() const { return source.is_simplex(); }
  /// The value of `Degree`, which is `lowest` by default. One outside the range is refused.
  unsigned int degree(unsigned int lowest, unsigned int highest) const {
    return source.degree(lowest, highest);
  }
  dealii::BoundingBox<dim> bounding_box() const { return source.bounding_box(); }
  /// Its sides.
  dealii::Tensor<1, dim> extent() const {
    const auto [low, high] = bounding_box().get_boundary_points();
    return high - low;
  }
  /// The id of the side with the lower or upper coordinates, if the PDE has asked for a block.
  dealii::types::boundary_id block_side(const unsigned int axis, const bool upper) const {
    return source.block_side(axis, upper);
  }

  /// Whether the sides across an axis are joined. No key can list them as boundaries.
  bool is_periodic(const unsigned int axis) const { return source.is_periodic(axis); }
  bool is_periodic() const { return is_periodic(0) || is_periodic(1) || is_periodic(2); }
  /// One unknown for all the nodal ones that those sides join; any other for itself.
  dealii::types::global_dof_index periodic_image(const dealii::types::global_dof_index dof) const {
    return source.periodic_image(dof);
  }

  /// For the program's own PDEs.
  const internal::MeshFacts &mesh_facts() const { return *source.mesh_facts; }
  internal::Clock &clock() const { return *source.clock; }
  bool has_mass() const { return source.has_mass; }

  /// The length of the present time step, or 0 for a steady problem.
  double time_step() const { return source.time_step; }
  /// Whether the state at t = 0 is to be the steady solution.
  bool starts_steady() const { return source.starts_steady; }
  /// The value of t in all fields. It is the end of the first step until the PDE sets another.
  double time() const {
    source.has_told_time = true;
    return source.time;
  }
  void set_time(const double t) const { source.time = t; }

  /// Throws InputError. `key` may also be one outside the section, such as "Degree".
  [[noreturn]] void refuse(const std::string &key, const std::string &cause) const {
    throw InputError(source.label(key) + ": " + cause);
  }
  void warn(const std::string &key, const std::string &cause) const {
    source.warn(source.label(key) + ": " + cause);
  }

private:
  internal::InputSource<dim> &source;
};
} // namespace robindd
