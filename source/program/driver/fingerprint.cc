#include "driver/fingerprint.h"

#include "input/checksum.h"
#include "input/text_file.h"

#include <robindd/internal/mpi.h>

#include <boost/crc.hpp>

namespace robindd::internal {
namespace {
/// Keys at their defaults stay out, so that a later release's new keys change nothing.
std::vector<std::string> keys_that_shape_the_result(const Parameters &parameters) {
  std::vector<std::string> keys;
  for (const std::string &key : parameters.keys()) {
    const bool shapes_result = key.rfind("Problem/", 0) == 0 || key.rfind("Mesh/", 0) == 0 ||
                               key.rfind("Cell data/", 0) == 0 || key == "Degree" ||
                               key.rfind("Time/", 0) == 0 || key == "Output/Probes";
    const bool counts_by_contents = key.find("File name") != key.npos || key == "Time/Series";
    if (shapes_result && !counts_by_contents && key != "Time/Checkpoint interval" &&
        !parameters.has_default(key))
      keys.push_back(key);
  }
  return keys;
}

std::uint64_t checksum_of_gmsh(const Domain &domain) {
  Checksum sum;
  sum.add(domain.gmsh_checksum, domain.boundaries.patches, domain.boundaries.names);
  for (const Region &region : domain.regions)
    sum.add(region.number, region.name, region.materials);
  return sum.value;
}

/// Its fields are cell data.
std::uint64_t checksum_of_deck(const Domain &domain) {
  const DeckGrid &deck = *domain.deck;
  Checksum sum;
  sum.add(domain.n_contacts, domain.barrier_checksum, deck.geometry.size, deck.states,
          deck.units.metres, deck.units.volume, deck.units.darcy, deck.joins_by_index,
          deck.off_diagonals, deck.closed_axes);
  for (std::uint64_t cell = 0; cell < deck.states.size(); ++cell) {
    const Deck::Size index = index_of(cell, deck.geometry.size);
    for (unsigned int v = 0; v < 8 && deck.states[cell] == DeckGrid::State::active; ++v)
      sum.add(deck.geometry.on_pillar(index[0] + (v & 1), index[1] + (v >> 1 & 1),
                                      deck.geometry.depths[cell][v]));
  }
  return sum.value;
}
} // namespace

template <int dim>
Fingerprint fingerprint_of(const Parameters &parameters, const Problem<dim> &problem) {
  const Domain &domain = problem.domain;
  const std::uint32_t of_cell_data = problem.cell_data.checksum();
  Fingerprint found;
  const auto note = [&](const std::string &name, const auto &data) {
    found.parts[name] = Checksum().add(data).value;
  };
  std::string text = concat(of_cell_data);
  if (domain.barrier_checksum != 0)
    text += concat(" ", domain.barrier_checksum);
  for (const std::string &key : keys_that_shape_the_result(parameters)) {
    note(key, parameters.assignment(key).value);
    text += "\n" + key + "=" + parameters.assignment(key).value;
  }
  text += problem.input.dependencies;
  boost::crc_32_type crc;
  crc.process_bytes(text.data(), text.size());
  found.of_format_1 = crc.checksum();

  note("Dimension", dim);
  note("the cell data", std::pair(of_cell_data, problem.cell_data.grid()));
  note("a table or a deck's wells", problem.input.dependencies);
  if (!domain.facts.is_box)
    note("the mesh", domain.deck ? checksum_of_deck(domain) : checksum_of_gmsh(domain));
  on_all_ranks(problem.comm, [&] {
    Checksum code;
    for (const std::string &name : parameters.list("Plugins"))
      found.parts["a plugin"] =
          code.add(read_file(parameters.path("Plugins", name), SIZE_MAX)).value;
  });
  // deal.II directs the fluxes of quadrilaterals by their ids, which p4est permutes.
  if (dim == 2 && !domain.simplex && !domain.facts.is_box && !problem.state_is_pressure() &&
      ElementKind(*problem.fe).space == SpaceKind::flux)
    note("the number of ranks", mpi::n_mpi_processes(problem.comm) > 1);
  return found;
}

template Fingerprint fingerprint_of(const Parameters &, const Problem<2> &);
template Fingerprint fingerprint_of(const Parameters &, const Problem<3> &);
} // namespace robindd::internal
