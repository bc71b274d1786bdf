"""Adaptive refinement regains the optimal rate at a corner, and its hanging nodes keep every space conforming."""

import math
import unittest

import numpy as np

from harness import ProgramTest, problem
from meshes import SHAPES, SIDES, box, write_mesh
from test_rates import manufactured
from vtu import CELLS, read_vtu

SINGULAR = "((x - 1)^2 + (y - 1)^2)^(1/3) * sin(2/3 * (atan2(y - x, 2 - x - y) + 3*pi/4))"
CORNER = {**box("quadrilaterals", 4), "Mesh/Extent": 2, "Mesh/Active": "x < 1 || y < 1", "Adaptivity/Unknowns": 3000,
          **problem("poisson", {"Boundary values": SINGULAR, "Exact solution": SINGULAR})}


def slope(first, last, norm):
    return math.log(first[norm] / last[norm]) / math.log(last["unknowns"] / first["unknowns"])


class Adaptivity(ProgramTest):
    def cycles(self, keys, ranks=1):
        summary = self.solve(keys, ranks)
        rows = self.table("adaptivity.csv")
        self.assertEqual(summary["unknowns"], rows[-1]["unknowns"])
        self.assertTrue(rows[-2]["unknowns"] < keys["Adaptivity/Unknowns"] <= rows[-1]["unknowns"], rows)
        return rows

    def test_the_rate_at_a_reentrant_corner(self):
        """Uniform cells give the unknowns to the power -1/3, and the best meshes -1/2."""
        rows = self.cycles(CORNER)
        self.assertGreater(slope(rows[len(rows) // 2], rows[-1], "errors.h1"), 0.45)
        self.assertLessEqual(max(row["iterations"] for row in rows), 30)
        last = self.cycles(CORNER, ranks=2)[-1]
        self.assertEqual(last["unknowns"], rows[-1]["unknowns"])
        self.assert_close(last["errors.h1"], rows[-1]["errors.h1"], 1e-5)

    def test_smooth_solutions_keep_their_rate_in_every_space(self):
        """The energy error falls as h, or as h^2 for Stokes."""
        for pde, norm, order in [("poisson", "h1", 1), ("grad-div", "hdiv", 1), ("darcy", "l2", 1),
                                 ("curl-curl", "hcurl", 1), ("stokes", "h1", 2)]:
            with self.subTest(pde=pde):
                rows = self.cycles({**box("quadrilaterals", 4), **problem(pde, manufactured(pde, 2)),
                                    "Adaptivity/Unknowns": 4000})
                self.assertGreater(2 * slope(rows[0], rows[-1], "errors." + norm), 0.75 * order, rows)

    def test_hanging_nodes_in_3d_keep_a_solution_that_lies_in_the_space(self):
        """Its estimate is mere rounding, which picks cells at random."""
        jump, inverse, kink = "if(x < 0.25, 1, 4)", "if(x < 0.25, 1, 0.25)", "min(x, 0.1875 + x/4)"
        for pde, data in {
            "poisson": {"Coefficient": jump, "Boundary values": kink + " + y", "Exact solution": kink + " + y"},
            "stokes": {"Viscosity": jump, "Boundary values": f"0; {kink}; y", "Exact solution": f"0; {kink}; y"},
            "darcy": {"Permeability": jump, "Pressure boundaries": "ymin, ymax", "Pressure": "-y",
                      "Exact solution": f"0; {jump}; 0"},
            "grad-div": {"Beta": jump, "Right hand side": "0; 1; 0", "Natural boundaries": "ymin, ymax",
                         "Exact solution": f"0; {inverse}; 0"},
            "curl-curl": {"Beta": jump, "Right hand side": "1; 0; 0", "Boundary values": f"{inverse}; 0; 0",
                          "Exact solution": f"{inverse}; 0; 0"},
        }.items():
            with self.subTest(pde=pde):
                rows = self.cycles({**box("hexahedra", "4, 2, 2"), **problem(pde, data), **CELLS,
                                    "Adaptivity/Unknowns": 1000})
                self.assertLess(max(row[name] for row in rows for name in ("errors.l2", "estimate")), 1e-6)
                arrays = read_vtu(self.output / "solution.vtu")
                self.assertGreater(len(set(np.ptp(arrays["points"][arrays["cells"], 0], axis=1))), 1)

    def test_hanging_nodes_keep_a_constant_on_cells_that_are_turned(self):
        for shape, pde, degree in [("hexahedra", "darcy", 1), ("hexahedra", "darcy", 3),
                                   ("hexahedra", "grad-div", 0), ("hexahedra", "curl-curl", 0),
                                   ("quadrilaterals", "darcy", 0), ("quadrilaterals", "grad-div", 2),
                                   ("quadrilaterals", "curl-curl", 1)]:
            with self.subTest(shape=shape, pde=pde, degree=degree):
                dim = SHAPES[shape][0]
                u, sides = "; ".join("123"[:dim]), ", ".join(SIDES[:2 * dim])
                data = {"Pressure boundaries": sides, "Gravity": u} if pde == "darcy" else {
                    "Natural boundaries": sides, "Right hand side": u}
                unknowns = (200 if degree == 1 or pde == "curl-curl" else 100) * (degree + 1) ** dim
                rows = self.cycles({**write_mesh(self.directory / "mesh.msh", shape, 1), "Degree": degree,
                                    **problem(pde, {**data, "Exact solution": u}), "Adaptivity/Fraction": 0.3,
                                    "Adaptivity/Unknowns": unknowns}, ranks=1 + degree % 2)
                self.assertLess(max(row["errors.l2"] for row in rows), 1e-6)

    def test_darcy_of_degree_0_keeps_a_constant_where_faces_are_flat(self):
        """The cells are upright prisms, so the faces inside them are flat too."""
        mesh = write_mesh(self.directory / "mesh.msh", "hexahedra", 3, distortion=0, structured=True,
                          move=lambda x, y, z: (x * (1 + y), y + 0.4 * x * y, z))
        rows = self.cycles({**mesh, "Adaptivity/Unknowns": 600, "Adaptivity/Fraction": 0.3, **problem("darcy", {
            "Pressure boundaries": ", ".join(SIDES), "Pressure": "-x - 2*y - 3*z", "Exact solution": "1; 2; 3"})})
        self.assertLess(max(row["errors.l2"] for row in rows), 1e-6)

    def test_water_stays_at_rest_in_warped_cells_with_hanging_nodes(self):
        def move(x, y, z):
            return x, y, z + 0.3 * x * y * (1 + z)

        for degree, n, ranks in (0, 3, 1), (0, 1, 2), (1, 3, 1):
            mesh = write_mesh(self.directory / "mesh.msh", "hexahedra", n, structured=n > 1, move=move)
            rows = self.cycles({**mesh, "Degree": degree, "Adaptivity/Unknowns": 1500, **problem("darcy", {
                "Gravity": "1; 2; -9", "Pressure boundaries": "zmax, xmin", "Pressure": "x + 2*y - 9*z",
                "Exact solution": "0; 0; 0"})}, ranks)
            self.assertLess(max(row["errors.l2"] for row in rows), 1e-9)

    def test_cells_that_touch_only_at_a_corner_or_an_edge(self):
        for shape, cells, unknowns in ("quadrilaterals", 12, 2000), ("hexahedra", 5, 3000):
            keys = {**box(shape, cells), "Mesh/Active": "rand() < 0.55", "Adaptivity/Unknowns": unknowns,
                    **problem("poisson", {"Right hand side": "1 + x"})}
            alone, shared = (self.cycles(keys, ranks)[-1] for ranks in (1, 3))
            self.assertEqual(alone["unknowns"], shared["unknowns"])
            self.assert_close(alone["energy"], shared["energy"], 1e-6)

    def test_boundary_values_hold_along_a_reentrant_edge(self):
        """The cells in the bend touch the boundary only there, and the load draws the refinement to the arms."""
        self.cycles({**box("hexahedra", "4, 4, 2"), "Mesh/Active": "x < 0.5 || y < 0.5", "Degree": 2,
                     "Output/Format": "vtu", "Adaptivity/Unknowns": 1000,
                     **problem("poisson", {"Right hand side": "max(x, y) > 0.5",
                                           "Coefficient": "if(max(x, y) > 0.5, 100, 1)"})})
        arrays = read_vtu(self.output / "solution.vtu")
        on_wall = np.isclose(arrays["points"][:, :2].min(axis=1), 0.5)
        self.assertLess(np.abs(arrays["u"][on_wall]).max(), 1e-12 * np.abs(arrays["u"]).max())

    def test_the_estimate_follows_the_error_in_layers_and_in_any_units(self):
        """The flow along the layers is exact, and the source bends it in the open layer alone."""
        def layers(unit, source):
            return {**box("quadrilaterals", 8), **CELLS, "Mesh/Extent": unit, "Adaptivity/Unknowns": 1500,
                    **problem("darcy", {"Permeability": f"if(y < {unit / 2}, 1e-4, if(y < {unit * 0.875}, 1, 1e3))",
                                        "Pressure boundaries": "xmin, xmax", "Pressure": f"1 - x/{unit}",
                                        "Source": f"{source / unit ** 2}*exp(-200*((x/{unit} - 0.4)^2 "
                                                  f"+ (y/{unit} - 0.7)^2))"})}

        self.assertLess(self.cycles(layers(1, 0))[0]["estimate"], 1e-6)
        counts = [[row["unknowns"] for row in self.cycles(layers(unit, 1))] for unit in (1024, 1)]
        self.assertEqual(*counts)
        centers = read_vtu(self.output / "solution.vtu")["centers"]
        self.assertEqual(np.sum(centers[:, 1] < 0.375), 3 * 8)

    def test_the_estimate_is_near_the_error(self):
        for pde, norm in ("poisson", "h1"), ("grad-div", "hdiv"), ("darcy", "l2"), ("curl-curl", "hcurl"):
            with self.subTest(pde=pde):
                data = {"darcy": {"Source": "2*pi^2*sin(pi*x)*sin(pi*y)", "Pressure boundaries": "0, 1, 2, 3",
                                  "Exact solution": "-pi*cos(pi*x)*sin(pi*y); -pi*sin(pi*x)*cos(pi*y)"}}
                last = self.cycles({**box("quadrilaterals", 8), **problem(pde, data.get(pde, manufactured(pde, 2))),
                                    "Adaptivity/Unknowns": 1500})[-1]
                self.assertTrue(1 / 3 < last["estimate"] / last["errors." + norm] < 3, last)

    def test_a_singular_load_does_not_swamp_the_estimate(self):
        def cycles(smoothing):
            return self.cycles({**box("quadrilaterals", 4), "Adaptivity/Unknowns": 1000,
                                **problem("poisson", {"Right hand side": f"1/sqrt(x*x + y*y + {smoothing})"})})

        singular, smooth = cycles(0), cycles(1e-4)
        self.assertLess(singular[0]["estimate"], 2 * smooth[0]["estimate"])
        self.assertLessEqual(len(singular), len(smooth) + 1)

    def test_the_phase_of_a_current_does_not_change_the_estimate(self):
        real, imaginary = (self.cycles({**box("quadrilaterals", 4), "Adaptivity/Unknowns": 300, **problem("curl-curl", {
            "Frequency": 1, "Conductivity": 1, key: "exp(3*x)*y; x*x"})})[-1]
            for key in ("Right hand side", "Imaginary right hand side"))
        self.assert_close(imaginary["estimate"], real["estimate"], 1e-5)

    def test_simplices_are_refused(self):
        self.assert_fails({**CORNER, "Mesh/Cell type": "simplex"}, "Adaptivity/Unknowns", "simplex")


if __name__ == "__main__":
    unittest.main()
