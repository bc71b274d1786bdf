#include "mesh/gmsh.h"

#include "msh_writer.h"

namespace robindd::internal::test {
namespace {
const MshFormat formats[] = {{2, false}, {2, true}, {4, false}, {4, true}};

/// The given elements on the corners of the unit cube: nodes 1 to 4 go round its bottom, and 5 to 8
/// round its top.
Msh on_cube(const std::vector<Msh::Element> &elements) {
  return {{{1, {0, 0, 0}},
           {2, {1, 0, 0}},
           {3, {1, 1, 0}},
           {4, {0, 1, 0}},
           {5, {0, 0, 1}},
           {6, {1, 0, 1}},
           {7, {1, 1, 1}},
           {8, {0, 1, 1}}},
          elements};
}

class Gmsh : public testing::Test {
protected:
  Warnings warnings;
  const Msh square = on_cube({{2, triangle, {1, 2, 3}}, {2, triangle, {1, 3, 4}}});

  FileMesh read(const std::string &bytes, const unsigned int dim = 2) {
    return parse_gmsh(bytes, "m", dim, warnings.collect);
  }
  std::string refusal_of(const std::string &bytes, const unsigned int dim = 2) {
    return refusal([&] { read(bytes, dim); });
  }
};

TEST_F(Gmsh, ReadsAFileWithoutGroupsAndPassesOverOtherSections) {
  const FileMesh file =
      read("\xef\xbb\xbf$Comments\r\nMerge \"other.geo\";\r\n$EndComments\r\n"
           "$MeshFormat\r\n4.1 0 8\r\n$EndMeshFormat\r\n"
           "$Nodes\n1 4 1 4\n2 1 0 4\n1\n2\n3\n4\n0 0 5\n2 0 5\n2 1 5\n0 1 5\n$EndNodes\n"
           "$Elements\n2 2 1 2\n0 1 15 1\n1 1\n2 1 3 1\n2 1 2 3 4\n$EndElements\n"
           "$NodeData\n1\n\"$Nodes\"\n$EndNodeData");
  EXPECT_FALSE(file.mesh.simplex);
  EXPECT_THAT(file.mesh.cell_vertices, ElementsAre(0, 1, 3, 2));
  EXPECT_THAT(file.mesh.vertices.at(2), ElementsAre(2, 1, 5));
  EXPECT_THAT(file.mesh.materials, ElementsAre(0));
  EXPECT_EQ(file.mesh.boundary_faces.size(), 4U);
  EXPECT_THAT(file.boundaries.patches, ElementsAre(ElementsAre(0)));
  EXPECT_THAT(warnings.all, IsEmpty());
}

TEST_F(Gmsh, TakesSecondOrderCellsByTheirCornersWithAWarning) {
  const struct {
    int dim, type, n_nodes;
    std::vector<int> corners;
  } cases[] = {{2, 9, 6, {1, 2, 3}},
               {2, 10, 9, {1, 2, 3, 4}},
               {2, 16, 8, {1, 2, 3, 4}},
               {3, 11, 10, {1, 2, 4, 5}},
               {3, 12, 27, {1, 2, 3, 4, 5, 6, 7, 8}},
               {3, 17, 20, {1, 2, 3, 4, 5, 6, 7, 8}}};
  for (const auto &c : cases)
    for (const MshFormat format : formats) {
      Msh msh = on_cube({{c.dim, c.type, c.corners}});
      msh.nodes.push_back({9, {0.5, 0.5, 0}});
      msh.elements[0].nodes.resize(c.n_nodes, 9);
      warnings.all.clear();
      EXPECT_EQ(read(MshWriter(msh, format).bytes, c.dim).mesh.vertices.size(), c.corners.size());
      EXPECT_THAT(warnings.all,
                  ElementsAre("m: cells of second or higher order are taken by their corners"));
    }
}

TEST_F(Gmsh, CutsMixedCellsIntoConformingSimplices) {
  const struct {
    unsigned int dim;
    std::vector<Msh::Element> elements;
    std::size_t n_cells, n_outer_faces;
    std::string note;
  } cases[] = {{2,
                {{2, quadrilateral, {1, 2, 3, 4}}, {2, triangle, {2, 3, 9}}},
                3,
                5,
                "quadrilaterals and triangles are cut into triangles"},
               {3,
                {{3, prism, {1, 2, 4, 5, 6, 8}}, {3, prism, {2, 3, 4, 6, 7, 8}}},
                6,
                12,
                "prisms are cut into tetrahedra"},
               {3,
                {{3, hexahedron, {1, 2, 3, 4, 5, 6, 7, 8}}, {3, pyramid, {3, 7, 6, 2, 9}}},
                8,
                14,
                "hexahedra and pyramids are cut into tetrahedra"}};
  for (const auto &c : cases)
    for (const MshFormat format : formats) {
      Msh msh = on_cube(c.elements);
      msh.nodes.push_back({9, {2, 0.5, 0}});
      warnings.all.clear();
      const MeshData mesh = read(MshWriter(msh, format).bytes, c.dim).mesh;
      EXPECT_TRUE(mesh.simplex);
      EXPECT_EQ(mesh.n_cells(), c.n_cells);
      EXPECT_EQ(mesh.boundary_faces.size(), c.n_outer_faces);
      EXPECT_THAT(warnings.all, ElementsAre("m: its " + c.note));
    }
}

TEST_F(Gmsh, RefusesPiecesThatOverlapAndWarnsOfOnesThatTouch) {
  const auto with_triangle_at = [&](const double x) {
    Msh msh = square;
    msh.nodes.insert(msh.nodes.end(), {{9, {x, 0, 0}}, {10, {x + 1, 0.5, 0}}, {11, {x, 1, 0}}});
    msh.elements.push_back({2, triangle, {9, 10, 11}});
    return MshWriter(msh).bytes;
  };
  EXPECT_THAT(refusal_of(with_triangle_at(0.4)), StartsWith("m: cells overlap at"));
  EXPECT_EQ(read(with_triangle_at(1.1)).mesh.n_cells(), 3U);
  EXPECT_THAT(warnings.all, IsEmpty());
  read(with_triangle_at(1));
  EXPECT_THAT(warnings.all, ElementsAre(StartsWith("m: two pieces of the mesh touch")));
}

TEST_F(Gmsh, WarnsOfWhatItDoesNotUse) {
  EXPECT_TRUE(read(MshWriter(square).bytes + "$Periodic\n1\n1 2 4\n0\n$EndPeriodic\n").is_periodic);
  Msh saved_all = square;
  saved_all.names = {{{2, 1}, "rock"}};
  read(MshWriter(saved_all).bytes);
  EXPECT_THAT(warnings.all, ElementsAre(HasSubstr("SaveAll")));
}

TEST_F(Gmsh, RefusesBadCellsByName) {
  const struct {
    unsigned int dim;
    std::vector<Msh::Element> elements;
    std::string message;
  } cases[] = {
      {2, {{3, tetrahedron, {1, 2, 4, 5}}}, "the mesh has tetrahedra, but Dimension is 2"},
      {3, {{2, triangle, {1, 2, 3}}}, "the mesh has no cells of Dimension 3"},
      {2, {{2, triangle, {1, 2, 7}}}, "the 2D mesh is not flat"},
      {2, {{2, triangle, {1, 2, 3}}, {2, triangle, {1, 4, 4}}}, "element 2 is degenerate"},
      {2, {{2, quadrilateral, {1, 2, 4, 3}}}, "element 1 is degenerate"},
      {3, {{3, tetrahedron, {1, 2, 7, 8}}}, "element 1 is degenerate"},
      {3, {{3, hexahedron, {1, 2, 3, 4, 5, 6, 8, 7}}}, "element 1 is degenerate"},
      {2, {{2, triangle, {1, 2, 3}}, {2, triangle, {2, 1, 4}}}, "elements 1 and 2 overlap"},
      {3,
       {{3, tetrahedron, {1, 2, 3, 5}}, {3, tetrahedron, {1, 2, 3, 6}}},
       "elements 1 and 2 overlap"},
      {3,
       {{3, tetrahedron, {1, 2, 3, 5}},
        {3, tetrahedron, {1, 2, 3, 6}},
        {3, tetrahedron, {1, 2, 3, 7}}},
       "element 1 shares a face with more than one other cell"},
      {2, {{2, triangle, {1, 2, 9}}}, "element 1 uses node 9, which is not defined"},
      {2, {{2, triangle, {0, 1, 2}}}, "element 1 uses node 0, which is not defined"}};
  for (const auto &c : cases)
    for (const MshFormat format : formats)
      EXPECT_THAT(refusal_of(MshWriter(on_cube(c.elements), format).bytes, c.dim),
                  StartsWith("m: " + c.message));
}

TEST_F(Gmsh, RefusesDamagedTextByLineAndCause) {
  const struct {
    int version;
    std::string good, bad, message;
  } cases[] = {
      {2, "$MeshFormat", "Point(1) = {0, 0, 0};", "m:1: not a Gmsh mesh"},
      {4, "4.1 0", "4 0", "m:2: MSH version '4' is not read"},
      {2, "2.2 0 8", "2.2 1 4", "m:2: binary files must have a data size of 8"},
      {2, "2.2 0 8", "2.2 1 8", "m: at byte 24: the mark of the byte order is damaged"},
      {2, "2 1 0 0", "2 1,5 0 0", "m:7: expected a number, not '1,5'"},
      {2, "2 1 0 0", "2 nan 0 0", "m:7: a coordinate is not finite"},
      {2, "2 1 0 0", "2 2e100 0 0", "m:7: a coordinate is not finite, or beyond 1e100"},
      {2, "2 1 0 0", "1 1 0 0", "m: node 1 is defined twice"},
      {2, "$Nodes\n8", "$Nodes\n7", "m:13: expected '$EndNodes', not '8'"},
      {2, "$Nodes\n8", "$Nodes\n999999999999",
       "m:5: a count of 999999999999 is more than the file holds"},
      {2, "\n1 2 2 0", "\n1 99 2 0", "m:17: the element type 99 is not read"},
      {2, "$EndElements", "$EndElements\nMerge \"other.geo\";", "m:20: expected a section"},
      {4, "\n2 1 0 8", "\n2 1 0 999999999999", "m:11: a count of 999999999999 is more than"},
      {4, "$Nodes\n1 8", "$Nodes\n1 9", "m:27: the number of nodes differs"},
      {4, "$Elements\n2 2", "$Elements\n2 3", "m:34: the number of elements differs"},
      {2, "\n1 2 2 0 1", "\n1 2 4 0 1 1 2", "m:17: the mesh is partitioned"},
      {4, "$Entities", "$PartitionedEntities", "m:5: the mesh is partitioned"}};
  for (const auto &c : cases)
    EXPECT_THAT(refusal_of(replace(MshWriter(square, {c.version}).bytes, c.good, c.bad)),
                StartsWith(c.message));
}

TEST_F(Gmsh, RefusesAFileThatIsCutAnywhere) {
  for (const MshFormat format : formats) {
    const std::string bytes = MshWriter(square, format).bytes;
    for (std::size_t size = 0; size + 1 < bytes.size(); ++size)
      ASSERT_THAT(refusal_of(bytes.substr(0, size)), StartsWith("m:")) << size;
    EXPECT_THAT(refusal_of(bytes.substr(0, bytes.size() - 16)), HasSubstr("cut short"));
  }
}

TEST_F(Gmsh, HasALimitOnTheGroupsOfAnEntity) {
  Msh msh = square;
  msh.elements[0].groups.assign(100, 7);
  EXPECT_THAT(read(MshWriter(msh, {4}).bytes).mesh.materials, ElementsAre(7, 0));
  msh.elements[0].groups.push_back(8);
  EXPECT_EQ(refusal_of(MshWriter(msh, {4}).bytes), "m:6: an entity is in more than 100 groups");
}
} // namespace
} // namespace robindd::internal::test
