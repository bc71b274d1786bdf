#pragma once

#include <robindd/internal/mpi.h>
#include <robindd/internal/threads.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include <tbb/parallel_pipeline.h>

namespace robindd::internal {
/// For each cell that `next(cell)` writes until it returns false, calls `worker(cell, result)` on
/// any thread and then `take(cell, result)` in the cells' order. `make_worker()` is called once for
/// each thread. Unlike with deal.II's WorkStream, an exception reaches the caller, and on all
/// ranks.
template <typename Result, typename Cell, typename Next, typename MakeWorker, typename Take>
void for_cells_in_order(const std::size_t batch_size, const MPI_Comm comm, const Next &next,
                        const MakeWorker &make_worker, const Take &take) {
  struct Batch {
    std::vector<Cell> cells;
    std::vector<Result> results;
  };
  std::vector<Batch> batches(n_threads() == 1 ? 1 : 4 * n_threads());
  tbb::enumerable_thread_specific<decltype(make_worker())> workers(make_worker);
  std::size_t n_started = 0;

  const auto start = [&](tbb::flow_control &flow) {
    Batch *batch = &batches[n_started++ % batches.size()];
    batch->cells.clear();
    for (Cell cell = {}; batch->cells.size() < batch_size && next(cell);)
      batch->cells.push_back(cell);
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
  on_all_ranks(comm, [&] {
    tbb::parallel_pipeline(
        batches.size(),
        tbb::make_filter<void, Batch *>(tbb::filter_mode::serial_in_order, start) &
            tbb::make_filter<Batch *, Batch *>(tbb::filter_mode::parallel, work) &
            tbb::make_filter<Batch *, void>(tbb::filter_mode::serial_in_order, finish));
  });
}

/// For the locally owned cells.
template <typename Result, int dim, typename MakeWorker, typename Take>
void for_owned_cells(const dealii::DoFHandler<dim> &dof_handler, const MakeWorker &make_worker,
                     const Take &take) {
  using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;
  Cell place = dof_handler.begin_active();
  const auto next = [&, end = dof_handler.end()](Cell &cell) {
    while (place != end && !place->is_locally_owned())
      ++place;
    return place != end && (cell = place++, true);
  };
  for_cells_in_order<Result, Cell>(1 + 1024 / dof_handler.get_fe().n_dofs_per_cell(),
                                   comm_of(dof_handler), next, make_worker, take);
}

/// For the numbers below n.
template <typename Result, typename MakeWorker, typename Take>
void for_numbered_cells(const std::size_t n, const MPI_Comm comm, const MakeWorker &make_worker,
                        const Take &take) {
  std::size_t place = 0;
  const auto next = [&](std::size_t &cell) { return place < n && (cell = place++, true); };
  for_cells_in_order<Result, std::size_t>(128, comm, next, make_worker, take);
}
} // namespace robindd::internal
