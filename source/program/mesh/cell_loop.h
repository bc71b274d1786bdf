#pragma once

#include <robindd/internal/mpi.h>
#include <robindd/internal/threads.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include <tbb/parallel_pipeline.h>

namespace robindd::internal {
/// For each locally owned cell, calls `worker(cell, result)` on any thread and then
/// `take(cell, result)` in the cells' order. `make_worker()` is called once for each thread.
/// Unlike with deal.II's WorkStream, an exception reaches the caller, and on all ranks.
template <typename Result, int dim, typename MakeWorker, typename Take>
void for_owned_cells(const dealii::DoFHandler<dim> &dof_handler, const MakeWorker &make_worker,
                     const Take &take) {
  using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;
  struct Batch {
    std::vector<Cell> cells;
    std::vector<Result> results;
  };
  const std::size_t batch_size = 1 + 1024 / dof_handler.get_fe().n_dofs_per_cell();
  std::vector<Batch> batches(n_threads() == 1 ? 1 : 4 * n_threads());
  tbb::enumerable_thread_specific<decltype(make_worker())> workers(make_worker);
  Cell next = dof_handler.begin_active();
  const auto end = dof_handler.end();
  std::size_t n_started = 0;

  const auto start = [&](tbb::flow_control &flow) {
    Batch *batch = &batches[n_started++ % batches.size()];
    batch->cells.clear();
    for (; next != end && batch->cells.size() < batch_size; ++next)
      if (next->is_locally_owned())
        batch->cells.push_back(next);
    if (batch->cells.empty())
      flow.stop();
    return batch;
  };
  const auto work = [&](Batch *batch) {
    batch->results.resize(batch_size);
    tbb::this_task_arena::isolate([&] {
      auto &worker = workers.local();
      for (std::size_t i = 0; i < batch->cells.size(); ++i)
        worker(batch->cells[i], batch->results[i]);
    });
    return batch;
  };
  const auto finish = [&](Batch *batch) {
    for (std::size_t i = 0; i < batch->cells.size(); ++i)
      take(batch->cells[i], batch->results[i]);
  };
  on_all_ranks(comm_of(dof_handler), [&] {
    tbb::parallel_pipeline(
        batches.size(),
        tbb::make_filter<void, Batch *>(tbb::filter_mode::serial_in_order, start) &
            tbb::make_filter<Batch *, Batch *>(tbb::filter_mode::parallel, work) &
            tbb::make_filter<Batch *, void>(tbb::filter_mode::serial_in_order, finish));
  });
}
} // namespace robindd::internal
