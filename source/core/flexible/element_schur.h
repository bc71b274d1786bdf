#pragma once

#include "flexible/definite_part.h"
#include "flexible/element_part.h"

#include <Eigen/Core>

namespace robindd::internal {
/// The sum of each element's own Schur complement for its pressures, which is like a mass matrix
/// over the viscosity. An element that a jump of the viscosity cuts has soft modes that its
/// neighbours hold, and so waits for those.
class ElementSchur {
public:
  /// `setting` must outlive it.
  explicit ElementSchur(const Setting &setting)
      : sum(setting, {SpaceKind::nodal, setting.space.dim}) {}

  SymmetricSum sum;

  void open_round() {
    sum.open_round();
    waiting.clear();
    rigid.clear();
  }
  /// Starts with the element's pressure block.
  void begin(const ElementMatrix &element, const ElementPart &pressures);
  /// Takes a part of the field, which is the element `number` of its sum. Overwrites the stiffness,
  /// the pressure's columns, and its rows unless those are null because they mirror the columns.
  void add(const ElementPart &part, const SymmetricSum &field, std::size_t number,
           DefinitePart &stiffness, double *columns, double *rows);
  /// False as for `SymmetricSum::set()`.
  [[nodiscard]] bool end(const ElementPart &pressures);

  /// The elements whose field is all fixed, as in a corner of a mesh of tetrahedra.
  std::vector<std::size_t> rigid;

  /// Completes the sum, after a round.
  void add_waiting(const SymmetricSum &field);

private:
  struct Element {
    std::size_t number;
    ElementTerms terms;
    /// Minus the pressure's own block.
    Eigen::MatrixXd block;
    /// For each part of the field, its number and the pressure's columns by its slots.
    std::vector<std::pair<std::size_t, Eigen::MatrixXd>> loads;
  };
  std::vector<Element> waiting;

  // Of the present element.
  Element present;
  std::size_t n_parts = 0;
  Eigen::MatrixXd schur;
  /// What the trace would be if the field had only its diagonal.
  double plain_trace = 0;
  /// The same with the mean of that diagonal. It shapes the answer, and so must not depend on the
  /// axes.
  double rigid_trace = 0;
  bool is_mirrored = true, is_rigid = true;

  DefinitePart definite;

  bool set(std::size_t number, const ElementTerms &terms);
};
} // namespace robindd::internal
