#include "flow/coarse_deck.h"
#include "flow/flow_pde.h"
#include "mesh/deck_frame.h"
#include "mesh/triangulation.h"

#include <robindd/internal/mpi.h>
#include <robindd/internal/patterns.h>

namespace robindd::internal {
namespace {
using namespace dealii;

enum class Conditions { fixed, linear, periodic };
const Choices<Conditions> kinds_of_conditions = {{"fixed", Conditions::fixed},
                                                 {"linear", Conditions::linear},
                                                 {"periodic", Conditions::periodic}};

/// The effective permeability: the mean velocity over a block under a pressure that falls by 1 for
/// each unit along one of its axes, for each axis.
template <int dim>
class Upscaling : public FlowPde<dim> {
public:
  static std::vector<Key> keys() {
    std::vector<Key> keys =
        FlowPde<dim>::flow_keys("K: positive, or a symmetric positive definite tensor.");
    keys.push_back(
        {"Conditions", "fixed",
         "fixed: a pressure drop along one axis, and closed sides. linear: a linear pressure "
         "on all sides. periodic: opposite sides are joined.",
         std::make_shared<Patterns::Selection>("fixed|linear|periodic")});
    keys.push_back(
        {"Blocks", "",
         "ni, nj, nk: cuts a deck into so many blocks, upscales each, and writes them to "
         "coarse.grdecl.",
         std::make_shared<Patterns::List>(Patterns::Integer(1))});
    return keys;
  }

  static MeshNeeds mesh_needs(const typename Pde<dim>::KeyReader &text) {
    return {"", true,
            kinds_of_conditions[text("Conditions")] == Conditions::periodic ? "Conditions" : ""};
  }

  explicit Upscaling(const Input<dim> &input)
      : FlowPde<dim>(input, {}, uniform_field<dim>(0), uniform_field<dim>(0), 1),
        conditions(kinds_of_conditions[input.text("Conditions")]), deck(input.mesh_facts().deck),
        frame(input.mesh_facts().frame) {
    if (!input.text("Blocks").empty())
      read_blocks();
    turn_to(0);
  }

  void assemble(FluxValues<dim> &values, FullMatrix<double> &matrix,
                Vector<double> &load) const override {
    values.integrate_resistance(this->permeability, force_field, matrix, load);
    FlowPde<dim>::add_divergence(values, matrix);
  }

  BoundarySet loaded_boundaries() const override {
    return conditions == Conditions::fixed ? this->natural_boundaries : BoundarySet();
  }

  /// A deck's sides need not be flat.
  void assemble_boundary(const FEFaceValues<dim> &face, Vector<double> &load) override {
    if (patch_of(Sites<dim>(face).boundary) == 2 * axis)
      this->add_normal_load(
          face, std::vector<double>(face.n_quadrature_points, -length(frame.edges[axis])), load);
  }

  void assemble(PolyhedronValues<dim> &values, CellSystem &system) const override {
    write_resistance(values, *this->rock, this->scheme, system);
    this->assemble_flow(values, force_field, system);
    for (unsigned int i = 0; conditions == Conditions::fixed && i < values.cell.faces.size(); ++i)
      if (values.mesh.patch(*values.cell.faces[i].link) == 2 * axis)
        system.load[i] -= length(frame.edges[axis]);
  }

  using FlowPde<dim>::solve;
  void solve(PolyhedralContext &context) override {
    solve_flow(context);
    if (coarse)
      context.files["coarse.grdecl"] = coarse->write(solve_blocks(context));
  }

private:
  const Conditions conditions;
  const DeckGrid *const deck;
  std::optional<CoarseDeck> coarse;
  /// Of the block that is being solved.
  BlockFrame frame;
  unsigned int axis = 0;
  /// Without fixed sides, the unknown is the pressure less its linear part, which acts as a force.
  const std::shared_ptr<UniformField<dim>> force =
      std::make_shared<UniformField<dim>>(std::vector<double>(dim));
  const Field<dim> force_field = Field<dim>(force);

  void read_blocks() {
    const Input<dim> &input = this->input;
    if (deck == nullptr || !FlowPde<dim>::takes_polyhedra())
      input.refuse("Blocks", "needs Mesh/Source = grdecl, Degree = 0, and no Adaptivity");
    const std::vector<double> counts = input.lengths("Blocks", 3);
    const Deck::Size &n = deck->geometry.size;
    Deck::Size size = {};
    for (unsigned int d = 0; d < 3; ++d)
      if ((size[d] = counts[d]) > n[d])
        input.refuse("Blocks", concat("has more than the deck's ", n[0], " by ", n[1], " by ", n[2],
                                      " cells"));
    if (std::any_of(deck->pore_volumes.begin(), deck->pore_volumes.end(),
                    [](const double volume) { return std::isnan(volume); }))
      input.refuse("Blocks", "needs a PORO in every active cell of the deck, or in none");
    coarse.emplace(*deck, size);
    if (coarse->loses_multipliers())
      input.warn(
          "Blocks",
          "the multipliers between the blocks are not in coarse.grdecl; those within them are");
    if (deck->pore_volumes.empty())
      input.warn("Blocks", "the deck has no PORO, so coarse.grdecl takes it to be 1");
  }

