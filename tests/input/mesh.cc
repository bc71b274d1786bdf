#include "mesh/box.h"
#include "mesh/simplex_refinement.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace robindd::internal::test {
namespace {
/// A cell's corners, rounded and in no order, so that meshes compare however they are numbered.
using Corners = std::set<std::array<long, 3>>;

Corners corners(const MeshData &mesh, const std::size_t c) {
  Corners all;
  for (unsigned int v = 0; v < mesh.vertices_per_cell(); ++v) {
    const auto [x, y, z] = mesh.vertices[mesh.cell(c)[v]];
    all.insert({std::lround(x * 7200), std::lround(y * 7200), std::lround(z * 7200)});
  }
  return all;
}

std::multiset<Corners> all_cells(const MeshData &mesh) {
  std::multiset<Corners> cells;
  for (std::size_t c = 0; c < mesh.n_cells(); ++c)
    cells.insert(corners(mesh, c));
  return cells;
}

/// Signed. A hypercube must be a parallelepiped.
double volume(const MeshData &mesh, const std::size_t c) {
  std::array<Coordinates, 3> e = {{{}, {}, {0, 0, 1}}};
  for (unsigned int k = 0; k < mesh.dim; ++k)
    for (unsigned int d = 0; d < 3; ++d)
      e[k][d] = mesh.vertices[mesh.cell(c)[mesh.simplex ? k + 1 : 1 << k]][d] -
                mesh.vertices[mesh.cell(c)[0]][d];
  double determinant = 0;
  for (unsigned int d = 0; d < 3; ++d)
    determinant +=
        e[0][d] * (e[1][(d + 1) % 3] * e[2][(d + 2) % 3] - e[1][(d + 2) % 3] * e[2][(d + 1) % 3]);
  return determinant / (mesh.simplex ? mesh.dim * (mesh.dim - 1) : 1);
}

/// Equal cells fill the box, and each face has two cells or is marked as the side that it is on.
void expect_tiling(const MeshData &mesh, const Box &box) {
  std::map<FaceKey, unsigned int> uses;
  for (std::size_t c = 0; c < mesh.n_cells(); ++c) {
    EXPECT_NEAR(volume(mesh, c) * mesh.n_cells(), box.extent[0] * box.extent[1] * box.extent[2],
                1e-12);
    for (unsigned int f = 0; f < mesh.faces_per_cell(); ++f)
      ++uses[mesh.face(c, f)];
  }
  const Boundaries boundaries = Box::boundaries(box.dim);
  for (const BoundaryFace &face : mesh.boundary_faces) {
    ++uses[face.vertices];
    const unsigned int side = boundaries.patches[face.patch][0], *cell = mesh.cell(face.cell);
    for (const unsigned int v : face.vertices)
      if (v != no_vertex) {
        EXPECT_NEAR(mesh.vertices[v][side / 2], side % 2 * box.extent[side / 2], 1e-14);
        EXPECT_EQ(std::count(cell, cell + mesh.vertices_per_cell(), v), 1);
      }
  }
  EXPECT_THAT(uses, testing::Each(testing::Pair(testing::_, 2)));
}

Box make_box(const unsigned int dim, const bool simplex) {
  return dim == 2 ? Box{2, simplex, {5, 3, 1}, {2, 0.5, 1}, {2, 2, 1}}
                  : Box{3, simplex, {5, 3, 2}, {2, 0.5, 3}, {2, 2, 1}};
}

class BoxMesh : public testing::TestWithParam<std::tuple<unsigned int, bool>> {
protected:
  const Box box = std::apply(make_box, GetParam());
  const MeshData whole = box.part(0, 1);
};

TEST_P(BoxMesh, TilesTheBox) {
  EXPECT_EQ(whole.n_cells(), box.n_cells());
  expect_tiling(whole, box);
}

TEST_P(BoxMesh, EveryCellHoldsTheDiagonalOfItsCube) {
  for (const Corners &cell : all_cells(whole))
    for (unsigned int d = 0; d < box.dim; ++d)
      EXPECT_EQ((*cell.rbegin())[d] - (*cell.begin())[d],
                std::lround(7200 * box.extent[d] / box.cells[d]));
}

TEST_P(BoxMesh, RanksOwnEachCellOnceAndSeeTheirNeighbours) {
  for (const unsigned int n_ranks : {2, 3, 7, 200}) {
    SCOPED_TRACE(n_ranks);
    std::multiset<Corners> owned;
    std::map<std::uint64_t, std::pair<Corners, unsigned int>> by_number;
    for (unsigned int rank = 0; rank < n_ranks; ++rank) {
      const MeshData part = box.part(rank, n_ranks);
      Corners touched;
      for (std::size_t c = 0; c < part.n_cells(); ++c) {
        const std::pair described(corners(part, c), part.owners[c]);
        EXPECT_EQ(by_number.emplace(part.cell_numbers[c], described).first->second, described);
        if (part.owners[c] == rank)
          touched.merge(Corners(*owned.insert(described.first)));
      }
      const std::multiset<Corners> seen = all_cells(part);
      for (const Corners &cell : all_cells(whole))
        for (const auto &corner : cell)
          EXPECT_TRUE(touched.count(corner) == 0 || seen.count(cell) == 1);
    }
    EXPECT_EQ(owned, all_cells(whole));
  }
}

INSTANTIATE_TEST_SUITE_P(Cells, BoxMesh, testing::Combine(testing::Values(2, 3), testing::Bool()));

TEST(SimplexRefinement, TilesTheBoxAndKeepsTheMaterials) {
  for (const unsigned int dim : {2, 3})
    for (const unsigned int n : {1, 2, 3, 4}) {
      SCOPED_TRACE(testing::Message() << dim << "D, " << n << " pieces");
      const Box box = make_box(dim, true);
      MeshData coarse = box.part(0, 1);
      const auto material = [](const MeshData &mesh, const std::size_t c) {
        return static_cast<unsigned int>(mesh.middle(c)[0] / 0.4);
      };
      for (std::size_t c = 0; c < coarse.n_cells(); ++c)
        coarse.materials[c] = material(coarse, c);
      const MeshData fine = refine_simplices(coarse, n);
      EXPECT_EQ(fine.n_cells(), coarse.n_cells() * std::pow(n, dim));
      expect_tiling(fine, box);
      for (std::size_t c = 0; c < fine.n_cells(); ++c)
        EXPECT_EQ(fine.materials[c], material(fine, c));
    }
}

TEST(SimplexRefinement, PartsRefineAsTheWholeDoes) {
  for (const unsigned int dim : {2, 3}) {
    const Box box = make_box(dim, true);
    std::multiset<Corners> owned;
    std::map<std::uint64_t, Corners> by_number;
    for (unsigned int rank = 0; rank < 3; ++rank) {
      const MeshData fine = refine_simplices(box.part(rank, 3), 2);
      for (std::size_t c = 0; c < fine.n_cells(); ++c) {
        EXPECT_EQ(by_number.emplace(fine.cell_numbers[c], corners(fine, c)).first->second,
                  corners(fine, c));
        if (fine.owners[c] == rank)
          owned.insert(corners(fine, c));
      }
    }
    EXPECT_EQ(owned, all_cells(refine_simplices(box.part(0, 1), 2)));
  }
}
} // namespace
} // namespace robindd::internal::test
