#pragma once

#include "fields/cell_data.h"
#include "fields/mesh_names.h"
#include "time/clock.h"

#include <robindd/input.h>

namespace robindd::internal {
template <int dim>
class FieldEvaluator;

inline Clock::Role role_of_load(const std::optional<FieldKind> kind) {
  return kind == FieldKind::rate ? Clock::Role::rate : Clock::Role::state;
}

/// What stands behind a PDE's Input: its section of the parameters, and the mesh's description.
template <int dim>
class ProblemInput : public InputSource<dim> {
public:
  ProblemInput(const Parameters &parameters, const CellData &cell_data,
               const Boundaries &mesh_boundaries, const std::vector<Region> &regions,
               const bool simplex, const std::array<Coordinates, 2> &bounds, Warn report);

  const Parameters &parameters;
  const std::string section; ///< with its last slash
  const CellData &cell_data;
  const Boundaries &mesh_boundaries;
  const MeshNames mesh_names;
  const bool simplex;
  const std::array<Coordinates, 2> bounds;
  const Warn report;
  /// The variables of a field that do not depend on the time.
  std::vector<std::string> variables = {"x", "y", "z", "id"};

  /// Not while only the matrices are wanted.
  bool subdivides_loads = true;

  /// Told the degree before any element is built, and whether the lowest is 0.
  std::function<void(unsigned int, bool)> check_degree = [](unsigned int, bool) {};
  using Dof = dealii::types::global_dof_index;
  std::function<Dof(Dof)> image_of = [](const Dof dof) { return dof; };
  /// What the PDE asked for, by key.
  std::vector<std::pair<std::string, std::shared_ptr<const FieldEvaluator<dim>>>> fields;

  std::string path(const std::string &key) const {
    return parameters.find(section + key) || !parameters.find(key) ? section + key : key;
  }

  Field<dim> field(const std::string &key, FieldKind kind, const std::string &advice) override;
  double number(const std::string &key) const override { return parameters.number(path(key)); }
  std::string text(const std::string &key) const override { return parameters.text(path(key)); }
  std::vector<std::string> list(const std::string &key,
                                const std::optional<unsigned int> size) const override {
    return size ? parameters.list(path(key), *size) : parameters.list(path(key));
  }
  std::vector<double> lengths(const std::string &key, const unsigned int size) const override {
    return parameters.lengths(path(key), size);
  }
  std::vector<std::vector<double>> points(const std::string &key,
                                          const unsigned int size) const override {
    return parameters.points(path(key), size);
  }
  std::vector<TimeFunction> time_functions(const std::string &key) const override;
  std::filesystem::path file(const std::string &key) const override {
    return parameters.path(path(key), text(key));
  }
  BoundarySet boundaries(const std::string &key) const override;
  BoundarySet other_boundaries(const std::string &key) const override;
  bool is_simplex() const override { return simplex; }
  unsigned int degree(unsigned int lowest, unsigned int highest) const override;
  dealii::BoundingBox<dim> bounding_box() const override;
  dealii::types::boundary_id block_side(unsigned int axis, bool upper) const override;
  bool is_periodic(unsigned int axis) const override;
  Dof periodic_image(const Dof dof) const override { return image_of(dof); }
  std::string label(const std::string &key) const override { return parameters.label(path(key)); }
  void warn(const std::string &message) const override { report(message); }

private:
  Clock own_clock;
};
} // namespace robindd::internal
