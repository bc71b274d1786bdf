#include "flow/rock.h"

#include "mesh/triangulation.h"

#include <numeric>

namespace robindd::internal {
namespace {
constexpr const char *of_a_deck = "permx*ntg; permy*ntg; permz";

template <int dim>
bool takes_cell_axes(const Input<dim> &input, const Field<dim> &given) {
  const MeshFacts &mesh = input.mesh_facts();
  const std::string axes = input.text("Permeability axes");
  if (axes == "cells" && mesh.deck == nullptr && !mesh.is_box)
    input.refuse("Permeability axes", "a Gmsh file's cells have no axes; give the full tensor");
  // A box's are the coordinates.
  return mesh.deck != nullptr && given.n_components() > 1 &&
         (axes == "cells" ||
          (axes == "auto" && (given.uses("permx") || given.uses("permy") || given.uses("permz"))));
}
} // namespace

template <int dim>
std::vector<Key> Rock<dim>::keys(const std::string &documentation) {
  return {
      {"Permeability",
       "1",
       documentation + " With a deck, the default is the deck's.",
       {},
       Key::DeckDefault{of_a_deck, "PERMX"}},
      {"Permeability axes", "auto",
       "cells: the first value lies along i, and the third across the cell's layer. coordinates: "
       "along x, y and z. auto is cells where Permeability uses permx, permy or permz.",
       std::make_shared<dealii::Patterns::Selection>("auto|cells|coordinates")}};
}

template <int dim>
Rock<dim>::Rock(const Input<dim> &input, const double factor)
    : given(input.field("Permeability", FieldKind::positive_tensor)), factor(factor),
      follows_cells(takes_cell_axes(input, given)),
      has_off_diagonals(follows_cells && !input.mesh_facts().deck->off_diagonals.empty() &&
                        input.text("Permeability") == of_a_deck &&
                        input.text("Scheme") == "consistent"),
      deck(input.mesh_facts().deck) {
  this->n_components = follows_cells ? dim * dim : given.n_components();
  this->varies_in_time = given.varies_in_time();
  this->varies_in_cell = given.varies_in_cell();
  if (deck != nullptr && !deck->off_diagonals.empty() && !has_off_diagonals)
    input.warn("Permeability",
               "the deck's PERMXY, PERMYZ and PERMZX are used only with the defaults "
               "of this key, Permeability axes and Scheme");
  const unsigned int closed =
      deck == nullptr
          ? 0
          : std::accumulate(deck->closed_axes.begin(), deck->closed_axes.end(), 0, std::bit_or());
  for (unsigned int d = 0; d < 3; ++d)
    if ((closed >> d & 1) != 0 && !given.uses(concat("perm", "xyz"[d])))
      input.warn("Permeability", concat("nothing flows along ", "ijk"[d], " where the deck's PERM",
                                        "XYZ"[d], " is 0, whatever this key gives"));
}

template <int dim>
Triad Rock<dim>::axes_of(const Coordinates &along_i, const Coordinates &along_j) const {
  // The mesh has turned over those of the deck's axes that make its cells positive.
  Triad axes = orthonormal(along_i, along_j);
  for (unsigned int d = 1; d < 3; ++d)
    axes[d] = ((deck->flips() >> d & 1) != 0 ? -1 : 1) * axes[d];
  return axes;
}

template <int dim>
Triad Rock<dim>::tensor(const double *components, const std::size_t stride,
                        const unsigned int material, const Triad &axes) const {
  const unsigned int n = given.n_components();
  Triad k = {{{}, {}, {0, 0, 1}}};
  for (unsigned int i = 0; i < dim; ++i)
    if (n <= dim)
      k[i][i] = factor * components[(n == 1 ? 0 : i) * stride];
    else
      for (unsigned int j = 0; j < dim; ++j)
        k[i][j] =
            factor * (components[(i * dim + j) * stride] + components[(j * dim + i) * stride]) / 2;
  for (unsigned int d = 0; has_off_diagonals && d < 3; ++d)
    k[(d + 1) % 3][(d + 2) % 3] = k[(d + 2) % 3][(d + 1) % 3] =
        factor * deck->off_diagonals[material][d];
  if (!follows_cells)
    return k;
  Triad turned = {};
  for (unsigned int a = 0; a < 3; ++a) {
    const Coordinates row = k[a][0] * axes[0] + k[a][1] * axes[1] + k[a][2] * axes[2];
    for (unsigned int i = 0; i < 3; ++i)
      turned[i] += axes[a][i] * row;
  }
  return turned;
}

template <int dim>
void Rock<dim>::sample(const Sites<dim> &sites, double *values, const std::size_t stride) const {
  given.sample(sites, values, stride);
  if (!follows_cells) {
    for (unsigned int c = 0; c < this->n_components; ++c)
      for (std::size_t q = 0; q < sites.points.size(); ++q)
        values[c * stride + q] *= factor;
    return;
  }
  const PlainCell<dim> cell = sites.corners();
  std::array<Coordinates, 2> spans = {};
  for (unsigned int v = 1; v < cell.n_vertices; ++v)
    for (unsigned int d = 0; d < 2; ++d)
      spans[d] += ((v >> d & 1) != 0 ? 1 : -1) *
                  (coordinates_of(cell.vertices[v]) - coordinates_of(cell.vertices[0]));
  const Triad axes = axes_of(spans[0], spans[1]);
  for (std::size_t q = 0; q < sites.points.size(); ++q) {
    const Triad k = tensor(values + q, stride, cell.material, axes);
    for (unsigned int c = 0; c < this->n_components; ++c)
      values[c * stride + q] = k[c / dim][c % dim];
  }
}

template class Rock<2>;
template class Rock<3>;
} // namespace robindd::internal
