"""What a run writes. The solutions lie in the finite element spaces, so the files must hold them exactly."""

import random
import unittest

import numpy as np

from harness import ProgramTest, problem, read_csv
from meshes import SHAPES, box, cubes, write_mesh, write_msh
from problems import general_problem, vector
from vtu import CELLS, PATCHES, piece_names, read_solution, read_vtu


def radial_flow(dim):
    """u = x"""
    return problem("grad-div", {"Alpha": 3, "Beta": 2, "Right hand side": vector(dim, "2*x", "2*y", "2*z"),
                                "Natural boundaries": ", ".join(["xmax", "ymax", "zmax"][:dim]), "Divergence": 3 * dim})


class Output(ProgramTest):
    def assert_field(self, arrays, name, formula):
        self.assertEqual(len(arrays[name]), len(arrays["points"]))
        for point, value in zip(arrays["points"], arrays[name]):
            np.testing.assert_allclose(value, formula(*point), rtol=0, atol=1e-5, err_msg=f"{name} at {point}")

    def solution(self):
        return read_vtu(self.output / "solution.vtu")

    def test_grad_div_fields(self):
        for shape, (dim, simplex) in SHAPES.items():
            with self.subTest(shape=shape):
                self.solve({**box(shape, 4), **radial_flow(dim), **PATCHES, "Decomposition/Method": "box",
                            "Decomposition/Subdomains": 2})
                arrays = self.solution()
                self.assertEqual(len(arrays["cells"]), 4 ** dim * (dim * (dim - 1) if simplex else 1))
                self.assertEqual(set(arrays["subdomain"]), set(range(2 ** dim)))
                self.assert_field(arrays, "u", lambda *x: x)
                for name, value in ("div_u", dim), ("alpha", 3), ("beta", 2):
                    self.assert_field(arrays, name, lambda *x: value)

    def test_poisson_fields(self):
        for shape in SHAPES:
            with self.subTest(shape=shape):
                self.solve({**write_mesh(self.directory / "mesh.msh", shape, 2), **PATCHES, "Degree": 2,
                            **problem("poisson", {"Right hand side": -2, "Boundary values": "x*x + y"})})
                self.assert_field(self.solution(), "u", lambda x, y, z: x * x + y)

    def test_stokes_pressure_has_mean_zero_in_a_closed_channel(self):
        self.solve({**box("quadrilaterals", 6), **PATCHES, "Decomposition/Subdomains": "2, 3",
                    **problem("stokes", {"Boundary values": "y*(1 - y); 0"})})
        self.assert_field(self.solution(), "u", lambda x, y, z: (y * (1 - y), 0, 0))
        self.assert_field(self.solution(), "p", lambda x, y, z: 1 - 2 * x)

    def test_darcy_pressure_is_the_mean_of_each_cell(self):
        for boundary, offset in ({"Pressure boundaries": "xmin, xmax", "Pressure": "1 - x"}, 1), (
                {"Normal flux": "2*(id == 1) - 2*(id == 0)"}, 0.5):
            with self.subTest(boundary=boundary):
                self.solve({**box("quadrilaterals", 4), **PATCHES, "Decomposition/Subdomains": "2, 2",
                            **problem("darcy", {"Permeability": "2; 5", **boundary})})
                arrays = self.solution()
                self.assert_field(arrays, "u", lambda *x: (2, 0, 0))
                self.assert_field(arrays, "permeability_yy", lambda *x: 5)
                for first in range(0, len(arrays["p"]), 4):
                    center = sum(point[0] for point in arrays["points"][first:first + 4]) / 4
                    self.assertAlmostEqual(arrays["p"][first], offset - center, delta=1e-6)

    def test_pieces_cover_the_mesh_once(self):
        for shape, n_cells in ("triangles", 128), ("quadrilaterals", 64):
            with self.subTest(shape=shape):
                self.solve({**box(shape, 8), **radial_flow(2), **PATCHES, "Decomposition/Subdomains": "4, 2"}, ranks=3)
                pieces = [read_vtu(self.output / name) for name in piece_names(self.output / "solution.pvtu")]
                self.assertEqual(len(pieces), 3)
                self.assertEqual(sum(len(piece["cells"]) for piece in pieces), n_cells)
                self.assertEqual({label for piece in pieces for label in piece["subdomain"]}, set(range(8)))
                for piece in pieces:
                    self.assert_field(piece, "u", lambda *x: x)

    def test_the_layout_of_cells_shares_vertices_and_gives_means(self):
        for shape, (dim, _) in SHAPES.items():
            with self.subTest(shape=shape):
                self.solve({**box(shape, 4), **radial_flow(dim), **CELLS})
                arrays = self.solution()
                self.assertEqual(len(arrays["points"]), 5 ** dim)
                np.testing.assert_allclose(arrays["u"], arrays["centers"], atol=1e-6)
                np.testing.assert_allclose(arrays["div_u"], np.full(len(arrays["cells"]), dim), atol=1e-6)

    def test_cell_means_of_a_parabola_on_ranks(self):
        self.solve({**box("quadrilaterals", 4), **CELLS, "Degree": 2, "Decomposition/Subdomains": "2, 2",
                    **problem("poisson", {"Right hand side": -2, "Boundary values": "x*x"})}, ranks=2)
        arrays = read_solution(self.output)
        self.assertEqual(len(arrays["u"]), 16)
        np.testing.assert_allclose(arrays["u"], arrays["centers"][:, 0] ** 2 + 0.25 ** 2 / 12, atol=1e-7)

    def test_files_of_many_blocks(self):
        for layout in PATCHES, CELLS:
            with self.subTest(layout=layout):
                self.solve({**box("triangles", "150, 131"), **radial_flow(2), **layout})
                arrays = self.solution()
                self.assertEqual(len(np.unique(arrays["centers"], axis=0)), 2 * 150 * 131)
                np.testing.assert_allclose(arrays["u"], arrays["centers" if layout is CELLS else "points"], atol=1e-5)

    def test_centimetres_at_utm_coordinates_and_a_pascal_at_depth(self):
        cells = [[(500000 + x / 16, 6000000 + y / 16) for x, y in cell] for cell in cubes(2, 4, 0, random.Random(0))]
        write_msh(self.directory / "mesh.msh", [(2, 1, cell) for cell in cells], [])
        for layout in PATCHES, CELLS:
            with self.subTest(layout=layout):
                self.solve({"Mesh/Source": "file", "Mesh/File name": "mesh.msh", **layout,
                            **problem("darcy", {"Pressure boundaries": 0, "Pressure": "3e7 + 16*(x - 500000)"})})
                arrays = self.solution()
                self.assertEqual({(x, y) for x, y, _ in arrays["points"]}, {point for cell in cells for point in cell})
                pressures = arrays["p"] if layout is CELLS else arrays["p"][arrays["cells"][:, 0]]
                np.testing.assert_allclose(pressures - 3e7, 16 * (arrays["centers"][:, 0] - 500000), atol=1e-5)

    def test_the_curl_of_a_rotation(self):
        for shape, (dim, _) in SHAPES.items():
            with self.subTest(shape=shape):
                rotation = vector(dim, "-y", "x", "0")
                self.solve({**box(shape, 3), **PATCHES,
                            **problem("curl-curl", {"Right hand side": rotation, "Boundary values": rotation})})
                arrays = self.solution()
                self.assert_field(arrays, "u", lambda x, y, z: (-y, x, 0))
                self.assert_field(arrays, "curl_u", lambda *x: 2 if dim == 2 else (0, 0, 2))

    def test_a_run_replaces_the_results_of_another_and_nothing_else(self):
        self.solve({**box("triangles", 8), **PATCHES, "Decomposition/Subdomains": "2, 2", "Output/Spectrum": "true"}, 2)
        (self.output / "solution.notes.vtu").write_text("mine")
        self.solve(box("triangles", 4))
        self.assertEqual({path.name for path in self.output.iterdir()},
                         {"summary.json", "history.csv", "used.prm", "log.txt", "solution.notes.vtu"})

    def test_the_summary_and_the_history(self):
        summary = self.solve({**box("triangles", 16), **general_problem("grad-div", 2),
                              "Decomposition/Subdomains": "4, 2", "Solver/Constraints": "averages"})
        sizes = {"converged": True, "unknowns": 800, "subdomains": 8, "coarse_unknowns": 10, "levels": 2, "ranks": 1,
                 "threads": 1}
        self.assertEqual({name: summary[name] for name in sizes}, sizes)
        self.assertEqual(set(summary["seconds"]), {"mesh", "assembly", "setup", "solve", "output", "total"})
        self.assertGreater(summary["peak_megabytes"], 0)
        history = read_csv(self.output / "history.csv")
        self.assertEqual([int(row["step"]) for row in history], list(range(summary["iterations"] + 1)))
        residuals = [float(row["residual"]) for row in history]
        self.assertEqual(residuals, sorted(residuals, reverse=True))
        self.assertLessEqual(residuals[-1], 1e-8)

    def test_the_parameters_used_repeat_the_run(self):
        first = self.solve({**write_mesh(self.directory / "a mesh.msh", "triangles", 6), **general_problem("darcy", 2)})
        (self.output / "summary.json").unlink()
        self.assertEqual(self.execute(self.command({})[:-1] + ["output/used.prm"]).returncode, 0)
        self.assertEqual(self.summary()["energy"], first["energy"])


if __name__ == "__main__":
    unittest.main()
