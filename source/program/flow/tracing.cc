#include "flow/tracing.h"

#include "flow/collection.h"
#include "flow/upwind.h"

#include <boost/serialization/map.hpp>

#include <numeric>

namespace robindd::internal {
namespace {
/// The cells, and after them the wells, in which what comes from several cells mixes.
struct FlowNetwork {
  std::vector<FlowEdge> edges;
  /// By node: what comes from outside, and what goes there.
  std::vector<double> entering, leaving;

  void add_inflow(const unsigned int node, const double flow) {
    (flow > 0 ? entering : leaving)[node] += std::abs(flow);
  }

  void add_edge(const unsigned int from, const unsigned int to, const double flow) {
    if (from != to && flow != 0)
      edges.push_back(flow > 0 ? FlowEdge{from, to, flow} : FlowEdge{to, from, -flow});
  }

  void add_faces(std::vector<Outflow> outflows) {
    std::sort(outflows.begin(), outflows.end(),
              [](const Outflow &a, const Outflow &b) { return a.face < b.face; });
    for (auto begin = outflows.begin(), end = begin; begin != outflows.end(); begin = end) {
      double total = 0;
      for (; end != outflows.end() && end->face == begin->face; ++end)
        total += std::abs(end->flow) / 2;
      if (end == begin + 1)
        add_inflow(begin->cell, -begin->flow);
      for (auto giver = begin; giver != end; ++giver)
        for (auto taker = begin; giver->flow > 0 && taker != end; ++taker)
          add_edge(giver->cell, taker->cell, giver->flow * (std::max(-taker->flow, 0.) / total));
    }
  }

