#pragma once

#include "flexible/element_schur.h"

namespace robindd::internal {
/// The columns of a shared pressure, and an inverse that resembles that of its Schur complement. It
/// is a sum of three: of a mass matrix over the viscosity; of a Laplacian, for flow that long walls
/// or a mass term hold back; and of the one number that belongs to each piece's constant.
class PressureBlock {
  const Setting setting;

public:
  explicit PressureBlock(const Setting &whole);

  /// The field's rows of the pressure's columns. The matrix has their transpose too.
  BlockSum gradient;

  void open_round();
  /// Each element goes to both of these.
  ElementSchur schur;
  void add_laplacian(const ElementMatrix &element, const ElementTerms &terms,
                     const ElementPart &pressures);
  /// After the first round. This and the calls after it are collective.
  void close();

  /// A pressure that no free unknown of the field feels has an equation that the fixed values alone
  /// must meet. This gives `rest` a term that passes what they miss on to its neighbours, and puts
  /// it near their mean. After each round, and before the set-up.
  void tie_unfelt(BlockSum &rest);

  /// The field's block, factored, and the rest of the matrix.
  struct Others {
    SymmetricSum &field;
    /// The element that each of the field's is a part of.
    const std::vector<unsigned int> &owners;
    BlockSum &rest;
    const Nodes &nodes;
    const Pieces &pieces;
  };
  /// Only the first needs the elements' centers and their subdomains.
  void setup(const Others &others, const BigVector<Center> &centers,
             const std::vector<unsigned int> &labels);

  /// The pieces in which the constant is free.
  std::vector<unsigned int> floating;
  const ElementPattern &pattern() const { return mass.pattern; }
  const Accumulator &diagonal() const { return mass.diagonal; }

  /// Writes the pressure that the pressure's rows of r call for, and zeros elsewhere. Returns its
  /// energy. In a floating piece its mean, in the weights of the diagonal, is zero.
  double solve(const double *r, double *p);

private:
  SymmetricSum &mass = schur.sum;
  SymmetricSum laplacian;
  /// It needs the positions of the unknowns.
  bool has_laplacian = false;
  /// The force that a pressure gradient of 1 in every direction would be; and by element, the sum
  /// of the field's diagonal entries.
  Accumulator drive;
  std::vector<double> traces;

  /// The share of the elements' entries that their coordinates' rounding may be, as on a map.
  double rounding = 0;

  /// The owned unknowns of the constant.
  struct Entry {
    unsigned int dof, piece;
  };
  std::vector<Entry> constant;
  /// By piece: one over the constant's energy, or 0 if it floats; and the sum of its diagonal.
  std::vector<double> compliances, weights;
  BigVector<double> work;

  /// Sets `force` to that of the constant, and returns by element the most that it leaves of its
  /// terms in any row.
  std::vector<double> find_leaks(const Others &others, BigVector<double> &force);
  void weigh_constants(const Others &others, const BigVector<double> &force,
                       const std::vector<double> &leaks);
  void weigh_laplacian(const Others &others, const std::vector<double> &leaks);
};
} // namespace robindd::internal
