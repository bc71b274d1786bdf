#include "mixed/torn_fluxes.h"

#include <robindd/exceptions.h>

namespace robindd::internal {
TornFluxes::TornFluxes(BigVector<unsigned int> cell_dofs, LocalIndices &local,
                       const MixedCells &cells, const Ties &ties, const Junctions &junctions)
    : junctions(junctions), dofs(std::move(cell_dofs)), copies(dofs.size()), cells(cells) {
  const Partitioner &layout = ties.partitioner;
  // An unknown's owner has a cell with it, and makes the link: (unknown, multiplier, coefficient).
  Mail wishes;
  for (const Tie &tie : ties.all) {
    const auto wish = [&](const Index dof, const double coefficient) {
      std::vector<double> &message = wishes[owner_of(layout.offsets, dof)];
      message.insert(message.end(), {double(dof), double(tie.dof), coefficient});
    };
    if (!tie.entries.empty())
      wish(tie.dof, 1);
    for (const auto &[dof, weight] : tie.entries)
      wish(dof, -weight);
  }
  wishes = deliver(layout.comm, std::move(wishes));

  for (const auto &[rank, message] : wishes)
    for (std::size_t i = 1; i < message.size(); i += 3)
      local(message[i]);
  junction_indices =
      junctions.choose_indices(dofs, layout.offsets[ranks::mine(layout.comm)], layout.comm);
  for (const Junctions::Link &link : junctions.links)
    local(junction_indices[link.junction]);
  partitioner = local.close(dofs);

  classify(ties);
  link_ties(wishes);
  link_junctions();
}

void TornFluxes::classify(const Ties &ties) {
  // A copy counts 1, so that the marks of ties stand apart.
  constexpr double tied = 1 << 10, fixed = 1 << 20;
  BigVector<double> counts = filled(partitioner->n_local(), 0.);
  for (const unsigned int dof : dofs)
    ++counts[dof];
  const auto is_lent = [&](const unsigned int dof) { return counts[dof] == 0; };
  if (std::any_of(partitioner->exported.begin(), partitioner->exported.end(), is_lent) ||
      std::any_of(ties.all.begin(), ties.all.end(), [&](const Tie &tie) {
        return !tie.entries.empty() && is_lent(partitioner->to_local(tie.dof));
      }))
    throw InputError("robindd: in a mixed problem, each unknown must be owned by a rank that has "
                     "an element with it");
  for (const Tie &tie : ties.all)
    counts[partitioner->to_local(tie.dof)] += tie.entries.empty() ? fixed : tied;
  partitioner->sum_copies(counts.data());

  std::vector<bool> seen(partitioner->n_owned);
  for (std::size_t c = 0, k = 0; c < cells.n_cells(); ++c)
    for (unsigned int i = 0, n_fluxes = cells.n_fluxes(c); i < cells.size(c); ++i, ++k) {
      const unsigned int dof = dofs[k];
      if (counts[dof] == 1 || (counts[dof] == tied + 1 && i < n_fluxes))
        copies[k] = Copy::only;
      else if (counts[dof] > fixed)
        copies[k] = Copy::fixed;
      else if (counts[dof] == 2 && i < n_fluxes) {
        copies[k] = dof < seen.size() && !seen[dof] ? Copy::plus : Copy::minus;
        if (dof < seen.size())
          seen[dof] = true;
      } else
        throw InputError(
            "robindd: in a mixed problem, a flux is in one or two elements and a pressure in one, "
            "and only a flux on a hanging or boundary face may be "
            "constrained to other unknowns. A free constant in the pressure needs no constraint");
    }
}

void TornFluxes::link_ties(const Mail &wishes) {
  if (wishes.empty())
    return;
  BigVector<std::size_t> entry_of = filled(partitioner->n_local(), SIZE_MAX);
  for (std::size_t c = cells.n_cells(); c-- > 0;)
    for (std::size_t k = cells.starts[c]; k < cells.starts[c] + cells.n_fluxes(c); ++k)
      entry_of[dofs[k]] = k;
  for (const auto &[rank, message] : wishes)
    for (Letter letter(message); !letter.done();) {
      const std::size_t entry = entry_of[partitioner->to_local(letter.index())];
      const unsigned int multiplier = partitioner->to_local(letter.index());
      flux_links.push_back({entry, multiplier, letter.number()});
      if (entry == SIZE_MAX)
        throw InputError("robindd: in a mixed problem, a flux may be constrained to fluxes only");
    }
}

void TornFluxes::link_junctions() {
  tie_links = flux_links;
  for (const auto &[cell, junction, conductance] : junctions.links)
    tie_links.push_back({cells.first_pressure(cell),
                         partitioner->to_local(junction_indices[junction]), conductance});
  if (tie_links.empty())
    return;
  tie_starts.clear();
  std::stable_sort(tie_links.begin(), tie_links.end(),
                   [](const Link &a, const Link &b) { return a.entry < b.entry; });
  for (std::size_t c = 0, k = 0; c <= cells.n_cells(); ++c) {
    while (k < tie_links.size() && tie_links[k].entry < cells.starts[c])
      ++k;
    tie_starts.push_back(k);
  }
}

/// The pressure 1 exerts no net force on a flux, unless that leaves the domain.
std::vector<unsigned int> TornFluxes::find_open(const Ties &ties) {
  BigVector<double> force = filled(partitioner->n_local(), 0.);
  const auto for_single = [&](const auto &work) {
    for (std::size_t c = 0; c < cells.n_cells(); ++c)
      for (unsigned int i = 0; i < cells.n_fluxes(c); ++i)
        if (const std::size_t k = cells.starts[c] + i;
            copies[k] == Copy::only || copies[k] == Copy::open)
          work(c, i, dofs[k]);
  };
  for_single([&](const std::size_t c, const unsigned int i, const unsigned int dof) {
    force[dof] = cells.force_of_constant(c, i);
  });
  ranks::meet(partitioner->comm);
  ties.condense(force.data());
  std::vector<unsigned int> changed;
  for_single([&](const std::size_t c, const unsigned int i, const unsigned int dof) {
    double largest = 0;
    for (unsigned int j = 0; force[dof] != 0 && j < cells.n_fluxes(c); ++j)
      largest = std::max(largest, std::abs(cells.force_of_constant(c, j)));
    const Copy copy = std::abs(force[dof]) > 1e-8 * largest ? Copy::open : Copy::only;
    if (std::exchange(copies[cells.starts[c] + i], copy) != copy)
      changed.push_back(c);
  });
  return changed;
}

void TornFluxes::list_multipliers(const std::size_t c,
                                  std::vector<unsigned int> &multipliers) const {
  multipliers.clear();
  for_links(c, [&](unsigned int, const unsigned int multiplier, double) {
    if (!has_ties(c) || std::count(multipliers.begin(), multipliers.end(), multiplier) == 0)
      multipliers.push_back(multiplier);
  });
}

ElementPattern TornFluxes::multiplier_pattern(const unsigned int dim) const {
  ElementPattern pattern;
  // A tie's multiplier may be in more than two cells, as a node is.
  const bool is_nodal = ranks::any(!flux_links.empty(), partitioner->comm);
  pattern.space = {is_nodal ? SpaceKind::nodal : SpaceKind::face_pressure, dim};
  pattern.starts.reserve(cells.n_cells() + 1);
  pattern.dofs.reserve(dofs.size() + tie_links.size());
  LocalIndices local(partitioner->offsets, partitioner->comm);
  std::vector<unsigned int> multipliers;
  for (std::size_t c = 0; c < cells.n_cells(); ++c) {
    list_multipliers(c, multipliers);
    for (const unsigned int multiplier : multipliers)
      pattern.dofs.push_back(local(partitioner->to_global(multiplier)));
    pattern.starts.push_back(pattern.dofs.size());
  }
  pattern.partitioner = local.close(pattern.dofs);
  return pattern;
}
} // namespace robindd::internal
