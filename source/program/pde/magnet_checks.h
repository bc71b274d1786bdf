#pragma once

#include <robindd/pde.h>

namespace robindd::internal {
/// Warns where a magnet's equation is solved as it stands, yet hardly as it is meant.
template <int dim>
class MagnetChecks {
public:
  struct Terms {
    Field<dim> alpha, beta, conductivity, force, imaginary_force;
    double omega;
  };
  MagnetChecks(const Input<dim> &input, Terms terms);

  /// After each solve. Collective.
  void run(const SolveContext<dim> &context);

private:
  /// The mass term that a cell has, if that holds nothing but gradients.
  enum class Weak : unsigned char { none, beta, conductor };
  /// Integrals of the solution.
  struct Sums {
    double in_weak_beta = 0, work = 0, square_in_weak_conductors = 0, square_of_curl = 0;
  };

  const Input<dim> input;
  const Terms terms;
  /// The least factor of the conductivity, or 0 for a steady problem; and the mesh's squared size.
  const double rate, size_squared;
  bool is_done = false;
  std::uint64_t n_solves = 0;

  /// By active cell. It also warns of laminations that the element cannot show.
  std::vector<Weak> classify(const SolveContext<dim> &context) const;
  /// On this rank.
  void integrate(const dealii::DoFHandler<dim> &dof_handler, const ParallelVector &solution,
                 const Field<dim> &load, const std::vector<Weak> &kinds, Sums &sums) const;
};
} // namespace robindd::internal
