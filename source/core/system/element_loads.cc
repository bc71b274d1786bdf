#include "cells/cell_loads.h"

namespace robindd::internal {
void Accumulator::finish() {
  Mail mail;
  for (const auto &[dof, value] : ghost_values) {
    std::vector<double> &message = mail[owner_of(numbering.offsets, dof)];
    message.insert(message.end(), {double(dof), value});
  }
  ghost_values.clear();
  for (const auto &[rank, message] : deliver(numbering.comm, std::move(mail)))
    for (std::size_t i = 0; i < message.size(); i += 2)
      add(message[i], message[i + 1]);
}

void CellLoads::add(const CellTerms &terms, const dealii::FullMatrix<double> &matrix,
                    const dealii::Vector<double> *load) {
  const unsigned int n = matrix.m();
  last.assign(n, 0.);
  for (const auto &[j, g, has_entries] : terms.constrained) {
    diagonal.add(terms.cell_dofs[j],
                 matrix(j, j) != 0 ? std::abs(matrix(j, j)) : std::abs(matrix.trace()) / n);
    for (unsigned int i = 0; g != 0 && i < n; ++i) {
      last[i] -= matrix(i, j) * g;
      lift_size += matrix(i, i) <= 0 ? std::abs(matrix(i, j) * g) : 0;
    }
  }
  for (const CellTerms::Constrained &line : terms.constrained)
    lift_energy -= last[line.shape_function] * line.inhomogeneity;

  for (const auto &[i, slot, weight] : terms.terms) {
    diagonal.add(terms.dofs[slot], weight * weight * matrix(i, i));
    if (last[i] != 0)
      lift.add(terms.dofs[slot], weight * last[i]);
    if (load != nullptr && (*load)[i] != 0)
      loads.add(terms.dofs[slot], weight * (*load)[i]);
  }
  has_loads |= load != nullptr;
  for (unsigned int i = 0; load != nullptr && i < n; ++i)
    last[i] += (*load)[i];
}

void CellLoads::finish() {
  for (Accumulator *sum : {&loads, &lift, &diagonal})
    sum->finish();
  lift_energy = ranks::sum(lift_energy, comm);
  lift_size = ranks::sum(lift_size, comm);
  has_loads = ranks::any(has_loads, comm);
}
} // namespace robindd::internal
