#include "system/grips.h"

#include <Eigen/Core>

#include <numeric>

namespace robindd::internal {
namespace {
using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// A force below this share of the sizes of its terms is rounding.
constexpr double force_rounding = 1e-13;

/// The combinations of the motions that are still free in a piece.
class FreeSpace {
public:
  explicit FreeSpace(const unsigned int n) : basis(Rows::Identity(n, n)), leaders(n) {
    std::iota(leaders.begin(), leaders.end(), 0);
  }

  /// By columns.
  Rows basis;
  /// For each column, the motion that it alone has. They rise.
  std::vector<unsigned int> leaders;
  /// The rows of forces and sizes that have narrowed it, one after the other.
  std::vector<double> holds;

  /// Keeps what no row of `forces` answers to. `sizes` are those of the forces' terms.
  void narrow(const Rows &forces, const Rows &sizes) {
    while (basis.cols() > 0 && forces.rows() > 0) {
      answers.noalias() = forces.lazyProduct(basis);
      shares.noalias() = sizes.lazyProduct(basis.cwiseAbs());
      shares = answers.array().abs() / (shares.array() + std::numeric_limits<double>::min());
      Eigen::Index row = 0, held = 0;
      if (!(shares.maxCoeff(&row, &held) > force_rounding))
        break;
      for (const Rows *part : {&forces, &sizes})
        holds.insert(holds.end(), &(*part)(row, 0), &(*part)(row, 0) + part->cols());
      remove(held, (shares.row(row).array() > force_rounding).select(answers.row(row), 0));
    }
  }

  /// Takes a column out, and from the others as much of it as makes a functional zero on them.
  void remove(const Eigen::Index column, const Eigen::RowVectorXd &functional) {
    Rows rest(basis.rows(), basis.cols() - 1);
    for (Eigen::Index j = 0, k = 0; j < basis.cols(); ++j)
      if (j != column)
        rest.col(k++) = basis.col(j) - functional[j] / functional[column] * basis.col(column);
    basis = std::move(rest);
    leaders.erase(leaders.begin() + column);
  }

private:
  static thread_local inline Rows answers, shares;
};

class Finder {
public:
  Finder(SymmetricSum &sum, const Pieces &pieces, const Motions &motions)
      : sum(sum), pieces(pieces), motions(motions), m(motions.count), comm(sum.layout().comm),
        spaces(pieces.count, FreeSpace(m)) {}

  void narrow_by_elements();
  void share();
  std::vector<FreeMode> modes() const;
  /// Pins one motion of each piece that has any, and returns whether one had.
  bool pin_first(std::vector<Spring> &springs);

private:
  SymmetricSum &sum;
  const Pieces &pieces;
  const Motions &motions;
  const unsigned int m;
  const MPI_Comm comm;
  std::vector<FreeSpace> spaces;
  /// By piece: the combinations that move none of its unknowns, as where it has only a few.
  std::vector<FreeSpace> unseen = spaces;
  /// Of an element, by slot and motion.
  Rows values;

