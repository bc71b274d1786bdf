#include "levels/linear_solver.h"

namespace robindd::internal {
namespace {
/// A part of a communicator.
class Split {
public:
  Split(const MPI_Comm whole, const int color) {
    ranks::meet(whole);
    MPI_Comm_split(whole, color, 0, &comm);
  }
  Split(const Split &) = delete;
  Split &operator=(const Split &) = delete;
  ~Split() {
    if (int ended = 0; MPI_Finalized(&ended), ended == 0 && comm != MPI_COMM_NULL)
      MPI_Comm_free(&comm);
  }

  MPI_Comm comm = MPI_COMM_NULL;
};

/// A group's ranges of unknowns follow each other, so its leader owns them all under the same
/// global indices.
class GatheredSolver : public LinearSolver {
public:
  GatheredSolver(const ElementPattern &pattern, const unsigned int group_size,
                 const SolverFactory &make)
      : comm(pattern.comm()), leader(ranks::mine(comm) / group_size * group_size),
        group(comm, leader), leaders(comm, leader == ranks::mine(comm) ? 0 : MPI_UNDEFINED),
        sent(pattern.dofs.begin(), pattern.dofs.end()), values(pattern.columns) {
    std::sort(sent.begin(), sent.end());
    sent.erase(std::unique(sent.begin(), sent.end()), sent.end());
    own.resize(sent.size());

    Mail mail;
    std::vector<double> &message = mail[leader];
    message.push_back(sent.size());
    for (const unsigned int dof : sent)
      message.push_back(pattern.partitioner->to_global(dof));
    for (std::size_t e = 0; e < pattern.n_elements(); ++e)
      pattern.pack(e, message);
    mail = deliver(comm, std::move(mail));

    if (leaders.comm == MPI_COMM_NULL)
      return;
    const Offsets &all = pattern.partitioner->offsets;
    Offsets offsets;
    for (std::size_t rank = 0; rank + 1 < all.size(); rank += group_size)
      offsets.push_back(all[rank]);
    offsets.push_back(all.back());
    on_all_ranks(leaders.comm, [&] { inner = make(merge(pattern.empty_copy(), mail, offsets)); });
  }

  void factorize(ElementValues &elements, const Precision precision) override {
    Mail mail;
    for (std::size_t e = 0; e < elements.n_elements(); ++e)
      elements.pack(e, mail[leader]);
    std::size_t next = 0;
    for (const auto &[rank, message] : deliver(comm, std::move(mail)))
      for (Letter letter(message); !letter.done();)
        values.unpack(next++, letter);
    if (inner) {
      on_all_ranks(leaders.comm, [&] { inner->factorize(values, precision); });
      statistics = inner->statistics;
    }
    loss = ranks::max(inner ? inner->loss : 0, comm);
    MPI_Bcast(&statistics, sizeof statistics, MPI_BYTE, 0, group.comm);
  }

  Outcome solve(const double *load, double *x, const Goal &goal) override {
    Outcome outcome;
    on_leader(load, x,
              [&] { outcome = inner->solve(inner_load.data(), inner_solution.data(), goal); });
    MPI_Bcast(&outcome, sizeof outcome, MPI_BYTE, 0, group.comm);
    return outcome;
  }

  std::size_t data_size() const override { return inner ? inner->data_size() : 0; }

  void pass(const double *load, double *x, double *data) override {
    on_leader(load, x, [&] { inner->pass(inner_load.data(), inner_solution.data(), data); });
  }

private:
  const MPI_Comm comm;
  const unsigned int leader;
  const Split group, leaders;
  /// The unknowns of this rank's elements, and their values.
  std::vector<unsigned int> sent;
  std::vector<double> own;

  // On the leaders only.
  ElementValues values;
  std::unique_ptr<LinearSolver> inner;
  std::vector<unsigned int> received;
  std::vector<int> counts, starts;
  std::vector<double> gathered, inner_load, inner_solution;

  /// Brings the load to the leader, where `work()` solves, and the solution back.
  template <typename Work>
  void on_leader(const double *load, double *x, const Work &work) {
    for (std::size_t i = 0; i < sent.size(); ++i)
      own[i] = load[sent[i]];
    MPI_Gatherv(own.data(), own.size(), MPI_DOUBLE, gathered.data(), counts.data(), starts.data(),
                MPI_DOUBLE, 0, group.comm);
    if (inner) {
      std::fill(inner_load.begin(), inner_load.end(), 0.);
      for (std::size_t i = 0; i < gathered.size(); ++i)
        inner_load[received[i]] += gathered[i];
      work();
      for (std::size_t i = 0; i < gathered.size(); ++i)
        gathered[i] = inner_solution[received[i]];
    }
    MPI_Scatterv(gathered.data(), counts.data(), starts.data(), MPI_DOUBLE, own.data(), own.size(),
                 MPI_DOUBLE, 0, group.comm);
    for (std::size_t i = 0; i < sent.size(); ++i)
      x[sent[i]] = own[i];
  }

  ElementPattern merge(ElementPattern merged, const Mail &mail, const Offsets &offsets) {
    LocalIndices local(offsets, leaders.comm);
    std::vector<Index> globals;
    for (const auto &[rank, message] : mail) {
      Letter letter(message);
      starts.push_back(globals.size());
      counts.push_back(letter.index());
      const double *dofs = letter.numbers(counts.back());
      globals.insert(globals.end(), dofs, dofs + counts.back());
      while (!letter.done())
        merged.unpack(letter, local);
    }
    merged.partitioner = local.close(merged.dofs);
    for (const Index dof : globals)
      received.push_back(merged.partitioner->to_local(dof));
    gathered.resize(received.size());
    inner_load.resize(merged.n_local_dofs());
    inner_solution.resize(merged.n_local_dofs());
    return merged;
  }
};
} // namespace

std::unique_ptr<LinearSolver> make_gathered(const ElementPattern &pattern,
                                            const unsigned int group_size,
                                            const SolverFactory &make) {
  return std::make_unique<GatheredSolver>(pattern, group_size, make);
}
} // namespace robindd::internal
