#pragma once

#include "decomposition/ties.h"
#include "shifted/shifted_matrix.h"

namespace robindd::internal {
/// What the solves of a ShiftedMatrix have in common. Their corrections know their own error.
class ShiftedRefinement : public Refinement {
public:
  /// The ties must outlive it. `weak_rounding` is as the gauge's.
  ShiftedRefinement(ShiftedMatrix given, const Ties &ties, const double weak_rounding)
      : matrix(std::move(given)), vectors(matrix.vectors), ties(ties),
        weak_rounding(weak_rounding) {}

  void start(const Job &given) override {
    job = given;
    matrix.add_lift(job.loads, job.load);
    on_all_ranks(vectors.comm, [&] { residual.resize(vectors.size()); });
    vectors.copy(residual.data(), job.load);
    if (!job.starts_from_x)
      vectors.clear(job.x);
  }

  bool solves_own_matrix() const override { return true; }
  Assessment assess() override { return last = matrix.assess(job.load, job.x, residual.data()); }
  double residual_norm() const override {
    return std::sqrt(vectors.dot(residual.data(), residual.data()).real());
  }

  void finish(Report &report, const bool is_wanted) override {
    if (is_wanted && last.energy > 0)
      report.rounding = std::max(weak_rounding, 1e-16 * last.diagonal_energy / last.energy);
    for (unsigned int part = 0; part < vectors.n_parts; ++part)
      ties.distribute(job.x + part * vectors.n, job.loads != nullptr && part == 0 ? 1 : 0);
  }

protected:
  ShiftedMatrix matrix;
  const Vectors vectors;
  const Ties &ties;
  const double weak_rounding;

  // Of the present solve.
  Job job = {};
  BigVector<double> residual;
  Assessment last;
};
} // namespace robindd::internal