  void read(const std::size_t e) {
    values.resize(sum.values.size(e), m);
    for (unsigned int slot = 0; slot < values.rows(); ++slot)
      motions.write(sum.index(e, slot), &values(slot, 0));
  }
};

void Finder::narrow_by_elements() {
  Rows a, forces, sizes;
  for (std::size_t e = 0; e < sum.n_elements; ++e) {
    const unsigned int piece = pieces.of_element[e], n = sum.values.size(e);
    if (spaces[piece].basis.cols() == 0)
      continue;
    read(e);
    // A pressure's rows stay out, since a motion that costs nothing has no divergence.
    a.resize(n, n);
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0, counts = !sum.pattern.space.is_saddle_point ||
                                        sum.diagonal_entry(e, i) != 0;
           j < n; ++j)
        a(i, j) = counts * sum.values.matrix(e)[packed_index(n, i, j)];
    forces.noalias() = a * values;
    sizes.noalias() = a.cwiseAbs() * values.cwiseAbs();
    spaces[piece].narrow(forces, sizes);
    unseen[piece].narrow(values, values.cwiseAbs());
  }
}

void Finder::share() {
  std::vector<double> is_held(spaces.size());
  for (std::size_t piece = 0; piece < spaces.size(); ++piece)
    is_held[piece] = spaces[piece].basis.cols() == 0;
  ranks::reduce(is_held.data(), is_held.size(), MPI_MAX, comm);
  // Starts them anew, and returns what has narrowed them on all ranks.
  const auto take_holds = [&](std::vector<FreeSpace> &all) {
    std::vector<double> own;
    for (std::size_t piece = 0; piece < all.size(); ++piece) {
      const std::vector<double> holds = std::exchange(all[piece], FreeSpace(m)).holds;
      for (auto hold = holds.begin(); is_held[piece] == 0 && hold != holds.end(); hold += 2 * m) {
        own.push_back(piece);
        own.insert(own.end(), hold, hold + 2 * m);
      }
    }
    return ranks::gather(own, comm);
  };
  const auto narrow = [&](std::vector<FreeSpace> &all, const std::vector<double> &holds) {
    for (Letter letter(holds); !letter.done();) {
      FreeSpace &space = all[letter.index()];
      const double *hold = letter.numbers(2 * m);
      space.narrow(Rows::Map(hold, 1, m), Rows::Map(hold + m, 1, m));
    }
  };
  narrow(unseen, take_holds(unseen));
  const std::vector<double> holds = take_holds(spaces);
  // A piece that is held has no holds here, so all of its motions go.
  for (std::size_t piece = 0; piece < spaces.size(); ++piece)
    for (auto k = unseen[piece].leaders.rbegin(); k != unseen[piece].leaders.rend(); ++k)
      spaces[piece].remove(*k, Eigen::RowVectorXd::Unit(spaces[piece].basis.cols(), *k));
  narrow(spaces, holds);
}

std::vector<FreeMode> Finder::modes() const {
  std::vector<FreeMode> found;
  for (unsigned int piece = 0; piece < spaces.size(); ++piece)
    for (Eigen::Index k = 0; k < spaces[piece].basis.cols(); ++k) {
      const Eigen::VectorXd shares = spaces[piece].basis.col(k);
      unsigned int largest = 0;
      shares.cwiseAbs().maxCoeff(&largest);
      if ((shares.array() != 0).count() == 1 && largest < motions.n_constants)
        found.push_back({piece, largest});
      else
        found.push_back({piece, NoSolution::rigid_motion, {shares.data(), shares.data() + m}});
    }
  return found;
}

bool Finder::pin_first(std::vector<Spring> &springs) {
  if (std::none_of(spaces.begin(), spaces.end(),
                   [](const FreeSpace &space) { return space.basis.cols() > 0; }))
    return false;
  unsigned int firmest = 0;
  const auto grip = [&](const std::size_t e) {
    const Rows &basis = spaces[pieces.of_element[e]].basis;
    if (basis.cols() == 0)
      return HUGE_VAL;
    read(e);
    double best = 0;
    for (unsigned int slot = 0; slot < values.rows(); ++slot)
      if (const double energy =
              sum.diagonal_entry(e, slot) * std::pow(values.row(slot).dot(basis.col(0)), 2);
          energy > (1 + 1e-10) * best) {
        best = energy;
        firmest = slot;
      }
    return best;
  };
  Rows pins = Rows::Zero(spaces.size(), m);
  for (const std::size_t e : Floating(pieces, grip, comm).pinned) {
    if (!(grip(e) > 0))
      continue;
    pins.row(pieces.of_element[e]) = values.row(firmest);
    springs.push_back({sum.index(e, firmest), sum.diagonal_entry(e, firmest)});
    sum.diagonal_entry(e, firmest) *= 2;
  }
  ranks::reduce(pins.data(), pins.size(), MPI_SUM, comm);
  for (std::size_t piece = 0; piece < spaces.size(); ++piece)
    if (FreeSpace &space = spaces[piece]; space.basis.cols() > 0)
      space.remove(0, pins.row(piece) * space.basis);
  return true;
}
} // namespace

Pinned pin_free_motions(SymmetricSum &sum, const Pieces &pieces, const Motions &motions) {
  Finder finder(sum, pieces, motions);
  finder.narrow_by_elements();
  finder.share();
  Pinned pinned = {finder.modes(), {}};
  while (finder.pin_first(pinned.springs))
    ;
  return pinned;
}
} // namespace robindd::internal
