#pragma once

#include "decomposition/ties.h"
#include "system/outer_loop.h"
#include "system/symmetric_sum.h"

namespace robindd::internal {
/// One solve after another of a system that the levels have got as it is.
class ConformingRefinement : public Refinement {
public:
  /// Both must outlive it.
  ConformingRefinement(SymmetricSum &matrix, const Ties &ties);

  void start(const Job &given) override;

  bool solves_own_matrix() const override { return true; }
  double loss() const override { return matrix.levels->loss(); }
  void raise_precision(bool starts_again) override;
  Correction correct(const Goal &goal) override;
  Assessment assess() override;
  double residual_norm() const override;
  void finish(Report &report, bool is_wanted) override;

private:
  SymmetricSum &matrix;
  const Ties &ties;
  const Partitioner &layout;

  // Of the present solve.
  Job job = {};
  /// The correction that has made x from nothing, if one has.
  std::optional<Correction> first;
  /// With the constraints' values.
  double energy = 0;
  /// What rounding leaves of a flow under its pressure.
  double noise = 0;

  /// As a rule the corrections need no room of their own.
  BigVector<double> residual, work;

  void update_residual();
};
} // namespace robindd::internal
