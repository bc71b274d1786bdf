#include "system/nodes.h"

namespace robindd::internal {
Nodes::Nodes(const Setting &setting) : setting(setting), nodes(filled(setting.n_owned, Node{})) {}

void Nodes::enter(const Index dof, const Node &node, const Center *position) {
  if (!setting.owns(dof) && ghosts.try_emplace(dof, nodes.size()).second)
    nodes.push_back({});
  const std::size_t k = place(dof);
  if (node.source <= nodes[k].source)
    return;
  nodes[k] = node;
  if (position == nullptr)
    return;
  positions.resize(nodes.size(), Center{});
  positions[k] = *position;
}

void Nodes::add(const ElementTerms &terms, const ElementMatrix &element) {
  const ElementSpace &space = setting.space;
  const std::vector<Center> &given = element.details->positions;
  const bool may_turn = !given.empty() && space.n_components == space.dim;
  const std::size_t n_own = element.size - terms.constrained.size();
  for (std::size_t t = 0; t < terms.terms.size(); ++t) {
    const unsigned int i = terms.terms[t].shape_function;
    const Index dof = terms.dofs[terms.terms[t].slot];
    if (setting.owns(dof) && nodes[dof - setting.first].source == Source::element)
      continue;
    const ElementSpace::Unknown unknown = element.unknown(i);
    enter(dof,
          {static_cast<unsigned char>(unknown.component), unknown.in_constant,
           t < n_own ? Source::element : Source::constraint},
          may_turn ? &given[i] : nullptr);
  }
}

void Nodes::write(const Index dof, std::vector<double> &message) const {
  const Node &node = at(dof);
  message.insert(message.end(), {double(dof), double(node.component), double(node.in_constant),
                                 double(node.source)});
  if (n_rotations > 0)
    message.insert(message.end(), positions[place(dof)].begin(), positions[place(dof)].end());
}

Index Nodes::read(Letter &letter) {
  const Index dof = letter.index();
  const Node node = {static_cast<unsigned char>(letter.index()), letter.index() != 0,
                     static_cast<Source>(letter.index())};
  Center position = {};
  if (n_rotations > 0)
    std::copy_n(letter.numbers(3), 3, position.begin());
  enter(dof, node, n_rotations > 0 ? &position : nullptr);
  return dof;
}

void Nodes::finish() {
  if (ranks::any(!positions.empty(), setting.comm)) {
    n_rotations = setting.space.dim == 2 ? 1 : 3;
    positions.resize(nodes.size(), Center{});
  }
  Mail claims, verdicts;
  for (const auto &ghost : ghosts)
    write(ghost.first, claims[owner_of(setting.offsets, ghost.first)]);
  std::vector<std::pair<unsigned int, Index>> asked;
  for (const auto &[rank, message] : deliver(setting.comm, std::move(claims)))
    for (Letter letter(message); !letter.done();)
      asked.emplace_back(rank, read(letter));
  for (const auto &[rank, dof] : asked)
    write(dof, verdicts[rank]);
  for (const auto &[rank, message] : deliver(setting.comm, std::move(verdicts)))
    for (Letter letter(message); !letter.done();)
      read(letter);
}

void Nodes::list_constant(const ElementPattern &pattern, const std::size_t e,
                          const unsigned int component, std::vector<Index> &dofs) const {
  for (std::size_t i = pattern.starts[e]; i < pattern.starts[e + 1]; ++i)
    if (const Index dof = pattern.partitioner->to_global(pattern.dofs[i]);
        is_in_constant(dof, component))
      dofs.push_back(dof);
}

void Nodes::write_motions(const Index dof, double *values) const {
  const unsigned int n = setting.space.n_components, c = component(dof);
  std::fill_n(values, n_motions(), 0.);
  if (c == n || !at(dof).in_constant)
    return;
  values[c] = 1;
  for (unsigned int r = 0; r < n_rotations; ++r) {
    // In the plane of the axes a and b.
    const unsigned int a = r, b = (r + 1) % n;
    const Center &x = positions[place(dof)];
    values[n + r] = c == a ? -x[b] : (c == b ? x[a] : 0);
  }
}
} // namespace robindd::internal
