#include "system/flux_roles.h"

#include <cmath>

namespace robindd::internal {
namespace {
/// Shares of an element's largest outflow: rounding in one of them, and the most that is no leak.
constexpr double outflow_rounding = 1e-12, least_leak = 1e-9;
/// An unknown carries flux if its constraints leave this share of its terms.
constexpr double carried_share = 0.05;
} // namespace

void FluxRoles::add(const ElementTerms &terms, const ElementMatrix &element,
                    const double *entries) {
  const unsigned int n = terms.dofs.size(), first = element.n_fields();
  elements.resize(std::max(elements.size(), element.number + 1));
  Element &own = elements[element.number] = {};
  // From the matrix itself: dual unknowns must carry exactly none of the flux that it measures.
  const double *row = entries + std::size_t(first) * element.size;
  for (unsigned int i = 0; i < first; ++i)
    own.largest = std::max(own.largest, std::abs(row[i]));
  outflows.assign(n, 0.);
  gross.assign(n, 0.);
  for (const auto &[i, slot, weight] : terms.terms) {
    outflows[slot] += weight * row[i];
    gross[slot] += std::abs(weight * row[i]);
  }
  for (double &flux : outflows)
    flux = std::abs(flux) < outflow_rounding * own.largest ? 0 : flux;

  // The levels keep the roles of the first round.
  std::vector<Role> unused(sum.levels ? n : 0);
  sum.pattern.roles.resize(sum.pattern.dofs.size(), Role::ordinary);
  Role *const roles =
      sum.levels ? unused.data() : sum.pattern.roles.data() + sum.pattern.starts[element.number];
  for (std::size_t t = 0; t < terms.terms.size(); ++t) {
    const auto [i, slot, weight] = terms.terms[t];
    const bool is_tied = t >= element.size - terms.constrained.size();
    if (is_tied && i >= first && !is_direct)
      element.refuse(
          "has a discontinuous pressure that is constrained to other unknowns, which "
          "needs the direct method; a free constant in the pressure needs no constraint");
    if (is_tied && i >= first)
      continue;
    // The free shape functions come first, in the order of their slots.
    own.slips |=
        is_tied && terms.terms[slot].slot == slot &&
        element.unknown(terms.terms[slot].shape_function).component != element.unknown(i).component;
    if (i == first)
      own.balance = slot;
    if (i >= first)
      roles[slot] = i == first ? Role::balance : Role::multiplier;
    else if (element.unknown(i).on_face &&
             std::abs(outflows[slot]) > std::max(carried_share * gross[slot], 1e-8 * own.largest))
      roles[slot] = Role::carrier;
  }
}

double FluxRoles::outflow(const std::size_t e, const unsigned int slot) const {
  return sum.values.matrix(e)[packed_index(sum.values.size(e), elements[e].balance, slot)];
}

double FluxRoles::add_spring(const std::size_t e) {
  // In an element that is closed all round the outflows are rounding. A spring of their size would
  // make a constraint of them.
  const double least = 0.01 * elements[e].largest;
  double spring = 0;
  for (unsigned int i = 0; i < sum.values.size(e); ++i)
    if (const double stiffness = sum.diagonal_entry(e, i); stiffness > 0)
      spring -= std::pow(std::max(std::abs(outflow(e, i)), least), 2) / stiffness;
  sum.pattern.roles[sum.pattern.starts[e] + elements[e].balance] = Role::multiplier;
  return sum.diagonal_entry(e, elements[e].balance) = spring == 0 ? -1 : spring;
}

FluxRoles::Pressure FluxRoles::pin(const Pieces &pieces, const unsigned int component) {
  ElementPattern &pattern = sum.pattern;
  BigVector<double> users = filled(pattern.n_local_dofs(), 0.), net = users, size = users;
  const auto for_slots = [&](const std::size_t e, const auto &work) {
    for (unsigned int slot = 0; slot < pattern.size(e); ++slot)
      work(slot, pattern.dofs[pattern.starts[e] + slot]);
  };
  for (std::size_t e = 0; e < sum.n_elements; ++e)
    for_slots(e, [&](const unsigned int slot, const unsigned int dof) {
      ++users[dof];
      net[dof] += elements[e].balance != invalid ? outflow(e, slot) : 0;
      size[dof] += elements[e].largest;
    });
  for (BigVector<double> *sums : {&users, &net, &size})
    sum.layout().sum_copies(sums->data());

  std::vector<double> leaks(pieces.count);
  std::vector<bool> is_open(sum.n_elements);
  for (std::size_t e = 0; e < sum.n_elements; ++e)
    for_slots(e, [&](const unsigned int slot, const unsigned int dof) {
      Role &role = pattern.roles[pattern.starts[e] + slot];
      if (role == Role::carrier && users[dof] > 2 && !sum.levels)
        role = Role::ordinary;
      is_open[e] = is_open[e] || (role == Role::carrier && users[dof] == 1);
      if (elements[e].slips && std::abs(net[dof]) > least_leak * size[dof])
        leaks[pieces.of_element[e]] = 1;
    });
  ranks::reduce(leaks.data(), leaks.size(), MPI_MAX, pattern.comm());

  // A pressure's pin changes its role, and so must stay where it is.
  const Floating closed(
      pieces,
      [&](const std::size_t e) {
        return is_open[e] || elements[e].balance == invalid ? HUGE_VAL : 0;
      },
      pattern.comm());
  Pressure found;
  for (const std::size_t e : closed.pinned)
    if (const double spring = add_spring(e); leaks[pieces.of_element[e]] != 0)
      found.taut_springs.push_back({sum.index(e, elements[e].balance), spring});
  for (unsigned int piece = 0; piece < pieces.count; ++piece)
    if (closed.of_piece[piece] != invalid && leaks[piece] == 0)
      found.modes.push_back({piece, component});
  return found;
}
} // namespace robindd::internal
