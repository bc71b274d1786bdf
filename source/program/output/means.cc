#include "output/means.h"

#include "mesh/cell_loop.h"

#include <robindd/internal/text.h>

namespace robindd::internal {
using namespace dealii;

template <int dim>
void measure_mean(const Solution<dim> &solution, std::map<std::string, double> &results) {
  if (std::any_of(results.begin(), results.end(), [](const auto &result) {
        return result.first.substr(0, result.first.find('.')) == "mean";
      }))
    return;
  const Quadrature<dim> rule = solution.mean_rule();
  using Sums = std::pair<Tensor<1, dim>, double>;
  Sums total = {};
  for_numbered_cells<Sums>(
      solution.n_cells, solution.comm,
      [&] {
        return [sampler = std::shared_ptr(solution.sampler(rule, update_JxW_values))](
                   const std::size_t cell, Sums &sums) {
          sampler->reinit(cell);
          sums = {};
          for (unsigned int q = 0; q < sampler->samples.size(); ++q) {
            sums.first += sampler->samples[q].u * sampler->JxW(q);
            sums.second += sampler->JxW(q);
          }
        };
      },
      [&](const auto &, const Sums &sums) {
        total.first += sums.first;
        total.second += sums.second;
      });
  const MPI_Comm comm = solution.comm;
  const Tensor<1, dim> mean = mpi::sum(total.first, comm) / mpi::sum(total.second, comm);
  const unsigned int n = solution.kind.n_components;
  for (unsigned int c = 0; c < std::min<unsigned int>(dim, n); ++c)
    results[n > 1 ? concat("mean.", "xyz"[c]) : "mean"] = mean[c];
}

template void measure_mean(const Solution<2> &, std::map<std::string, double> &);
template void measure_mean(const Solution<3> &, std::map<std::string, double> &);
} // namespace robindd::internal
