"""Problems on which a careless stopping test, or rounding, would give a wrong answer silently."""

import unittest

from harness import ProgramTest, problem
from meshes import box, write_cell_data
from vtu import read_vtu

LEFT_TO_RIGHT = {"Pressure boundaries": "xmin, xmax", "Pressure": "1 - x"}


class HardCases(ProgramTest):
    def test_darcy_through_tight_layers(self):
        for tight in (1e-6, 1e-10):
            for method in ("gmres", "direct"):
                with self.subTest(tight=tight, method=method):
                    keys = problem("darcy", {"Permeability": f"if(abs(x-0.5) < 0.125, 1, {tight})", **LEFT_TO_RIGHT})
                    flux = self.solve({**keys, "Solver/Method": method})["boundary_flux"]["xmax"]
                    self.assertAlmostEqual(flux * (0.75 / tight + 0.25), 1, delta=1e-7)

    def test_darcy_balances_a_trickle_behind_a_seal(self):
        """The rounding of the pressures outweighs the imbalance that is allowed."""
        keys = problem("darcy", {"Permeability": "if(abs(x - 0.5) < 0.125, 1e-11, 1)", **LEFT_TO_RIGHT})
        for n in 96, 112, 128, 160:
            with self.subTest(n=n):
                summary = self.solve({**box("quadrilaterals", n), **keys})
                self.assert_close(summary["boundary_flux"]["xmax"], 1 / (0.25e11 + 0.75), 1e-7)
                self.assertLessEqual(summary["mass_imbalance"], 1e-8)

    def test_darcy_between_nearly_closed_beds_and_barriers(self):
        """Resistances in series. Only the tight ones give the open rock its pressure."""
        for tight, more, ranks in (1e-19, {}, 1), (1e-15, {"Degree": 1}, 2), (1e-13, {"Adaptivity/Unknowns": 900}, 1):
            beds = {"Leaky boundaries": "xmin, xmax", "Conductance": f"{tight}*(1 + 2*x)", "Pressure": "1 - x"}
            barriers = {"Permeability": f"if(mod(floor(8*x), 2) == 0 || x > 0.875, {tight}, 1)", **LEFT_TO_RIGHT}
            for data, resistance, pressure in (beds, 4 / 3, 1 / 4), (barriers, 5 / 8, 3 / 5):
                with self.subTest(tight=tight, data=data):
                    summary = self.solve({**box("quadrilaterals", 16), **more, "Output/Probes": "0.45, 0.4",
                                          **problem("darcy", data)}, ranks)
                    self.assert_close(summary["boundary_flux"]["xmax"], tight / resistance, 1e-7)
                    self.assert_close(summary["probes"]["1"]["pressure"], pressure, 1e-7)
                    self.assertEqual(summary["warnings"], [])

    def test_a_well_fills_a_nearly_closed_box(self):
        summary = self.solve({**box("hexahedra", 6), "Output/Probes": "0.1, 0.1, 0.1", **problem("darcy", {
            "Leaky boundaries": "zmax", "Conductance": 1e-14, "Wells/Names": "w", "Wells/Positions": "0.6, 0.4",
            "Wells/Radii": 0.001, "Wells/Values": 3e-14})})
        self.assert_close(summary["probes"]["1"]["pressure"], 3, 1e-7)

    def test_a_strong_flow_within_a_nearly_closed_box_gets_a_warning(self):
        """The rounding of its rates outweighs what leaks, and so sets the level."""
        wells = {"Wells/Names": "a, b", "Wells/Positions": "0.3, 0.3; 0.7, 0.7", "Wells/Values": "1, -1",
                 "Wells/Radii": 1e-4}
        leaky, closed = (self.solve({**box("quadrilaterals", 32), **problem("darcy", {**wells, **more})})
                         for more in ({"Leaky boundaries": "xmin", "Conductance": 1e-15}, {}))
        self.assert_warns(leaky, "rounding")
        self.assert_close(leaky["energy"], closed["energy"], 1e-6)

    def test_the_error_norm_of_a_solution_that_jumps(self):
        """On the cells' faces it is in the space. Inside a cell, the jump itself has no derivative."""
        keys = {"Permeability": "if(y < 0.5, 1, 3)", **LEFT_TO_RIGHT}
        for shape in "triangles", "quadrilaterals":
            exact = problem("darcy", {**keys, "Exact solution": keys["Permeability"] + "; 0"})
            self.assertLess(self.solve({**box(shape, 2), "Degree": 3, **exact})["errors"]["hdiv"], 1e-7)
        # The rule has a point at x = 1/2.
        errors = self.solve({**box("quadrilaterals", 1), **problem("grad-div", {
            "Exact solution": "x > 0.5005; 0"})})["errors"]
        self.assert_close(errors["hdiv"], errors["l2"], 1e-9)

    def test_darcy_across_the_tight_direction(self):
        keys = problem("darcy", {"Permeability": "1; 1e-7", "Pressure boundaries": "ymin, ymax", "Pressure": "1 - y"})
        self.assertAlmostEqual(self.solve(keys)["boundary_flux"]["ymax"] / 1e-7, 1, delta=1e-7)

    def test_darcy_pressure_of_a_sealed_lens(self):
        # An open channel carries nearly all the flow, so the imbalance does not show the lens.
        rock = "if(y < 0.25 || abs(x - 0.5) < 0.125 && abs(y - 0.625) < 0.125, 1, 1e-8)"
        self.solve({**problem("darcy", {"Permeability": rock, **LEFT_TO_RIGHT}),
                    "Mesh/Cell type": "hypercube", "Output/Format": "vtu"})
        pressure = read_vtu(self.output / "solution.vtu")["p"]
        # The problem is symmetric about x = 1/2.
        self.assertAlmostEqual(sum(pressure) / len(pressure), 0.5, delta=1e-6)

    def test_edge_elements_where_only_beta_tells_the_subdomains_apart(self):
        for kind, side in ("simplex", 3), ("hypercube", 4):
            with self.subTest(kind=kind):
                keys = {**problem("curl-curl", {"Beta": "k", "Right hand side": "1; 2; 3"}), "Dimension": 3,
                        **write_cell_data(self.directory / "k.txt", 3, 4, 8), "Mesh/Cell type": kind,
                        "Mesh/Cells": 4 * side}
                summary = self.solve(keys)
                self.assert_solved_as(summary, self.solve({**keys, "Solver/Method": "direct"}), 1e-7)
                self.assertLessEqual(summary["iterations"], 30)
                # The 108 edges between the subdomains keep most of their unknowns out of the coarse problem.
                self.assertLess(summary["coarse_unknowns"], 108 * side + 144)

    def test_boundary_nodes_lie_exactly_on_flat_sides(self):
        keys = problem("poisson", {"Boundary values": "min(x, y, z) == 0 || max(x, y, z) == 1", "Exact solution": 1})
        summary = self.solve({**keys, "Dimension": 3, "Degree": 3, "Mesh/Cells": 3, "Mesh/Cell type": "hypercube"})
        self.assertLess(summary["errors"]["l2"], 1e-10)

    def test_a_gamma_far_too_large_is_not_taken_for_convergence(self):
        keys = problem("poisson", {"Coefficient": 1e-15, "Right hand side": 1e-15})
        self.run_program({**keys, "Solver/Robin operator": "scalar", "Solver/Constraints": "averages"}, status=3)

    def test_warnings_for_what_no_tolerance_mends(self):
        lost_beta = problem("grad-div", {"Alpha": 1e10, "Right hand side": "1; 0"})
        self.assertIn("rounding", self.run_program(lost_beta).stderr)
        corners = {**problem("stokes", {"Boundary values": "id == 0; id == 3"}), "Mesh/Cells": "4, 32"}
        self.assertIn("net inflow", self.run_program(corners).stderr)


if __name__ == "__main__":
    unittest.main()
