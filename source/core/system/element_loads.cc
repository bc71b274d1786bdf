#include "system/element_loads.h"

#include <cmath>

namespace robindd::internal {
void Accumulator::finish() {
  Mail mail;
  for (const auto &[dof, value] : ghost_values) {
    std::vector<double> &message = mail[owner_of(setting.offsets, dof)];
    message.insert(message.end(), {double(dof), value});
  }
  ghost_values.clear();
  for (const auto &[rank, message] : deliver(setting.comm, std::move(mail)))
    for (std::size_t i = 0; i < message.size(); i += 2)
      add(message[i], message[i + 1]);
}

void ElementLoads::add(const std::vector<Index> &indices, const ElementTerms &terms,
                       const ElementMatrix &a) {
  const unsigned int n = a.size;
  has_loads |= a.load != nullptr;
  for (const auto &[i, slot, weight] : terms.terms)
    if (a.load != nullptr && a.load[i] != 0)
      loads.add(terms.dofs[slot], weight * a.load[i]);
  for (unsigned int i = a.n_fields(); a.is_turned == true && i < n; ++i)
    turned.add(indices[i], 1);

  last_lift.clear();
  if (terms.constrained.empty())
    return;
  last_lift.resize(n);
  for (const auto &[j, g, diagonal] : terms.constrained) {
    *diagonal += a(j, j) != 0 ? std::abs(a(j, j)) : std::abs(a.trace()) / n;
    for (unsigned int i = 0; g != 0 && i < n; ++i) {
      last_lift[i] -= a(i, j) * g;
      lift_size += a(i, i) <= 0 ? std::abs(a(i, j) * g) : 0;
    }
  }
  for (const ElementTerms::Constrained &line : terms.constrained)
    lift_energy -= last_lift[line.shape_function] * line.value;

  for (const auto &[i, slot, weight] : terms.terms)
    if (last_lift[i] != 0)
      lift.add(terms.dofs[slot], weight * last_lift[i]);
}

void ElementLoads::finish() {
  for (Accumulator *sum : {&loads, &lift, &turned})
    sum->finish();
  lift_energy = ranks::sum(lift_energy, setting.comm);
  lift_size = ranks::sum(lift_size, setting.comm);
  has_loads = ranks::any(has_loads, setting.comm);
}
} // namespace robindd::internal
