#include "flow/connections.h"

#include "mesh/triangulation.h"

namespace robindd::internal {
namespace {
/// A cell as the simulators take it: a brick, whose third axis is the well's.
struct Brick {
  Coordinates sides, permeabilities;

  double across() const { return std::sqrt(permeabilities[0] * permeabilities[1]); }
  double kh() const { return across() * sides[2]; }
  /// What makes the rock isotropic lengthens the first side by this, and shortens the second.
  double stretch() const { return std::pow(permeabilities[1] / permeabilities[0], 0.25); }
  double radius() const { return peaceman_radius(sides[0] * stretch(), sides[1] / stretch()); }
  /// The same against the bore's own radius.
  double true_radius() const { return 2 * radius() / (stretch() + 1 / stretch()); }

  Brick along(const unsigned int axis) const {
    Brick turned = *this;
    std::rotate(turned.sides.begin(), turned.sides.begin() + (axis + 1) % 3, turned.sides.end());
    std::rotate(turned.permeabilities.begin(), turned.permeabilities.begin() + (axis + 1) % 3,
                turned.permeabilities.end());
    return turned;
  }
};

Coordinates sides_of(const CellShape &shape) {
  return {std::hypot(shape.span(0)[0], shape.span(0)[1]),
          std::hypot(shape.span(1)[0], shape.span(1)[1]), std::abs(shape.span(2)[2])};
}

/// Along an axis of a cell, a little aside from where its parts meet, towards the deck's middle.
Line line_through(const DeckGrid &deck, const std::uint64_t cell, const unsigned int axis) {
  const CellShape shape = deck.shape(cell);
  const Deck::Size index = index_of(cell, deck.geometry.size);
  Coordinates start = shape.origin + shape.middle;
  for (const unsigned int d : {(axis + 1) % 3, (axis + 2) % 3})
    start += (deck.side(d, 2 * index[d] < deck.geometry.size[d]) % 2 == 1 ? 1e-4 : -1e-4) *
             shape.span(d);
  return Line::through(start, shape.span(axis));
}
} // namespace

/// The deck's factor holds for the two-point scheme on its own cell. Another scheme or a smaller
/// cell has its pressure at another radius, and the radial flow between the two adds its
/// resistance.
template <int dim>
std::pair<double, double> ConnectionFinder<dim>::index_of(const WellPlan &well,
                                                          const Completion &completion,
                                                          const PlainCell<dim> &cell) {
  const DeckGrid &deck = *input.mesh_facts().deck;
  const unsigned int axis = completion.axis;
  const CellShape parent = deck.shape(completion.cell);
  std::array<Coordinates, 8> corners;
  std::transform(cell.vertices.begin(), cell.vertices.end(), corners.begin(), coordinates_of<dim>);
  const double fraction = std::abs(CellShape(corners).volume) / parent.volume;
  const bool is_whole = fraction > 0.99;
  double share = is_whole ? 1 : 0;
  if (!is_whole) {
    const double half = length(parent.span(axis)) / 2;
    const Line line = line_through(deck, completion.cell, axis);
    for (const auto &[from, to] : parts_in(cell, line, {-half, half}))
      share += (to - from) / (2 * half);
  }
  if (share == 0 || (completion.factor + completion.kh == 0 && !deck.closed_axes.empty() &&
                     (deck.closed_axes[completion.cell] & ~(1U << axis)) != 0))
    return {0, 0};

  const Triad axes = orthonormal(parent.span(0), parent.span(1)), k = permeability(cell);
  Brick whole = {sides_of(parent), {}};
  for (unsigned int d = 0; d < 3; ++d)
    whole.permeabilities[d] = dot(axes[d], k * axes[d]);
  // The simulators put NTG in the thickness, and not in the permeability.
  const double net =
      rock.given.uses("ntg") && !deck.net_to_gross.empty() ? deck.net_to_gross[completion.cell] : 1;
  const Brick given =
      Brick{{whole.sides[0], whole.sides[1], whole.sides[2] * net},
            {whole.permeabilities[0] / net, whole.permeabilities[1] / net, whole.permeabilities[2]}}
          .along(axis);
  const double radius =
      completion.equivalent_radius > 0 ? completion.equivalent_radius : given.true_radius();
  double resistance =
      (completion.factor > 0
           ? 1 / (completion.factor * rock.factor)
           : (std::max(std::log(radius / completion.radius), 0.) + completion.skin) /
                 (2 * M_PI * (completion.kh > 0 ? completion.kh * rock.factor : given.kh()))) /
      completion.multiplier;

  if (resistance > 0 && (scheme == Scheme::consistent || !is_whole)) {
    Brick own = whole;
    own.sides = std::exp2(std::round(std::log2(fraction) / 3)) * whole.sides;
    own = own.along(axis);
    const double own_radius = scheme == Scheme::two_point
                                  ? own.radius()
                                  : lattice_radii({own.sides[0] * own.stretch(), 0, 0},
                                                  {0, own.sides[1] / own.stretch(), 0});
    resistance +=
        std::log(own_radius / whole.along(axis).radius()) / (2 * M_PI * whole.along(axis).kh());
  }
  if (!(resistance > 0))
    throw InputError(concat(completion.place, ": the bore of the well ", quote(well.name),
                            ", with its skin or factor, is too wide for the cell ",
                            deck.geometry.shown(completion.cell),
                            is_whole ? "" : " once that is refined"));
  return {share / resistance, share};
}

template <int dim>
void ConnectionFinder<dim>::add_completions(const std::vector<WellPlan> &wells,
                                            std::vector<Bore> &bores) {
  std::unordered_multimap<std::uint64_t, std::pair<std::size_t, const Completion *>> of_cell;
  for (std::size_t w = 0; w < wells.size(); ++w) {
    bores[w].reference = wells[w].reference.value_or(bores[w].reference);
    for (const Completion &completion : wells[w].completions)
      of_cell.emplace(completion.cell, std::pair(w, &completion));
  }
  for (unsigned int c = 0; !of_cell.empty() && c < cells.size(); ++c) {
    const PlainCell<dim> cell = shapes.cell(c);
    for (auto [entry, end] = of_cell.equal_range(cell.material); entry != end; ++entry) {
      const auto [w, completion] = entry->second;
      if (const auto [index, share] = index_of(wells[w], *completion, cell); index > 0) {
        bores[w].indices[c] = index;
        bores[w].n_completions += share;
      }
    }
  }
}

template void ConnectionFinder<3>::add_completions(const std::vector<WellPlan> &,
                                                   std::vector<Bore> &);
} // namespace robindd::internal
