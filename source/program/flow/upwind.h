#pragma once

#include <memory>
#include <vector>

namespace robindd::internal {
struct FlowEdge {
  unsigned int from, to;
  double flow;
};

/// Steady transport through a network of well-mixed nodes. A node's value times its inflow is what
/// the edges bring, plus what is added there. The nodes are taken in the order of the flow, so that
/// one sweep solves this; only those on cycles share a linear system.
class Upwind {
public:
  /// The flows are positive. `entering` is what comes into each node from outside.
  Upwind(const std::vector<FlowEdge> &edges, std::vector<double> entering);
  ~Upwind();

  /// Whether any flow from outside gets there. What comes from other nodes is rounding, and does
  /// not count.
  bool is_fed(const std::size_t node) const { return inflows[node] > 0; }

  /// Turns what is added at each node into its value, or 0 if it is not fed.
  void solve(std::vector<double> &values) const;

private:
  struct Cycles;

  /// The edges, by the node that they leave.
  std::vector<std::size_t> starts;
  std::vector<unsigned int> targets;
  std::vector<double> flows;

  std::vector<double> inflows;
  /// The nodes that are fed, downstream. Those of one strongly connected component are together.
  std::vector<unsigned int> order;
  /// The components of several nodes, in that order.
  std::vector<std::unique_ptr<Cycles>> cycles;

  void take_component(const unsigned int *nodes, std::size_t n,
                      const std::vector<unsigned int> &components);
};
} // namespace robindd::internal
