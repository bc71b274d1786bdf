"""Steady flows that are known exactly: gravity, leaky and inner boundaries, inactive cells, and probes."""

import random
import unittest

import numpy as np

from harness import ProgramTest, problem
from meshes import SHAPES, SIDES, box, cubes, cut_into_simplices, write_mesh, write_msh
from problems import entries, vector
from vtu import CELLS, PATCHES, read_vtu

LEFT_TO_RIGHT = {"Pressure boundaries": "xmin, xmax", "Pressure": "id == 0"}


class Flow(ProgramTest):
    def assert_fluxes(self, summary, expected):
        for name, flux in expected.items():
            self.assertAlmostEqual(summary["boundary_flux"][name], flux, delta=1e-7, msg=name)

    def test_a_constant_velocity_on_distorted_cells(self):
        """The hexahedra are cut from tetrahedra, so their faces are flat."""
        for shape, n, structured in ("quadrilaterals", 6, True), ("quadrilaterals", 3, False), ("hexahedra", 2, False):
            with self.subTest(shape=shape, structured=structured):
                dim = SHAPES[shape][0]
                tensor = np.array([[3, 1, 0.5], [1, 2, 0], [0.5, 0, 1]])[:dim, :dim]
                u = tensor @ [1, 2, 3][:dim]
                summary = self.solve({
                    **write_mesh(self.directory / "mesh.msh", shape, n, structured=structured), **PATCHES,
                    **problem("darcy", {"Permeability": entries(tensor), "Exact solution": entries(u),
                                        "Pressure boundaries": ", ".join(SIDES[:2 * dim]),
                                        "Pressure": "-x - 2*y" + " - 3*z" * (dim - 2)})})
                self.assertLess(summary["errors"]["l2"], 1e-6)
                self.assertLess(np.abs(read_vtu(self.output / "solution.vtu")["u"][:, :dim] - u).max(), 1e-6)
                self.assert_fluxes(summary, dict(zip(SIDES[1::2], u)))

    def test_water_at_rest_in_any_rock(self):
        for shape, (dim, _) in SHAPES.items():
            with self.subTest(shape=shape):
                self.solve({**box(shape, 4), **CELLS, "Decomposition/Subdomains": 4, **problem("darcy", {
                    "Permeability": "if(x < 0.5, 1, 100)", "Gravity": vector(dim, "0", "-9810", "0"),
                    "Pressure boundaries": "ymax"})})
                arrays = read_vtu(self.output / "solution.vtu")
                np.testing.assert_allclose(arrays["p"], 9810 * (1 - arrays["centers"][:, 1]), rtol=1e-7)
                self.assertLess(np.abs(arrays["u"]).max(), 1e-7 * 9810)

    def test_free_drainage_through_two_layers(self):
        summary = self.solve({**box("triangles", 8), **problem("darcy", {
            "Permeability": "if(y < 0.5, 1, 3)", "Gravity": "0; -2", "Pressure boundaries": "ymin, ymax"})})
        self.assert_fluxes(summary, {"ymin": 3, "ymax": -3, "xmin": 0})

    def test_a_leaky_bed_in_series_with_the_rock(self):
        for shape, degree in ("triangles", 0), ("triangles", 2), ("quadrilaterals", 1), ("hexahedra", 0):
            with self.subTest(shape=shape, degree=degree):
                summary = self.solve({**box(shape, 4), "Degree": degree, **problem("darcy", {
                    "Permeability": 2, "Pressure boundaries": "xmin", "Pressure": "if(id == 0, 6, 1)",
                    "Leaky boundaries": "xmax", "Conductance": 3})})
                self.assert_fluxes(summary, {"xmax": 5 / (1 / 2 + 1 / 3), "xmin": -6})

    def test_a_leaky_boundary_alone_holds_the_pressure(self):
        summary = self.solve({**box("quadrilaterals", 5), "Output/Probes": "0.5, 0.5", **problem("darcy", {
            "Normal flux": "-2*(id == 0)", "Leaky boundaries": "xmax", "Conductance": 4, "Pressure": 10})})
        self.assert_close(summary["probes"]["1"]["pressure"], 10 + 2 / 4 + 2 * 0.5, 1e-7)

    def test_a_river_inside_the_mesh(self):
        """It stands at 1 along x = 1/4, between 0 on the left and -2 on the right."""
        for shape, ranks in ("triangles", 1), ("quadrilaterals", 2), ("tetrahedra", 1), ("hexahedra", 1):
            with self.subTest(shape=shape):
                (dim, simplex), rng = SHAPES[shape], random.Random(0)
                cells = cubes(dim, 4, 0, rng)
                if simplex:
                    cells = [part for cube in cells for part in cut_into_simplices(cube, dim, rng)]
                faces = {(number, tuple(point for point in cell if point[0] == x))
                         for cell in cells for number, x in enumerate([0, 0.25, 1], 1)}
                faces = {(number, frozenset(face)): face for number, face in sorted(faces)
                         if len(face) == (dim if simplex else 2 * dim - 2)}
                write_msh(self.directory / "mesh.msh",
                          [(dim - 1, key[0], face) for key, face in faces.items()] + [(dim, 1, c) for c in cells],
                          [(dim - 1, number, name) for number, name in enumerate(["west", "river", "east"], 1)])
                summary = self.solve({"Dimension": dim, "Mesh/Source": "file", "Mesh/File name": "mesh.msh",
                                      **problem("darcy", {"Pressure boundaries": "west, river, east",
                                                          "Pressure": "(id == 2) - 2*(id == 3)"})}, ranks)
                self.assert_fluxes(summary, {"west": 4, "east": 4, "river": -8})

    def test_inactive_cells_narrow_the_channel(self):
        for shape in SHAPES:
            with self.subTest(shape=shape):
                summary = self.solve({**box(shape, 4), "Mesh/Active": "y < 0.75", **problem("darcy", LEFT_TO_RIGHT)})
                self.assert_fluxes(summary, {"xmax": 0.75, "inactive": 0})

    def test_the_refined_cells_of_a_file_are_active_or_not(self):
        """A tetrahedron's inner children can straddle the plane, so tetrahedra have no exact flux."""
        for shape, ranks in (("triangles", 2), ("quadrilaterals", 2), ("hexahedra", 1)):
            with self.subTest(shape=shape):
                mesh = write_mesh(self.directory / "mesh.msh", shape, 2, distortion=0, structured=True)
                summary = self.solve({**mesh, "Mesh/Refinements": 2, "Mesh/Active": "y < 0.625",
                                      **problem("darcy", {**LEFT_TO_RIGHT, "Pressure": "1 - x"})}, ranks)
                self.assert_fluxes(summary, {"xmax": 0.625, "inactive": 0})

    def test_the_bare_faces_can_hold_a_pressure(self):
        summary = self.solve({**box("quadrilaterals", 8), "Mesh/Active": "x < 0.25", **problem("darcy", {
            "Pressure boundaries": "xmin, inactive", "Pressure": "id == 0"})}, ranks=2)
        self.assert_fluxes(summary, {"inactive": 4, "xmin": -4})

    def test_a_sealed_pocket_is_left_out_with_a_note(self):
        summary = self.solve({**box("quadrilaterals", 8), **problem("darcy", LEFT_TO_RIGHT),
                              "Mesh/Active": "y < 0.5 || (y > 0.75 && abs(x - 0.5) < 0.25)"})
        self.assert_fluxes(summary, {"xmax": 0.5})
        self.assert_warns(summary, "pocket", "(0.5, 0.875)")

    def test_poisson_with_a_flux_and_a_reaction(self):
        summary = self.solve({**box("triangles", 4), "Degree": 2, "Output/Probes": "0.3, 0.4; 1, 1", **problem(
            "poisson", {"Coefficient": 3, "Reaction": 5, "Right hand side": "5*x^2 - 6", "Normal flux": "-6*(id == 1)",
                        "Natural boundaries": "xmin, xmax, ymin, ymax"})})
        self.assert_close(summary["probes"]["1"]["value"], 0.09, 1e-6)
        self.assert_close(summary["probes"]["2"]["value"], 1, 1e-6)

    def test_probes_inside_cells_and_on_their_vertices(self):
        points = [(0.31, 0.77), (0.5, 0.5), (0, 1)]
        keys = {**box("triangles", 4), "Degree": 2, "Decomposition/Subdomains": "2, 2",
                "Output/Probes": "; ".join(f"{x}, {y}" for x, y in points),
                **problem("darcy", {"Pressure boundaries": ", ".join(SIDES[:4]), "Pressure": "x*y + 2*x"})}
        for ranks in 1, 3:
            probes = self.solve(keys, ranks)["probes"]
            for number, (x, y) in enumerate(points, 1):
                probe = probes[str(number)]
                np.testing.assert_allclose([probe["pressure"], probe["value"]["x"], probe["value"]["y"]],
                                           [x * y + 2 * x, -y - 2, -x], atol=1e-6)
        self.assert_fails({**keys, "Output/Probes": "0.5, 0.5; 2, 0"}, "Output/Probes", "probe 2")


if __name__ == "__main__":
    unittest.main()
