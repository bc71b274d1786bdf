#include "flow/upwind.h"

#include <Eigen/SparseLU>

#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/strong_components.hpp>

#include <numeric>

namespace robindd::internal {
struct Upwind::Cycles {
  /// The range in `order`.
  std::size_t begin = 0, end = 0;
  Eigen::SparseLU<Eigen::SparseMatrix<double>> factors;
};

Upwind::~Upwind() = default;

Upwind::Upwind(const std::vector<FlowEdge> &edges, std::vector<double> entering)
    : starts(entering.size() + 2), targets(edges.size()), flows(edges.size()),
      inflows(std::move(entering)) {
  const std::size_t n = inflows.size();
  for (const FlowEdge &edge : edges)
    ++starts[edge.from + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::pair<unsigned int, unsigned int>> ends(edges.size());
  for (const FlowEdge &edge : edges) {
    const std::size_t k = starts[edge.from + 1]++;
    ends[k] = {edge.from, targets[k] = edge.to};
    flows[k] = edge.flow;
  }

  const boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, boost::no_property,
                                           boost::no_property, unsigned int, std::size_t>
      graph(boost::edges_are_sorted, ends.begin(), ends.end(), static_cast<unsigned int>(n),
            ends.size());
  // Tarjan's method numbers them upstream.
  std::vector<unsigned int> components(n), nodes(n);
  std::vector<std::size_t> firsts(
      2 + boost::strong_components(
              graph, boost::make_iterator_property_map(components.begin(),
                                                       boost::get(boost::vertex_index, graph))));
  for (const unsigned int component : components)
    ++firsts[component + 2];
  std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
  for (unsigned int node = 0; node < n; ++node)
    nodes[firsts[components[node] + 1]++] = node;
  for (std::size_t component = firsts.size() - 2; component-- > 0;)
    take_component(&nodes[firsts[component]], firsts[component + 1] - firsts[component],
                   components);
}

void Upwind::take_component(const unsigned int *nodes, const std::size_t n,
                            const std::vector<unsigned int> &components) {
  if (std::none_of(nodes, nodes + n, [&](const unsigned int node) { return is_fed(node); }))
    return;
  order.insert(order.end(), nodes, nodes + n);
  std::vector<Eigen::Triplet<double>> entries;
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t k = starts[nodes[i]]; k < starts[nodes[i] + 1]; ++k) {
      inflows[targets[k]] += flows[k];
      if (components[targets[k]] == components[nodes[i]])
        entries.emplace_back(std::lower_bound(nodes, nodes + n, targets[k]) - nodes, i, -flows[k]);
    }
  if (n == 1)
    return;
  // Rounding must not lose a slight inflow, which alone keeps the matrix regular.
  for (std::size_t i = 0; i < n; ++i)
    entries.emplace_back(i, i, (1 + 1e-14) * inflows[nodes[i]]);
  Eigen::SparseMatrix<double> matrix(n, n);
  matrix.setFromTriplets(entries.begin(), entries.end());
  Cycles &own = *cycles.emplace_back(std::make_unique<Cycles>());
  own.begin = order.size() - n;
  own.end = order.size();
  own.factors.compute(matrix);
}

void Upwind::solve(std::vector<double> &values) const {
  std::vector<double> added = std::exchange(values, std::vector<double>(values.size()));
  const auto settle = [&](const unsigned int node, const double value) {
    values[node] = value;
    for (std::size_t k = starts[node]; value != 0 && k < starts[node + 1]; ++k)
      added[targets[k]] += flows[k] * value;
  };
  auto next = cycles.begin();
  for (std::size_t i = 0; i < order.size();) {
    if (next == cycles.end() || i < (*next)->begin) {
      if (const unsigned int node = order[i++]; added[node] != 0)
        settle(node, added[node] / inflows[node]);
      continue;
    }
    const Cycles &own = **next++;
    Eigen::VectorXd part(own.end - i);
    for (Eigen::Index k = 0; k < part.size(); ++k)
      part[k] = added[order[i + k]];
    if (!part.isZero(0))
      part = own.factors.solve(part).eval();
    for (const double value : part)
      settle(order[i++], value);
  }
}
} // namespace robindd::internal
