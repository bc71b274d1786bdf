#include "system/free_modes.h"

#include <robindd/internal/simd.h>
#include <robindd/internal/text.h>

namespace robindd::internal {
FreeModes::FreeModes(const Setting &setting, const System &system, const Placement &placement)
    : setting(setting), placement(placement) {
  if (system.free_modes.empty())
    return;
  // The constants come first, so that a rotation is made to turn about the centroid.
  std::vector<unsigned int> counts(system.pieces->count);
  for (const bool is_motion : {false, true})
    for (const FreeMode &mode : system.free_modes)
      if ((mode.component == NoSolution::rigid_motion) == is_motion) {
        if (counts[mode.piece] == layers.size())
          layers.emplace_back().modes.resize(counts.size());
        layers[counts[mode.piece]++].modes[mode.piece] = &mode;
        pieces_of[mode.component].push_back(mode.piece);
      }
  list_entries(system);

  for (auto layer = layers.begin(); layer != layers.end(); ++layer) {
    fill(*layer, system);
    for (auto other = layers.begin(); n_pieces(NoSolution::rigid_motion) > 0 && other != layer;
         ++other) {
      const std::vector<double> overlaps = products(*layer, *other);
      for (std::size_t k = 0; k < entries.size(); ++k)
        if (const unsigned int piece = entries[k].piece; overlaps[piece] != 0)
          layer->values[k] -= overlaps[piece] / other->squares[piece] * other->values[k];
    }
    layer->squares = products(*layer, *layer);
  }
}

void FreeModes::list_entries(const System &system) {
  std::vector<unsigned int> places(setting.n_owned, invalid);
  const auto add = [&](const Entry &entry) {
    if (places[entry.dof] != invalid)
      return void(entries[places[entry.dof]].volume += entry.volume);
    places[entry.dof] = entries.size();
    entries.push_back(entry);
  };
  const auto moves = [&](const unsigned int piece, const unsigned int component) {
    return std::any_of(layers.begin(), layers.end(), [&](const Layer &layer) {
      const FreeMode *mode = layer.modes[piece];
      return mode != nullptr && (mode->component == component || !mode->shares.empty());
    });
  };
  Mail mail;
  std::vector<Index> dofs;
  for (std::size_t e = 0; e < system.pieces->of_element.size(); ++e)
    for (unsigned int c = 0, piece = system.pieces->of_element[e];
         c < setting.space.n_components + setting.space.has_pressure(); ++c) {
      dofs.clear();
      if (moves(piece, c))
        system.list_constant(e, c, dofs);
      for (const Index dof : dofs)
        if (const double share = placement.volume(e) / dofs.size(); setting.owns(dof))
          add({static_cast<unsigned int>(dof - setting.first), piece, c, share});
        else {
          std::vector<double> &message = mail[owner_of(setting.offsets, dof)];
          message.insert(message.end(), {double(dof), double(piece), double(c), share});
        }
    }
  for (const auto &[rank, message] : deliver(setting.comm, std::move(mail)))
    for (Letter letter(message); !letter.done();)
      add({static_cast<unsigned int>(letter.index() - setting.first),
           static_cast<unsigned int>(letter.index()), static_cast<unsigned int>(letter.index()),
           letter.number()});
}

void FreeModes::fill(Layer &layer, const System &system) const {
  layer.values.resize(entries.size());
  std::vector<double> motions;
  for (std::size_t k = 0; k < entries.size(); ++k)
    if (const FreeMode *mode = layer.modes[entries[k].piece]; mode == nullptr)
      continue;
    else if (mode->shares.empty())
      layer.values[k] = mode->component == entries[k].component ? 1 : 0;
    else {
      motions.resize(mode->shares.size());
      system.nodes->write_motions(setting.first + entries[k].dof, motions.data());
      layer.values[k] = dot(motions.data(), mode->shares.data(), motions.size());
    }
}

std::vector<double> FreeModes::products(const Layer &a, const Layer &b) const {
  std::vector<double> sums(a.modes.size());
  for (std::size_t k = 0; k < entries.size(); ++k)
    sums[entries[k].piece] += entries[k].volume * a.values[k] * b.values[k];
  ranks::reduce(sums.data(), sums.size(), MPI_SUM, setting.comm);
  return sums;
}

unsigned int FreeModes::n_pieces(const unsigned int component) const {
  const auto found = pieces_of.find(component);
  return found == pieces_of.end() ? 0 : found->second.size();
}

std::optional<unsigned int> FreeModes::number(const unsigned int piece,
                                              const unsigned int component) const {
  if (n_pieces(component) == 0)
    return std::nullopt;
  const std::vector<unsigned int> &pieces = pieces_of.at(component);
  const auto found = std::lower_bound(pieces.begin(), pieces.end(), piece);
  if (found == pieces.end() || *found != piece)
    return std::nullopt;
  return found - pieces.begin();
}

void FreeModes::refuse(const FreeMode &mode, const double net) const {
  const auto entry = std::find_if(entries.begin(), entries.end(),
                                  [&](const Entry &e) { return e.piece == mode.piece; });
  const auto least = ranks::reduced(
      entry != entries.end() ? setting.first + entry->dof : index_limit, MPI_MIN, setting.comm);
  throw NoSolution(mode.component,
                   placement.centroid(mode.piece).value_or(concat("the unknown ", least)), net);
}

void FreeModes::balance(double *load, const ElementLoads *loads, const double tolerance,
                        Report &report) const {
  for (const auto &[modes, squares, values] : layers) {
    std::vector<double> sums(2 * modes.size());
    double *const net = sums.data(), *const gross = net + modes.size();
    for (std::size_t k = 0; k < entries.size(); ++k) {
      const Entry &entry = entries[k];
      const double lift = loads != nullptr ? loads->lift[entry.dof] : 0;
      net[entry.piece] += values[k] * (load[entry.dof] + lift);
      gross[entry.piece] += std::abs(values[k]) * (std::abs(load[entry.dof]) + std::abs(lift));
    }
    ranks::reduce(sums.data(), sums.size(), MPI_SUM, setting.comm);

    // Boundary values that balance in every element leave only their rounding.
    const double floor = loads != nullptr ? 1e-6 * loads->lift_size : 0;
    for (std::size_t piece = 0; piece < modes.size(); ++piece) {
      const double share = net[piece] == 0 ? 0 : std::abs(net[piece]) / (gross[piece] + floor);
      if (share > tolerance && modes[piece] != nullptr)
        refuse(*modes[piece], net[piece]);
      report.removed = std::max(report.removed, share);
    }
    for (std::size_t k = 0; k < entries.size(); ++k)
      if (const Entry &entry = entries[k]; values[k] != 0)
        load[entry.dof] -= net[entry.piece] * values[k] * entry.volume / squares[entry.piece];
  }
}
} // namespace robindd::internal
