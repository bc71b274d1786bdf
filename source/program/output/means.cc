#include "output/means.h"

#include "mesh/cell_loop.h"
#include "output/element_solution.h"

#include <robindd/internal/text.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
void measure_mean(const DoFHandler<dim> &dof_handler, const ParallelVector &solution,
                  std::map<std::string, double> &results) {
  if (std::any_of(results.begin(), results.end(), [](const auto &result) {
        return result.first.substr(0, result.first.find('.')) == "mean";
      }))
    return;
  const FiniteElement<dim> &fe = dof_handler.get_fe();
  // A hypercube's Jacobian adds dim - 1 to the degree.
  const Quadrature<dim> rule =
      gauss_rule<dim>(is_simplex(fe), (fe.degree + (is_simplex(fe) ? 0 : dim - 1)) / 2 + 1);
  using Sums = std::pair<Tensor<1, dim>, double>;
  Sums total = {};
  for_owned_cells<Sums>(
      dof_handler,
      [&] {
        return [sampler = Sampler<dim>(fe, rule, solution, update_JxW_values)](const auto &cell,
                                                                               Sums &sums) mutable {
          sampler.reinit(cell);
          sums = {};
          for (unsigned int q = 0; q < sampler.samples.size(); ++q) {
            sums.first += sampler.samples[q].u * sampler.JxW(q);
            sums.second += sampler.JxW(q);
          }
        };
      },
      [&](const auto &, const Sums &sums) {
        total.first += sums.first;
        total.second += sums.second;
      });
  const MPI_Comm comm = comm_of(dof_handler);
  const Tensor<1, dim> mean = mpi::sum(total.first, comm) / mpi::sum(total.second, comm);
  const unsigned int n = ElementKind(fe).n_components;
  for (unsigned int c = 0; c < std::min<unsigned int>(dim, n); ++c)
    results[n > 1 ? concat("mean.", "xyz"[c]) : "mean"] = mean[c];
}

template void measure_mean(const DoFHandler<2> &, const ParallelVector &,
                           std::map<std::string, double> &);
template void measure_mean(const DoFHandler<3> &, const ParallelVector &,
                           std::map<std::string, double> &);
} // namespace robindd::internal
