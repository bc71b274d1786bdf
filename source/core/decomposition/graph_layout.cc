#include "decomposition/graph_layout.h"

#include <Eigen/Eigenvalues>

#include <numeric>

namespace robindd::internal {
namespace {
constexpr int n_pivots = 12, n_smoothings = 8;
/// An unknown in more elements, such as a well's, is a short cut and not a neighbourhood.
constexpr std::size_t most_users = 128;

/// Breadth-first searches from element to element, through the unknowns that they share.
class Search {
public:
  explicit Search(const ElementPattern &pattern)
      : steps(pattern.n_elements()), pattern(pattern), starts(pattern.n_local_dofs() + 2),
        users(pattern.dofs.size()), element_seen(steps.size()), dof_seen(pattern.n_local_dofs()) {
    for (const unsigned int dof : pattern.dofs)
      ++starts[dof + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (unsigned int e = 0; e < pattern.n_elements(); ++e)
      for (std::size_t i = pattern.starts[e]; i < pattern.starts[e + 1]; ++i)
        users[starts[pattern.dofs[i] + 1]++] = e;
  }

  /// Of the last search: the elements reached, nearest first, and by element its distance.
  std::vector<unsigned int> reached, steps;

  bool was_ever_reached(const unsigned int e) const { return element_seen[e] > 0; }

  void run(const unsigned int start) {
    reached.assign(1, start);
    element_seen[start] = ++n_searches;
    steps[start] = 0;
    for (std::size_t k = 0; k < reached.size(); ++k)
      for (std::size_t e = reached[k], i = pattern.starts[e]; i < pattern.starts[e + 1]; ++i)
        if (const unsigned int dof = pattern.dofs[i];
            std::exchange(dof_seen[dof], n_searches) != n_searches &&
            starts[dof + 1] - starts[dof] <= most_users)
          for (std::size_t u = starts[dof]; u < starts[dof + 1]; ++u)
            if (std::exchange(element_seen[users[u]], n_searches) != n_searches) {
              steps[users[u]] = steps[e] + 1;
              reached.push_back(users[u]);
            }
  }

private:
  const ElementPattern &pattern;
  std::vector<std::size_t> starts;
  std::vector<unsigned int> users, element_seen, dof_seen;
  unsigned int n_searches = 0;
};

/// Multidimensional scaling from a few pivots (Brandes and Pich), for the set that the search has
/// just reached. Each pivot is the element farthest from those before.
Eigen::MatrixX3f scale_from_pivots(Search &search, const std::vector<unsigned int> &elements) {
  const Eigen::Index n = elements.size();
  Eigen::Matrix<float, Eigen::Dynamic, n_pivots> squares(n, n_pivots);
  Eigen::VectorXf nearest = Eigen::VectorXf::Constant(n, HUGE_VALF);
  Eigen::Index pivot =
      std::find(elements.begin(), elements.end(), search.reached.back()) - elements.begin();
  for (int p = 0; p < n_pivots; ++p) {
    search.run(elements[pivot]);
    for (Eigen::Index k = 0; k < n; ++k)
      squares(k, p) = 1.F * search.steps[elements[k]] * search.steps[elements[k]];
    nearest = nearest.cwiseMin(squares.col(p));
    nearest.maxCoeff(&pivot);
  }
  squares.rowwise() -= squares.colwise().mean().eval();
  squares.colwise() -= squares.rowwise().mean().eval();
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> axes(
      (squares.transpose() * squares).cast<double>() / n);
  // These coordinates grow with the square of the set's length along each axis.
  const Eigen::Vector3d lengths = axes.eigenvalues().tail(3).cwiseMax(1).cwiseSqrt().cwiseSqrt();
  return squares *
         (axes.eigenvectors().rightCols(3) * lengths.cwiseInverse().asDiagonal()).cast<float>();
}

/// Whole steps leave the points ragged, and so would the cuts be. This moves each to the mean of
/// its neighbours.
void smooth(const ElementPattern &pattern, BigVector<Center> &centers) {
  std::vector<std::array<double, 4>> sums(pattern.n_local_dofs());
  for (std::size_t e = 0; e < centers.size(); ++e)
    for (std::size_t i = pattern.starts[e]; i < pattern.starts[e + 1]; ++i)
      for (unsigned int d = 0; d < 4; ++d)
        sums[pattern.dofs[i]][d] += d < 3 ? centers[e][d] : 1;
  for_entries(centers.size(), [&](const std::size_t e) {
    Center sum = {};
    double count = 0;
    for (std::size_t i = pattern.starts[e]; i < pattern.starts[e + 1]; ++i)
      if (const auto &of_dof = sums[pattern.dofs[i]]; of_dof[3] <= most_users) {
        for (unsigned int d = 0; d < 3; ++d)
          sum[d] += of_dof[d] / of_dof[3];
        ++count;
      }
    for (unsigned int d = 0; count > 0 && d < 3; ++d)
      centers[e][d] = sum[d] / count;
  });
}
} // namespace

BigVector<Center> lay_out_by_neighbors(const ElementPattern &pattern) {
  BigVector<Center> centers(pattern.n_elements());
  Search search(pattern);
  double end = 0;
  for (unsigned int start = 0; start < centers.size(); ++start) {
    if (search.was_ever_reached(start))
      continue;
    search.run(start);
    std::vector<unsigned int> elements = search.reached;
    std::sort(elements.begin(), elements.end());
    const Eigen::MatrixX3f points = elements.size() > n_pivots
                                        ? scale_from_pivots(search, elements)
                                        : Eigen::MatrixX3f::Zero(elements.size(), 3);
    const double shift = end - points.col(2).minCoeff();
    for (std::size_t k = 0; k < elements.size(); ++k)
      centers[elements[k]] = {points(k, 2) + shift, points(k, 1), points(k, 0)};
    end = shift + points.col(2).maxCoeff() + 1e-2;
  }
  for (int pass = 0; pass < n_smoothings; ++pass)
    smooth(pattern, centers);
  const double shift = ranks::mine(pattern.comm()) * ranks::max(end, pattern.comm());
  for (Center &center : centers)
    center[0] += shift;
  return centers;
}
} // namespace robindd::internal
