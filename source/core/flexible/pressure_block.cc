#include "flexible/pressure_block.h"

#include "base/global_sums.h"
#include "base/ratio.h"

#include <Eigen/Cholesky>

namespace robindd::internal {
namespace {
using Form = BlockSum::Form;

/// A constant's force above the first share of its terms is no rounding, and above the second it
/// shows an open boundary.
constexpr double tight = 1e-9, opening = 0.05;
/// With this the Laplacian takes over from the mass matrix where it should, in a channel.
constexpr double laplacian_factor = 1.5;
/// The first is met by one pass over the levels.
const Goal rough = rough_goal(10), careful = rough_goal(0.1);

/// Its phases are not told.
Setting scalar_setting(const Setting &whole) {
  Options options = whole.options;
  options.progress = nullptr;
  return {options,         whole.comm,    whole.offsets,
          whole.first,     whole.n_owned, {SpaceKind::nodal, whole.space.dim},
          whole.n_expected};
}

/// Calls `work(element, slot, value)` with the values of an owned vector in a sum's elements.
template <typename Work>
void for_slots(const SymmetricSum &sum, const BigVector<double> &owned, const Work &work) {
  BigVector<double> local = owned;
  local.resize(sum.layout().n_local());
  ranks::meet(sum.layout().comm);
  sum.layout().update_ghosts(local.data());
  for (std::size_t e = 0; e < sum.n_elements; ++e)
    for (unsigned int slot = 0; slot < sum.pattern.size(e); ++slot)
      work(e, slot, local[sum.pattern.dofs[sum.pattern.starts[e] + slot]]);
}

/// The mean of the squared gradient over an element, about, from the positions of its nodes.
Eigen::MatrixXd gradient_form(const std::vector<Center> &positions, const ElementPart &part,
                              const unsigned int dim) {
  const unsigned int n = part.size();
  Eigen::MatrixXd x(n, dim);
  for (unsigned int k = 0; k < n; ++k)
    x.row(k) = Eigen::RowVectorXd::Map(positions[part.functions[k]].data(), dim);
  // In map coordinates, the mean's rounding would give the constant an energy.
  x.rowwise() -= x.row(0).eval();
  x.rowwise() -= x.colwise().mean().eval();
  const Eigen::MatrixXd slopes = (x.transpose() * x).ldlt().solve(x.transpose());
  const Eigen::MatrixXd bends =
      Eigen::MatrixXd::Identity(n, n) - Eigen::MatrixXd::Constant(n, n, 1. / n) - x * slopes;
  // The factor is exact for Q1 on a square.
  return slopes.transpose() * slopes + 2 * slopes.squaredNorm() / (3 * dim) * bends;
}
} // namespace

PressureBlock::PressureBlock(const Setting &whole)
    : setting(scalar_setting(whole)), gradient(whole), schur(setting),
      laplacian(setting, mass.pattern.space), drive(setting) {}

void PressureBlock::open_round() {
  gradient.clear();
  drive.clear();
  schur.open_round();
  laplacian.open_round();
}

void PressureBlock::add_laplacian(const ElementMatrix &a, const ElementTerms &terms,
                                  const ElementPart &pressures) {
  const std::vector<Center> &positions = a.details->positions;
  const unsigned int dim = mass.pattern.space.dim, n = pressures.size();
  const unsigned int n_components = n > 0 ? a.unknown(pressures.functions[0]).component : dim;
  const bool can = !positions.empty() && n_components == dim && n > dim;
  if (!laplacian.levels)
    has_laplacian |= can;
  Eigen::MatrixXd form = Eigen::MatrixXd::Zero(n, n);
  traces.resize(std::max(traces.size(), a.number + 1));
  double &trace = traces[a.number] = 0;
  if (can) {
    // The divergence of x gives the volume, in the units of the columns and of the rows.
    double by_columns = 0, by_rows = 0;
    for (unsigned int i = 0; i < a.size; ++i)
      if (const unsigned int c = a.unknown(i).component; c < dim) {
        trace += std::abs(a(i, i));
        for (const unsigned int p : pressures.functions) {
          by_columns += a(i, p) * (positions[i][c] - positions[p][c]);
          by_rows += a(p, i) * (positions[i][c] - positions[p][c]);
        }
      }
    const auto position = [&](const unsigned int k) {
      return Eigen::Vector3d::Map(positions[pressures.functions[k]].data());
    };
    double shortest = HUGE_VAL;
    for (unsigned int k = 1; k <= dim; ++k)
      shortest = std::min(shortest, (position(k) - position(0)).norm());
    rounding = std::max(rounding, std::min(ratio(1e-14 * position(0).norm(), shortest), 1e-5));
    for (const auto &[i, slot, weight] : terms.terms)
      if (a.unknown(i).component < dim)
        drive.add(terms.dofs[slot], weight * std::abs(by_columns * ratio(a(i, i), trace)));
    form = laplacian_factor * std::abs(by_rows) / dim * gradient_form(positions, pressures, dim);
  } else if (has_laplacian && n > 0)
    a.refuse("lacks the positions that it had in the first set-up");
  [[maybe_unused]] const bool fits = laplacian.set(a.number, pressures.terms, form.data(), n);
}

void PressureBlock::close() {
  mass.close();
  laplacian.close();
  has_laplacian = ranks::any(has_laplacian, setting.comm);
}

void PressureBlock::tie_unfelt(BlockSum &rest) {
  gradient.close();
  if (!ranks::any(!schur.rigid.empty(), setting.comm))
    return;
  const BigVector<double> one = filled(setting.n_owned, 1.);
  BigVector<double> felt = filled(setting.n_owned, 0.);
  gradient.subtract_product(one.data(), felt.data(), Form::transposed, true);
  for_slots(mass, felt, [&](const std::size_t e, const unsigned int slot, const double size) {
    const unsigned int n = mass.values.size(e);
    if (size != 0 || n < 2 || std::count(schur.rigid.begin(), schur.rigid.end(), e) == 0)
      return;
    const auto share = [&](const unsigned int k) { return k == slot ? 1 : -1. / (n - 1); };
    const ElementTerms terms = mass.plain_terms(e);
    rest.add(terms, terms,
             [&](auto k, auto l) { return -mass.diagonal_entry(e, slot) * share(k) * share(l); });
  });
}

std::vector<double> PressureBlock::find_leaks(const Others &others, BigVector<double> &force) {
  const std::size_t n = setting.n_owned;
  BigVector<double> one = filled(n, 0.), sizes = one, shares = one;
  for (const Entry &entry : constant)
    one[entry.dof] = 1;
  // The constant must be free in the transpose too.
  for (const Form form : {Form::transposed, Form::plain}) {
    force = sizes = filled(n, 0.);
    for (const bool of_sizes : {false, true}) {
      double *const out = of_sizes ? sizes.data() : force.data();
      gradient.subtract_product(one.data(), out, Form::plain, of_sizes);
      others.rest.subtract_product(one.data(), out, form, of_sizes);
    }
    for (std::size_t i = 0; i < n; ++i)
      shares[i] = std::max(shares[i], std::abs(ratio(force[i], sizes[i])));
  }
  std::vector<double> leaks(mass.n_elements);
  for_slots(others.field, shares, [&](const std::size_t part, unsigned int, const double share) {
    leaks[others.owners[part]] = std::max(leaks[others.owners[part]], share);
  });
  // Storage holds the constant, but opens no boundary.
  for_slots(mass, shares, [&](const std::size_t e, unsigned int, const double share) {
    leaks[e] = std::max(leaks[e], std::min(share, opening));
  });
  return leaks;
}

void PressureBlock::weigh_constants(const Others &others, const BigVector<double> &force,
                                    const std::vector<double> &leaks) {
  const unsigned int n_pieces = others.pieces.count;
  const double least_leak = std::max(tight, ranks::max(rounding, setting.comm));
  std::vector<double> is_held(n_pieces), energies(n_pieces);
  for (std::size_t e = 0; e < leaks.size(); ++e)
    is_held[others.pieces.of_element[e]] += leaks[e] > least_leak ? 1 : 0;
  weights.assign(n_pieces, 0.);
  for (const auto &[dof, piece] : constant)
    weights[piece] += mass.diagonal[dof];
  for (std::vector<double> *sums : {&is_held, &weights})
    ranks::reduce(sums->data(), n_pieces, MPI_SUM, setting.comm);

  if (std::any_of(is_held.begin(), is_held.end(), [](const double count) { return count > 0; })) {
    BigVector<double> rows = force;
    ranks::meet(setting.comm);
    others.field.levels->solve(force.data(), work.data(), careful);
    gradient.subtract_product(work.data(), rows.data(), Form::transposed);
    others.rest.subtract_product(work.data(), rows.data(), Form::plain);
    for (const auto &[dof, piece] : constant)
      energies[piece] += rows[dof];
    ranks::reduce(energies.data(), n_pieces, MPI_SUM, setting.comm);
  }
  floating.clear();
  compliances.assign(n_pieces, 0.);
  for (unsigned int piece = 0; piece < n_pieces; ++piece)
    if (is_held[piece] > 0)
      compliances[piece] = 1 / std::max(energies[piece], 1e-16 * weights[piece]);
    else if (weights[piece] > 0)
      floating.push_back(piece);
}

/// Its coefficient is the speed that a unit force gives the field: a permeability over a viscosity.
void PressureBlock::weigh_laplacian(const Others &others, const std::vector<double> &leaks) {
  drive.finish();
  BigVector<double> force(setting.n_owned);
  for_entries(force.size(), [&](const std::size_t i) { force[i] = drive[i]; });
  ranks::meet(setting.comm);
  others.field.levels->solve(force.data(), work.data(), careful);
  std::vector<double> speeds(mass.n_elements);
  for_slots(
      others.field, work, [&](const std::size_t part, const unsigned int slot, const double speed) {
        speeds[others.owners[part]] += others.field.diagonal_entry(part, slot) * std::abs(speed);
      });
  for (std::size_t e = 0; e < speeds.size(); ++e) {
    const unsigned int n = laplacian.values.size(e);
    double *const matrix = laplacian.values.matrix(e);
    for (std::size_t k = 0; k < packed_size(n); ++k)
      matrix[k] *= ratio(speeds[e], traces[e]);
    // An element whose field is all fixed would leave its pressure free.
    for (unsigned int slot = 0; slot < n; ++slot) {
      double &entry = laplacian.diagonal_entry(e, slot);
      entry = entry == 0 ? mass.diagonal_entry(e, slot) : entry * (leaks[e] > opening ? 2 : 1);
    }
  }
  pin_free_motions(laplacian, others.pieces, {1, [](Index, double *value) { *value = 1; }, 1});
}

void PressureBlock::setup(const Others &others, const BigVector<Center> &centers,
                          const std::vector<unsigned int> &labels) {
  if (!mass.levels) {
    work.resize(setting.n_owned);
    mass.pattern.centers = laplacian.pattern.centers = centers;
    const std::vector<unsigned int> pieces = others.pieces.of_owned(mass.pattern);
    for (unsigned int i = 0; i < pieces.size(); ++i)
      if (const Index dof = setting.first + i;
          pieces[i] != invalid && others.nodes.is_in_constant(dof, others.nodes.component(dof)))
        constant.push_back({i, pieces[i]});
  }
  schur.add_waiting(others.field);
  mass.factorize(labels);
  BigVector<double> force;
  const std::vector<double> leaks = find_leaks(others, force);
  weigh_constants(others, force, leaks);
  if (!has_laplacian)
    return;
  weigh_laplacian(others, leaks);
  laplacian.factorize(labels);
}

double PressureBlock::solve(const double *r, double *p) {
  const std::size_t n = setting.n_owned, n_pieces = weights.size();
  mass.levels->solve(r, p, rough);
  if (has_laplacian)
    laplacian.levels->solve(r, work.data(), rough);
  for_entries(n, [&](const std::size_t i) { p[i] = -p[i] - (has_laplacian ? work[i] : 0); });

  std::vector<double> sums(n_pieces);
  for (const auto &[dof, piece] : constant)
    sums[piece] += compliances[piece] > 0 ? r[dof] * compliances[piece]
                                          : p[dof] * mass.diagonal[dof] / weights[piece];
  ranks::reduce(sums.data(), n_pieces, MPI_SUM, setting.comm);
  for (const auto &[dof, piece] : constant)
    p[dof] -= sums[piece];
  return std::abs(global_dot(r, p, n, setting.comm));
}
} // namespace robindd::internal
