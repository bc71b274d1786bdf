"""Adaptive refinement regains the optimal rate at a corner, and its hanging nodes keep every space conforming."""

import math
import unittest

import numpy as np

from harness import ProgramTest, problem
from meshes import box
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
        """Its kink, where the coefficient jumps, draws the refinement."""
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
                self.assertLess(max(row["errors.l2"] for row in rows), 1e-6)
                arrays = read_vtu(self.output / "solution.vtu")
                self.assertGreater(len(set(np.ptp(arrays["points"][arrays["cells"], 0], axis=1))), 1)

    def test_simplices_are_refused(self):
        self.assert_fails({**CORNER, "Mesh/Cell type": "simplex"}, "Adaptivity/Unknowns", "simplex")


if __name__ == "__main__":
    unittest.main()
