#include "system/constraint_table.h"

#include <robindd/internal/text.h>

#include <cmath>

namespace robindd::internal {
namespace {
/// Elements and ranks may compute one constraint in different ways.
constexpr double constraint_slack = 1e-6;

[[noreturn]] void refuse(const Index index, const char *cause) {
  throw InputError(concat("robindd: the unknown ", index, " ", cause));
}

bool have_same_entries(const Tie &a, const Tie &b) {
  if (a.entries == b.entries)
    return true;
  std::map<Index, double> differences(a.entries.begin(), a.entries.end());
  for (const auto &[dof, weight] : b.entries)
    differences[dof] -= weight;
  return std::all_of(differences.begin(), differences.end(),
                     [](const auto &entry) { return std::abs(entry.second) <= constraint_slack; });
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

ConstraintTable::Line &ConstraintTable::enter(const Tie &tie) {
  if (const auto known = lines.find(tie.dof); known != lines.end()) {
    if (!have_same_entries(known->second.tie, tie))
      refuse(tie.dof, "has two different constraints");
    worst_repeat =
        std::max(worst_repeat, {std::abs(known->second.tie.constant - tie.constant), tie.dof});
    return known->second;
  }
  for (const auto &entry : tie.entries)
    mark(entry.first, as_free);
  mark(tie.dof, as_constrained);
  return lines[tie.dof] = {tie};
}

void ConstraintTable::add(const Tie &tie) {
  enter(tie).is_given = true;
}

bool ConstraintTable::resolve_plain(const std::vector<Index> &indices, ElementTerms &out) {
  const unsigned int n = indices.size();
  out.terms.resize(n);
  out.dofs.resize(n);
  // Copies, since a store of a byte could change any member.
  const Index *const given = indices.data(), first = setting.first, n_owned = setting.n_owned;
  unsigned char *const uses = owned_uses.data();
  bool is_plain = true;
  for (unsigned int i = 0; i < n; ++i) {
    is_plain &= given[i] - first < n_owned && (uses[given[i] - first] & as_constrained) == 0;
    for (unsigned int j = 0; j < i; ++j)
      is_plain &= given[i] != given[j];
    out.terms[i] = {i, i, 1};
    out.dofs[i] = given[i];
  }
  for (unsigned int i = 0; is_plain && i < n; ++i)
    uses[given[i] - first] = as_free | in_element;
  return is_plain;
}

void ConstraintTable::resolve(const std::vector<Index> &indices, ElementTerms &out) {
  out.constrained.clear();
  out.has_repeats = false;
  if (resolve_plain(indices, out))
    return;
  out.terms.clear();
  out.dofs.clear();
  const auto add_term = [&](const unsigned int i, const Index dof, const double weight) {
    const unsigned int slot = std::find(out.dofs.begin(), out.dofs.end(), dof) - out.dofs.begin();
    if (slot == out.dofs.size())
      out.dofs.push_back(dof);
    out.terms.push_back({i, slot, weight});
  };
  for (unsigned int i = 0; i < indices.size(); ++i)
    if (unsigned char &uses = use_of(indices[i]); (uses & as_constrained) != 0)
      out.constrained.push_back({i, nullptr, nullptr});
    else {
      uses |= as_free | in_element;
      add_term(i, indices[i], 1);
    }
  out.has_repeats = out.dofs.size() < out.terms.size();
  for (ElementTerms::Constrained &constrained : out.constrained) {
    Line &line = lines.at(indices[constrained.shape_function]);
    constrained.value = &line.tie.constant;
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
    const auto &[tie, entry, is_given] = lines.at(index);
    message.insert(message.end(), {entry, tie.constant, double(tie.entries.size())});
    for (const auto &[dof, weight] : tie.entries)
      message.insert(message.end(), {double(dof), weight});
  }
  return mail;
}

void ConstraintTable::read_ghosts(const Mail &mail) {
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
      enter(tie).diagonal += entry;
    }
}

void ConstraintTable::require_agreement() {
  double largest = 0;
  for (const auto &line : lines)
    largest = std::max(largest, std::abs(line.second.tie.constant));
  largest = ranks::max(largest, setting.comm);
  if (const auto [difference, index] = std::exchange(worst_repeat, {0, 0});
      difference > constraint_slack * largest)
    refuse(index, "has two different constraints");
}

bool ConstraintTable::set_value(const Index index, const double value) {
  const auto line = lines.find(index);
  if (line == lines.end() || !line->second.is_given)
    return false;
  line->second.tie.constant = value;
  return has_new_values = true;
}

void ConstraintTable::share_values() {
  Mail mail;
  for (const auto &[index, line] : lines)
    if (!setting.owns(index)) {
      std::vector<double> &message = mail[owner_of(setting.offsets, index)];
      message.insert(message.end(), {double(index), line.tie.constant});
    }
  mail = deliver(setting.comm, std::move(mail));
  for (const bool compares : {false, true})
    for (const auto &[rank, message] : mail)
      for (Letter letter(message); !letter.done();) {
        Line &line = lines.at(letter.index());
        if (const double value = letter.number(); compares)
          worst_repeat =
              std::max(worst_repeat, {std::abs(line.tie.constant - value), line.tie.dof});
        else if (!line.is_given)
          line.tie.constant = value;
      }
  require_agreement();
  ranks::meet(setting.comm);
  for (Tie &tie : ties->all)
    tie.constant = lines.at(tie.dof).tie.constant;
  has_new_values = false;
}

void ConstraintTable::finish() {
  read_ghosts(deliver(setting.comm, write_ghosts()));
  require_agreement();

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
