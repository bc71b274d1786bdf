#include "system/free_modes.h"

#include <robindd/internal/text.h>

namespace robindd::internal {
FreeConstants::FreeConstants(const System &system, const Placement &placement)
    : placement(placement), comm(system.layout().comm), first(system.layout().first) {
  for (const auto &[component, floating] : system.floating)
    if (floating.count > 0)
      add_component(system, component, floating);
  volumes.resize(constants.size());
  for (const Entry &entry : entries)
    volumes[entry.constant] += entry.volume;
  ranks::reduce(volumes.data(), volumes.size(), MPI_SUM, comm);
}

void FreeConstants::add_component(const System &system, const unsigned int component,
                                  const Floating &floating) {
  const unsigned int start = constants.size();
  for (unsigned int piece = 0; piece < floating.of_piece.size(); ++piece)
    if (floating.of_piece[piece] != invalid)
      constants.push_back({component, piece});

  const Partitioner &layout = system.layout();
  std::vector<unsigned int> dofs, places(layout.n_owned, invalid);
  const auto add = [&](const unsigned int dof, const unsigned int constant, const double volume) {
    if (places[dof] == invalid) {
      places[dof] = entries.size();
      entries.push_back({dof, constant, 0});
    }
    entries[places[dof]].volume += volume;
  };
  Mail mail;
  for (std::size_t e = 0; e < system.pieces->of_element.size(); ++e) {
    const unsigned int k = floating.of_piece[system.pieces->of_element[e]];
    if (k == invalid)
      continue;
    dofs.clear();
    system.list_constant(e, component, dofs);
    for (const unsigned int dof : dofs)
      if (const double share = placement.volume(e) / dofs.size(); dof < layout.n_owned)
        add(dof, start + k, share);
      else {
        std::vector<double> &message = mail[owner_of(layout.offsets, layout.to_global(dof))];
        message.insert(message.end(), {double(layout.to_global(dof)), double(start + k), share});
      }
  }
  for (const auto &[rank, message] : deliver(comm, std::move(mail)))
    for (std::size_t i = 0; i < message.size(); i += 3)
      add(Index(message[i]) - first, message[i + 1], message[i + 2]);
}

void FreeConstants::refuse(const unsigned int constant, const double net) const {
  const auto entry = std::find_if(entries.begin(), entries.end(),
                                  [&](const Entry &e) { return e.constant == constant; });
  const auto least =
      ranks::reduced(entry != entries.end() ? first + entry->dof : index_limit, MPI_MIN, comm);
  throw NoSolution(
      constants[constant].component,
      placement.centroid(constants[constant].piece).value_or(concat("the unknown ", least)), net);
}

void FreeConstants::balance(double *load, const ElementLoads *loads, const double tolerance,
                            Report &report) const {
  const std::size_t n = constants.size();
  if (n == 0)
    return;
  std::vector<double> sums(2 * n);
  double *const net = sums.data(), *const gross = net + n;
  for (const Entry &entry : entries) {
    const double lift = loads != nullptr ? loads->lift[entry.dof] : 0;
    net[entry.constant] += load[entry.dof] + lift;
    gross[entry.constant] += std::abs(load[entry.dof]) + std::abs(lift);
  }
  ranks::reduce(sums.data(), sums.size(), MPI_SUM, comm);

  for (std::size_t k = 0; k < n; ++k) {
    // Boundary values that balance in every element leave only their rounding.
    const double share =
        net[k] == 0
            ? 0
            : std::abs(net[k]) / (gross[k] + (loads != nullptr ? 1e-6 * loads->lift_size : 0));
    if (share > tolerance)
      refuse(k, net[k]);
    report.removed = std::max(report.removed, share);
  }
  for (const auto &[dof, constant, volume] : entries)
    load[dof] -= net[constant] * volume / volumes[constant];
}
} // namespace robindd::internal
