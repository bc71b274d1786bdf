#include "system/constraint_table.h"

#include <robindd/internal/text.h>

#include <cmath>

namespace robindd::internal {
namespace {
/// Ranks may compute one constraint in different ways.
constexpr double rounding = 1e-6;

[[noreturn]] void refuse(const Index index, const char *cause) {
  throw InputError(concat("robindd: the unknown ", index, " ", cause));
}

bool agree(const Tie &a, const Tie &b, const double slack) {
  if (a.entries == b.entries)
    return std::abs(a.constant - b.constant) <= slack;
  std::map<Index, double> differences(a.entries.begin(), a.entries.end());
  for (const auto &[dof, weight] : b.entries)
    differences[dof] -= weight;
  return std::abs(a.constant - b.constant) <= slack &&
         std::all_of(differences.begin(), differences.end(),
                     [](const auto &entry) { return std::abs(entry.second) <= rounding; });
}
} // namespace

ConstraintTable::ConstraintTable(const Setting &setting)
    : setting(setting), owned_uses(filled<unsigned char>(setting.n_owned, 0)) {}

void ConstraintTable::mark(const Index index, const unsigned char use) {
  unsigned char &uses = use_of(index);
  if (((uses | use) & as_free) != 0 && ((uses | use) & as_constrained) != 0)
    refuse(index, "is constrained, and is also used as a free one; constrain it before the first "
                  "element that has it, on every rank, and to free unknowns only");
  uses |= use;
}

ConstraintTable::Line &ConstraintTable::enter(const Tie &tie, const double slack) {
  if (const auto known = lines.find(tie.dof); known != lines.end()) {
    if (!agree(known->second.tie, tie, slack))
      refuse(tie.dof, "has two different constraints");
    return known->second;
  }
  for (const auto &entry : tie.entries)
    mark(entry.first, as_free);
  mark(tie.dof, as_constrained);
  return lines[tie.dof] = {tie};
}

void ConstraintTable::add(const Tie &tie) {
  enter(tie, rounding * std::abs(tie.constant));
}

void ConstraintTable::resolve(const std::vector<Index> &indices, ElementTerms &out) {
  out.terms.clear();
  out.dofs.clear();
  out.constrained.clear();
  const auto add_term = [&](const unsigned int i, const Index dof, const double weight) {
    const unsigned int slot = std::find(out.dofs.begin(), out.dofs.end(), dof) - out.dofs.begin();
    if (slot == out.dofs.size())
      out.dofs.push_back(dof);
    out.terms.push_back({i, slot, weight});
  };
  for (unsigned int i = 0; i < indices.size(); ++i)
    if (unsigned char &uses = use_of(indices[i]); (uses & as_constrained) != 0)
      out.constrained.push_back({i, 0, nullptr});
    else {
      uses |= as_free | in_element;
      add_term(i, indices[i], 1);
    }
  out.has_repeats = out.dofs.size() < out.terms.size();
  for (ElementTerms::Constrained &constrained : out.constrained) {
    Line &line = lines.at(indices[constrained.shape_function]);
    constrained.value = line.tie.constant;
    constrained.diagonal = &line.diagonal;
    for (const auto &[dof, weight] : line.tie.entries) {
      use_of(dof) |= in_element;
      add_term(constrained.shape_function, dof, weight);
    }
  }
}

Mail ConstraintTable::write_ghosts() const {
  Mail mail;
  for (const auto &[index, uses] : ghost_uses) {
    std::vector<double> &message = mail[owner_of(setting.offsets, index)];
    message.insert(message.end(), {double(index), double(uses)});
    if ((uses & as_constrained) == 0)
      continue;
    const auto &[tie, entry] = lines.at(index);
    message.insert(message.end(), {entry, tie.constant, double(tie.entries.size())});
    for (const auto &[dof, weight] : tie.entries)
      message.insert(message.end(), {double(dof), weight});
  }
  return mail;
}

void ConstraintTable::read_ghosts(const Mail &mail, const double slack) {
  for (const auto &[rank, message] : mail)
    for (Letter letter(message); !letter.done();) {
      const Index index = letter.index();
      const unsigned char uses = letter.index();
      mark(index, uses);
      if ((uses & as_constrained) == 0)
        continue;
      const double entry = letter.number();
      Tie tie = {index, letter.number(), {}};
      tie.entries.resize(letter.index());
      for (auto &[dof, weight] : tie.entries) {
        dof = letter.index();
        weight = letter.number();
      }
      enter(tie, slack).diagonal += entry;
    }
}

void ConstraintTable::finish() {
  double largest = 0;
  for (const auto &line : lines)
    largest = std::max(largest, std::abs(line.second.tie.constant));
  largest = ranks::max(largest, setting.comm);
  read_ghosts(deliver(setting.comm, write_ghosts()), rounding * largest);

  std::vector<Tie> owned;
  for (unsigned int i = 0; i < setting.n_owned; ++i)
    if ((owned_uses[i] & as_constrained) != 0) {
      const Line &line = lines.at(setting.first + i);
      owned.push_back(line.tie);
      diagonal.push_back(line.diagonal > 0 ? line.diagonal : 1);
    } else if ((owned_uses[i] & in_element) == 0)
      unused.push_back(i);
  ties.emplace(std::move(owned), setting.offsets, setting.comm);
}
} // namespace robindd::internal
