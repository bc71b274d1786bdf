#include "check_mesh.h"

#include "input/text_file.h"
#include "mesh/deck_frame.h"
#include "mesh/deck_mesh.h"
#include "wells/deck_wells.h"

namespace {
using namespace robindd::internal;

constexpr std::uint64_t most_cells = 500;

/// Leaving the directory takes an include, and a backslash or a slash with a name after it.
bool could_name_another_place(const std::string &bytes) {
  const std::string text = fold(normalize_text(bytes));
  const auto goes_on = [](const char c, const char next) { return c == '/' && next != ' '; };
  return text.find("include") != text.npos &&
         (text.find('\\') != text.npos ||
          std::adjacent_find(text.begin(), text.end(), goes_on) != text.end());
}

void build_mesh(const Deck &deck) {
  const auto [nx, ny, nz] = deck.size.value_or(Deck::Size{1, 1, 1});
  require(nx * ny * nz >= 1 && nx * ny * nz <= most_cells, "the grid is within the limit");
  const DeckGrid grid(deck, {1, nx, 1, ny, 1, nz}, ignore);
  may_refuse(deck.name.substr(0, deck.name.rfind('/')), [&] {
    for (const WellPlan &well : read_deck_wells(grid, {{}, true, 1, ignore}))
      for (const Completion &completion : well.completions)
        require(grid.states.at(completion.cell) == DeckGrid::State::active &&
                    completion.radius > 0 && std::isfinite(well.value()),
                "a well has a target, and a bore in active cells");
  });
  frame_of(grid, whole_box(grid.geometry.size));
  const DeckMesh mesh(grid, {whole_box(grid.geometry.size), nx * ny * nz < 30 ? 2U : 1U}, ignore);
  for (const auto &[name, values] : grid.fields)
    for (const unsigned int cell : mesh.cells.materials)
      require(cell < values.size() &&
                  (name.rfind("perm", 0) != 0 || !deck.has("permx") || values[cell] > 0),
              "an active cell has a permeability");
  std::vector<unsigned int> sides(mesh.cells.n_cells());
  for (const Contacts::Contact &contact : mesh.contacts.all)
    for (unsigned int k = 0; k < 2 && contact.cells[k] != no_cell; ++k)
      sides.at(contact.cells[k]) |= 1U << contact.sides[k];
  require(std::count(sides.begin(), sides.end(), 63U) == std::ptrdiff_t(sides.size()),
          "every side has a face");
  for (const FaceDetail &detail : mesh.contacts.details)
    require(detail.multiplier >= 0, "no multiplier is negative or undefined");
  check_mesh(conforming_mesh(grid, "", ignore), grid.boundaries);
}
} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size) {
  static const Scratch scratch({{"a.inc", "PERMX\n8*1 /\nINCLUDE\nb.inc /\n"},
                                {"b.inc", "MULTIPLY\nPERMX 2 /\n/\n"},
                                {"loop.inc", "INCLUDE\nloop.inc /\n"}});
  const std::string bytes(data, data + size);
  if (could_name_another_place(bytes))
    return 0;
  const std::filesystem::path file = scratch.directory / "case.data";
  may_refuse(scratch.root, [&] {
    const Deck deck =
        parse_deck(bytes, file, {{"permx", "fipnum"}, Deck::Size{2, 2, 2}, most_cells}, ignore);
    for (const auto &array : deck.arrays)
      may_refuse(scratch.root, [&] {
        require(deck[array.first].place.rfind(scratch.root, 0) == 0, "an array knows its place");
      });
  });
  may_refuse(scratch.root, [&] {
    build_mesh(parse_deck(bytes, file, {{}, {}, most_cells}, ignore));
  });
  return 0;
}