  void turn_to(const unsigned int new_axis) {
    axis = new_axis;
    const Coordinates direction =
        conditions == Conditions::fixed ? Coordinates{} : frame.axes[axis];
    force->set({direction.begin(), direction.begin() + dim});
    this->natural_boundaries.clear();
    for (unsigned int side = 0; side < 2 * dim; ++side)
      if (conditions == Conditions::linear || (conditions == Conditions::fixed && side / 2 == axis))
        this->natural_boundaries.insert(id_of_patch(side));
    if (conditions == Conditions::linear && deck != nullptr)
      this->natural_boundaries.insert(id_of_patch(DeckGrid::scarp_patch));
  }

  /// A force's load times a solution is the integral of its velocity along that force. Between
  /// fixed sides, the energy is the flow times the drop.
  void solve_flow(MixedContext &context) override {
    std::array<ParallelVector, dim> loads;
    for (unsigned int d = 0; d < dim && conditions != Conditions::fixed; ++d) {
      turn_to(d);
      context.assemble_load(loads[d], false);
    }
    double imbalance = 0;
    for (unsigned int d = 0; d < dim; ++d) {
      turn_to(d);
      if (conditions == Conditions::fixed && d > 0)
        context.set_up(true);
      conditions == Conditions::fixed ? context.solve() : context.solve(loads[d]);
      imbalance = std::max(imbalance, context.solver().report().imbalance);
      for (unsigned int e = 0; e < dim; ++e)
        context.results[concat("effective.", "xyz"[e], "xyz"[d])] =
            (conditions != Conditions::fixed
                 ? loads[e] * context.solution
                 : (e == d ? context.solver().report().flow_energy : 0)) /
            frame.volume;
    }
    context.remove_mean_pressure();
    context.results["energy"] = context.solver().report().flow_energy;
    context.results["mass_imbalance"] = imbalance;
    turn_to(0);
  }

  void solve_block(PolyhedralContext &part, double *out) {
    solve_flow(part);
    for (unsigned int d = 0; d < 3; ++d)
      out[d] = std::max(part.results.at(concat("effective.", "xyz"[d], "xyz"[d])), 0.);
    // Across a block that nothing crosses, rounding alone leaves a flow.
    const double largest = *std::max_element(out, out + 3);
    std::replace_if(
        out, out + 3, [&](const double k) { return k < 1e-16 * largest; }, 0.);
    const MeshData &cells = part.mesh().cells;
    CellShape cell;
    for (std::size_t c = 0; c < cells.n_cells(); ++c) {
      cell.reinit(cells, c);
      const unsigned int parent = cells.materials[c];
      out[3] += cell.volume * (deck->pore_volumes.empty()
                                   ? 1
                                   : deck->pore_volumes[parent] / deck->shape(parent).volume);
    }
  }

  /// The ranks take turns at the blocks.
  std::vector<double> solve_blocks(PolyhedralContext &context) {
    std::vector<double> blocks(CoarseDeck::per_block * coarse->n_blocks());
    bool has_failed = false;
    on_all_ranks(context.comm, [&] {
      for (std::uint64_t block = mpi::this_mpi_process(context.comm);
           block < coarse->n_blocks() && !has_failed; block += mpi::n_mpi_processes(context.comm))
        try {
          frame = frame_of(*deck, coarse->box(block));
          turn_to(0);
          context.solve_part(coarse->box(block), [&](PolyhedralContext &part) {
            solve_block(part, &blocks[CoarseDeck::per_block * block]);
          });
        } catch (const SolverControl::NoConvergence &) {
          has_failed = true;
        }
    });
    frame = this->input.mesh_facts().frame;
    if (mpi::max(int(has_failed), context.comm) != 0) {
      this->input.warn("Blocks", "the solve of a block has failed, so there is no coarse.grdecl");
      throw SolverControl::NoConvergence(0, 0);
    }
    mpi::sum(blocks, context.comm, blocks);
    return blocks;
  }
};

ROBINDD_REGISTER_PDE(Upscaling, "upscaling");
} // namespace
} // namespace robindd::internal
