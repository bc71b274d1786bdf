#include "check_mesh.h"

#include "mesh/gmsh.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size) {
  using namespace robindd::internal;
  for (const unsigned int dim : {2, 3})
    may_refuse("m.msh", [&] {
      const FileMesh file =
          parse_gmsh({reinterpret_cast<const char *>(data), size}, "m.msh", dim, ignore);
      check_mesh(file.mesh, file.boundaries);
      for (const InnerFace &face : file.inner_faces)
        require(face.cell < file.mesh.n_cells() && !face.groups.empty(),
                "an inner face has a cell and a group");
    });
  return 0;
}
