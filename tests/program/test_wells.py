"""Wells against the radial flows of Thiem and Theis."""

import math
import unittest

from scipy.special import exp1

from harness import ProgramTest, problem
from meshes import box, write_mesh

AROUND = "xmin, xmax, ymin, ymax"
RADIUS = 0.002


def thiem(x, y, ratio=1):
    """A well at pressure 0 that takes 2 pi sqrt(kx ky) for each unit of thickness. `ratio` is ky / kx."""
    stretch = ratio ** 0.25
    # The stretch makes the bore an ellipse, which acts as the circle of its mean radius.
    bore = RADIUS * (stretch + 1 / stretch) / 2
    return problem("darcy", {
        "Pressure boundaries": AROUND,
        "Pressure": f"log(sqrt(((x - {x})*{stretch})^2 + ((y - {y})/{stretch})^2) / {bore})",
        "Wells/Names": "w", "Wells/Positions": f"{x}, {y}", "Wells/Radii": RADIUS, "Wells/Controls": "pressure",
        "Wells/Values": 0})


def darcy(keys):
    return problem("darcy", keys)


class Wells(ProgramTest):
    def assert_rate(self, keys, transmissivity=1, ranks=1):
        summary = self.solve(keys, ranks)
        self.assert_close(summary["wells"]["w"]["rate"], -2 * math.pi * transmissivity, 0.01)
        self.assert_close(sum(summary["boundary_flux"].values()), summary["wells"]["w"]["rate"], 1e-7)

    def test_squares_and_stretched_cells(self):
        for cells in "21, 21", "15, 45", "99, 11":
            with self.subTest(cells=cells):
                self.assert_rate({**box("quadrilaterals", cells), **thiem(0.5, 0.5)})

    def test_away_from_the_centre_of_a_cell(self):
        for x, y in (0.513, 0.462), (0.5, 0.5), (0.5, 0.475):
            with self.subTest(x=x, y=y):
                self.assert_rate({**box("quadrilaterals", 20), **thiem(x, y)})

    def test_anisotropic_rock(self):
        for shape, x in ("quadrilaterals", 0.5), ("triangles", 0.51):
            with self.subTest(shape=shape):
                self.assert_rate({**box(shape, 31), **thiem(x, 0.5, 9), **darcy({"Permeability": "2; 18"})}, 6)

    def test_triangles(self):
        self.assert_rate({**box("triangles", 20), **thiem(0.53, 0.51)})
        self.assert_rate({**box("triangles", 20), **thiem(0.5, 0.5)})

    def test_unstructured_meshes(self):
        for shape, n in ("triangles", 20), ("quadrilaterals", 8):
            with self.subTest(shape=shape):
                self.assert_rate({**write_mesh(self.directory / "mesh.msh", shape, n), **thiem(0.53, 0.51)})

    def test_a_higher_degree(self):
        self.assert_rate({**box("quadrilaterals", 11), **thiem(0.5, 0.5), "Degree": 1})

    def test_through_layers(self):
        for shape, x, ranks in ("hexahedra", 0.5, 1), ("hexahedra", 0.5, 2), ("tetrahedra", 0.52, 1):
            with self.subTest(shape=shape, ranks=ranks):
                self.assert_rate({**box(shape, "13, 13, 3"), "Mesh/Extent": "1, 1, 0.3", **thiem(x, 0.5),
                                  **darcy({"Permeability": "10^floor(10*z)"})}, 11.1, ranks)

    def test_layers_share_a_rate_and_one_pressure_given_at_the_top(self):
        keys = {**box("hexahedra", "13, 13, 3"), **thiem(0.5, 0.5)}
        keys["Problem/darcy/Pressure"] += " + 50*(1 - z)"
        wells = self.solve({**keys, **darcy({"Permeability": "1 + floor(3*z)", "Gravity": "0; 0; -50",
                                             "Wells/Controls": "rate", "Wells/Values": "-4*pi"})})["wells"]
        self.assert_close(wells["w"]["rate"], -4 * math.pi, 1e-7)
        self.assertAlmostEqual(wells["w"]["pressure"], 0, delta=0.01 * math.log(0.5 / RADIUS))

    def test_a_quarter_of_the_rate_of_a_five_spot_goes_to_each_corner(self):
        for shape, cells in ("quadrilaterals", 11), ("hexahedra", "11, 11, 2"):
            with self.subTest(shape=shape):
                wells = self.solve({**box(shape, cells), **darcy({
                    "Wells/Names": "in, a, b, c, d", "Wells/Radii": RADIUS, "Wells/Values": "8, 0, 0, 0, 0",
                    "Wells/Positions": "0.5, 0.5; 0.05, 0.05; 0.95, 0.05; 0.05, 0.95; 0.95, 0.95",
                    "Wells/Controls": "rate, pressure, pressure, pressure, pressure"})})["wells"]
                for name in "abcd":
                    self.assert_close(wells[name]["rate"], -2, 1e-6)

    def test_a_pumping_test(self):
        transmissivity, storage, rate = 1e-2, 1e-3, -0.01
        self.solve({**box("quadrilaterals", 61), "Mesh/Extent": 610, "Time/End": 500, "Time/Steps": 25,
                    "Output/Probes": "355, 305",
                    **darcy({"Permeability": transmissivity, "Storage": storage, "Pressure boundaries": AROUND,
                             "Wells/Names": "w", "Wells/Positions": "305, 305", "Wells/Values": rate})})
        for table, column, distance in ("probes.csv", "probes.1.pressure", 50), ("wells.csv", "wells.w.pressure", 0.1):
            rows = self.table(table)
            self.assertEqual([row["time"] for row in rows], list(range(20, 501, 20)))
            for row in rows[9:]:
                theis = exp1(distance ** 2 * storage / (4 * transmissivity * row["time"]))
                self.assert_close(row[column], rate / (4 * math.pi * transmissivity) * theis, 0.01, row)

    def test_bad_wells_are_refused(self):
        keys = {**box("quadrilaterals", 9), **thiem(0.5, 0.5)}
        self.assert_fails({**keys, "Mesh/Active": "x < 0.3"}, "Wells/Positions", "outside")
        self.assert_fails({**keys, **darcy({"Wells/Radii": 0.2})}, "Wells/Radii", "too wide")
        self.assert_fails({**keys, **darcy({"Wells/Names": "a, b"})}, "Wells/Positions", "2 Wells/Names")
        closed = darcy({"Pressure boundaries": "", "Wells/Controls": "rate", "Wells/Values": 1})
        self.assert_fails({**keys, **closed}, "Wells/Values")


if __name__ == "__main__":
    unittest.main()
