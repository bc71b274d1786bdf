"""Mesh/Periodic, for every PDE, against solutions that are periodic."""

import itertools
import random
import unittest

from harness import ProgramTest, problem
from meshes import SHAPES, box, write_mesh

PDES = ["poisson", "stokes", "grad-div", "curl-curl", "darcy"]


def wave(pde, dim, is_closed):
    """A wave along x + y, which no side's natural or essential condition would let through."""
    s, square, rest = "(2*pi*(x + y) + 0.3)", "8*pi^2", "; 0" * (dim - 2)
    along, across = (f"{{0}}*sin({s}); {sign}{{0}}*sin({s}){rest}" for sign in "+-")
    if pde == "poisson":
        keys = {"Right hand side": f"{square}*sin({s})", "Exact solution": f"sin({s})"}
    elif pde == "stokes":
        keys = {"Right hand side": across.format(square), "Exact solution": across.format(1)}
    elif pde == "curl-curl":
        keys = {"Beta": 50, "Right hand side": across.format(f"({square} + 50)"), "Exact solution": across.format(1)}
    elif pde == "grad-div":
        keys = {"Beta": 50, "Right hand side": along.format(f"({square} + 50)"), "Exact solution": along.format(1)}
    else:
        keys = {"Source": f"4*pi*cos({s})", "Exact solution": along.format(1)}
    if not is_closed and pde in ("grad-div", "darcy"):
        keys["Normal flux"] = f"sin({s})*((y > 1 - 1e-9) - (y < 1e-9))"
    elif not is_closed:
        keys["Boundary values"] = keys["Exact solution"]
    return problem(pde, keys)


class Periodic(ProgramTest):
    def check(self, pde, mesh, axes, ranks):
        dim = mesh["Dimension"]
        with self.subTest(pde=pde, mesh=mesh, axes=axes, ranks=ranks):
            rows = self.study({**mesh, **wave(pde, dim, len(axes) == dim), "Mesh/Periodic": ", ".join(axes),
                               "Decomposition/Subdomains": 6, "Study/Refinement cycles": 2}, ranks)
            self.assertGreater(rows[-1]["rate.l2"], {"poisson": 1.6, "stokes": 2.5}.get(pde, 0.75))

    def test_boxes(self):
        ranks = itertools.cycle([1, 2, 1, 1, 3, 1])
        for shape, axes in ("triangles", "x"), ("quadrilaterals", "xy"), ("tetrahedra", "xz"), ("hexahedra", "xyz"):
            for pde in PDES:
                self.check(pde, box(shape, "8, 8" if SHAPES[shape][0] == 2 else "6, 6, 2"), axes, next(ranks))

    def test_files_whose_cells_are_turned(self):
        ranks = itertools.cycle([2, 1, 1])
        for shape, n in ("triangles", 8), ("quadrilaterals", 4), ("tetrahedra", 5), ("hexahedra", 2):
            mesh = write_mesh(self.directory / "mesh.msh", shape, n, distortion=0, structured=shape == "hexahedra")
            for pde in PDES:
                # Linear elements need more cells to a wave before their rate shows.
                mesh["Mesh/Refinements"] = int(shape == "hexahedra" or pde == "poisson")
                self.check(pde, mesh, "xyz"[:mesh["Dimension"]], next(ranks))

    def test_higher_degrees(self):
        for mesh in (write_mesh(self.directory / "mesh.msh", "triangles", 8, distortion=0), box("quadrilaterals", 8),
                     write_mesh(self.directory / "other.msh", "quadrilaterals", 4, distortion=0)):
            for pde in "grad-div", "curl-curl", "darcy":
                summary = self.solve({**mesh, **wave(pde, 2, True), "Mesh/Periodic": "x, y", "Degree": 3})
                self.assertLess(summary["errors"]["l2"], 3e-3, (mesh, pde))

    def test_sides_that_differ_by_rounding(self):
        """It changes the order of a face's corners by their coordinates."""
        def jitter(*point):
            rng = random.Random(str(point))
            return tuple(x + rng.uniform(-size, size) for x in point)

        for shape, n in ("triangles", 4), ("quadrilaterals", 2), ("tetrahedra", 3), ("hexahedra", 1):
            for pde in "grad-div", "curl-curl", "darcy":
                with self.subTest(shape=shape, pde=pde):
                    dim, errors = SHAPES[shape][0], []
                    for size in 0, 1e-12:
                        mesh = write_mesh(self.directory / "mesh.msh", shape, n, distortion=0, move=jitter)
                        keys = {**mesh, **wave(pde, dim, True), "Degree": 2, "Mesh/Periodic": ", ".join("xyz"[:dim])}
                        errors.append(self.solve(keys, ranks=1 + (size > 0 and pde == "darcy"))["errors"]["l2"])
                    self.assert_close(errors[1], errors[0], 1e-5)
                    self.assertLess(errors[0], 0.2)

    def test_refusals(self):
        square = {**box("quadrilaterals", 4), "Mesh/Periodic": "x, y"}
        self.assert_fails({**square, **problem("poisson", {"Right hand side": 1})}, "Right hand side", "sum to zero")
        self.assert_fails({**square, **problem("stokes", {"Right hand side": "1; 0"})}, "Right hand side")
        self.assert_fails({**square, **problem("stokes", {"Slip boundaries": "xmin"})}, "Slip boundaries", "periodic")
        self.assert_fails({**square, "Mesh/Periodic": "z"}, "Mesh/Periodic", "no axis")
        self.assert_fails({**square, "Adaptivity/Unknowns": 1000}, "Adaptivity", "eriodic")
        for pde in "poisson", "darcy":
            self.assert_fails({**write_mesh(self.directory / "mesh.msh", "triangles", 4), **problem(pde, {}),
                               "Mesh/Periodic": "x"}, "Mesh/Periodic", "no partner")


if __name__ == "__main__":
    unittest.main()