  void reverse() {
    for (FlowEdge &edge : edges)
      std::swap(edge.from, edge.to);
    entering.swap(leaving);
  }
};

/// What following the flow in one direction shows.
struct Trace {
  /// By node: the time since the flow has entered, and the number from 1 of the well that gives the
  /// most of it, or 0 if sources and boundaries give more.
  std::vector<double> times, zones;
  /// By well: the pore volume of its share, and for each other well its share there.
  std::vector<double> volumes;
  std::vector<std::vector<double>> shares;
};

Trace follow(const Upwind &upwind, const std::vector<double> &entering,
             const std::vector<double> &pore_volumes, const std::vector<bool> &flows) {
  const std::size_t n_cells = pore_volumes.size(), n_nodes = entering.size();
  Trace found = {pore_volumes, std::vector<double>(n_nodes), {}, {}};
  found.times.resize(n_nodes);
  upwind.solve(found.times);

  std::vector<double> largest = entering, shares;
  std::fill(largest.begin() + n_cells, largest.end(), 0.);
  upwind.solve(largest);
  for (std::size_t well = n_cells; well < n_nodes; ++well) {
    double &volume = found.volumes.emplace_back();
    std::vector<double> &in_wells = found.shares.emplace_back();
    if (entering[well] == 0)
      continue;
    shares.assign(n_nodes, 0.);
    shares[well] = entering[well];
    upwind.solve(shares);
    for (std::size_t c = 0; c < n_cells; ++c)
      if (shares[c] > 0 && flows[c]) {
        volume += shares[c] * pore_volumes[c];
        if (shares[c] > largest[c])
          std::tie(largest[c], found.zones[c]) = std::pair(shares[c], well - n_cells + 1.);
      }
    in_wells.assign(shares.begin() + n_cells, shares.end());
  }
  for (std::size_t c = 0; c < n_cells; ++c)
    found.times[c] = flows[c] ? found.times[c] : NAN;
  return found;
}

/// With the flow, and against it. Water that does not both enter and leave is at rest.
std::array<Trace, 2> follow_both_ways(FlowNetwork network,
                                      const std::vector<double> &pore_volumes) {
  const Upwind forward(network.edges, network.entering);
  network.reverse();
  const Upwind backward(std::exchange(network.edges, {}), network.entering);
  std::vector<bool> flows(pore_volumes.size());
  for (std::size_t c = 0; c < flows.size(); ++c)
    flows[c] = forward.is_fed(c) && backward.is_fed(c);
  return {follow(forward, network.leaving, pore_volumes, flows),
          follow(backward, network.entering, pore_volumes, flows)};
}

FlowNetwork gather_network(const MixedContext &context, const Collection<double> &by_cell,
                           const Wells &wells, const std::vector<double> &sources) {
  std::vector<Outflow> outflows = context.outflows();
  for (Outflow &outflow : outflows)
    outflow.cell += by_cell.first();
  const Collection<Outflow> by_face(outflows.size(), context.comm);
  outflows = by_face.gather(std::move(outflows));
  std::vector<FlowEdge> connections;
  for (unsigned int w = 0; w < wells.all.size(); ++w)
    for (const Wells::Connection &connection : wells.all[w].connections)
      connections.push_back(
          {by_cell.size() + w, by_cell.first() + connection.cell, connection.rate});
  connections = Collection<FlowEdge>(connections.size(), context.comm).gather(connections);
  const std::vector<double> all_sources = by_cell.gather(sources);
  if (mpi::this_mpi_process(context.comm) != 0)
    return {};

  const std::vector<double> zeros(by_cell.size() + wells.all.size());
  FlowNetwork network = {{}, zeros, zeros};
  network.add_faces(std::move(outflows));
  for (const FlowEdge &edge : connections)
    network.add_edge(edge.from, edge.to, edge.flow);
  for (unsigned int c = 0; c < by_cell.size(); ++c)
    network.add_inflow(c, all_sources[c]);
  for (unsigned int w = 0; w < wells.all.size(); ++w)
    network.add_inflow(by_cell.size() + w, wells.all[w].rate);
  return network;
}

void report_wells(const Wells &wells, const std::array<Trace, 2> &traces,
                  std::map<std::string, double> &results) {
  for (std::size_t w = 0; w < wells.all.size(); ++w) {
    const Wells::Well &well = wells.all[w];
    const std::string start = "wells." + well.plan.name;
    results[start + ".pore_volume"] = traces[0].volumes[w] + traces[1].volumes[w];
    results[start + ".zone"] = w + 1.;
    results[start + ".x"] = well.reference[0];
    results[start + ".y"] = well.reference[1];
    for (std::size_t other = 0; well.rate > 0 && other < wells.all.size(); ++other)
      if (const Wells::Well &producer = wells.all[other]; producer.rate < 0)
        results["allocation." + well.plan.name + "." + producer.plan.name] =
            -producer.rate * traces[0].shares[w][other];
  }
}
} // namespace

void trace(MixedContext &context, const FlowCells &cells, const Wells &wells,
           const std::vector<double> &sources, const std::vector<double> &pore_volumes) {
  const MPI_Comm comm = context.comm;
  const Collection<double> by_cell(cells.size(), comm);
  FlowNetwork network = gather_network(
      context, by_cell, wells, sources.empty() ? std::vector<double>(cells.size()) : sources);
  const std::vector<double> volumes = by_cell.gather(pore_volumes);
  std::array<Trace, 2> traces;
  std::map<std::string, double> results;
  on_all_ranks(comm, [&] {
    if (mpi::this_mpi_process(comm) != 0)
      return;
    traces = follow_both_ways(std::move(network), volumes);
    report_wells(wells, traces, results);
    results["pore_volume"] = std::accumulate(volumes.begin(), volumes.end(), 0.);
  });
  context.results.merge(mpi::broadcast(comm, results));

  const auto hand_out = [&](const char *name, const std::vector<double> &all) {
    const std::vector<double> own = by_cell.scatter(all);
    dealii::Vector<double> &field = context.cell_fields[name];
    field.reinit(cells.field_size);
    for (std::size_t c = 0; c < own.size(); ++c)
      field(cells.field_indices.empty() ? c : cells.field_indices[c]) = own[c];
  };
  hand_out("time_from_inflow", traces[0].times);
  hand_out("time_to_outflow", traces[1].times);
  hand_out("flood_zone", traces[0].zones);
  hand_out("capture_zone", traces[1].zones);
}
} // namespace robindd::internal
