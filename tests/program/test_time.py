"""Darcy flow in time: the order of the scheme, the water balance, coming to rest, and the series of files."""

import math
import unittest
from xml.etree import ElementTree

import numpy as np

from harness import ProgramTest, problem
from meshes import box
from vtu import CELLS, read_vtu

COSINE = {**box("quadrilaterals", "16, 2"), "Output/Probes": "0.03, 0.2",
          **problem("darcy", {"Storage": 2, "Initial pressure": "cos(pi*x)"})}


class Time(ProgramTest):
    def assert_second_order(self, keys, exact, steps):
        rows = self.study({**keys, "Study/Sweep 1": f"Time/Steps: {steps} | {2 * steps}", "Solver/Tolerance": 1e-11})
        coarse, fine = (row["probes.1.pressure"] - exact for row in rows)
        self.assertAlmostEqual(math.log2(coarse / fine), 2, delta=0.2)

    def test_a_mode_decays_to_second_order(self):
        """The cosine is an eigenvector of the discrete problem, so only the steps make an error."""
        angle = math.pi / 16
        eigenvalue = 6 * 16 ** 2 * (1 - math.cos(angle)) / (2 + math.cos(angle))
        exact = math.sin(angle) / angle * math.exp(-eigenvalue * 0.2 / 2)
        self.assert_second_order({**COSINE, "Time/End": 0.2}, exact, 16)

    def test_data_that_depend_on_time_keep_the_order(self):
        """p = x sin t, which the cells' means follow exactly."""
        data = {"Storage": 20, "Source": "20*x*cos(t)", "Pressure boundaries": "xmax", "Pressure": "sin(t)"}
        for permeability in "1", "(1 + t)":
            with self.subTest(permeability=permeability):
                flux = {"Permeability": permeability, "Normal flux": f"{permeability}*sin(t)*(id == 0)"}
                self.assert_second_order({**box("quadrilaterals", 3), "Time/End": 1, "Output/Probes": "0.5, 0.5",
                                          **problem("darcy", {**data, **flux})}, 0.5 * math.sin(1), 16)

    def test_one_long_step_damps_a_stiff_mode(self):
        summary = self.solve({**COSINE, "Time/End": 1e4, "Time/Steps": 1})
        self.assertLess(abs(summary["probes"]["1"]["pressure"]), 1e-3)

    def test_the_water_balance(self):
        """By t = 2, the source has given 4, the side 6, and the well has taken 1."""
        for shape, cells in ("triangles", 6), ("hexahedra", 4):
            with self.subTest(shape=shape):
                summary = self.solve({**box(shape, cells), **CELLS, "Time/End": 2, "Time/Steps": 5, **problem("darcy", {
                    "Storage": 3, "Initial pressure": 7, "Source": "2*t", "Normal flux": "-3*(id == 0)",
                    "Wells/Names": "w", "Wells/Positions": "0.6, 0.4", "Wells/Radii": 0.001, "Wells/Values": "-t/2"})})
                self.assert_close(summary["water_balance"]["inflow"], 9, 1e-7)
                self.assert_close(summary["water_balance"]["stored"], 9, 1e-7)
                self.assert_close(read_vtu(self.output / "solution.vtu")["p"].mean(), 7 + 9 / 3, 1e-7)

    def test_a_pressure_and_its_data_may_die_out(self):
        """All the water leaves, long before the numbers fall below the range of doubles."""
        draining = {"Storage": 1, "Initial pressure": 1, "Pressure boundaries": "xmin"}
        for degree, data in (0, {}), (1, {}), (0, {"Pressure": "exp(-t)"}), (0, {"Normal flux": "exp(-t)*(id == 1)"}):
            with self.subTest(degree=degree, data=data):
                summary = self.solve({**box("quadrilaterals", 4), "Degree": degree, "Time/End": 900, "Time/Steps": 900,
                                      **problem("darcy", {**draining, **data})})
                self.assert_close(summary["water_balance"]["stored"], -1, 1e-7)
                self.assertEqual(summary["warnings"], [])

    def test_coming_to_rest_is_no_cause_for_a_warning(self):
        keys = {**box("quadrilaterals", 16), "Time/End": 100, "Time/Steps": 400, **problem("darcy", {
            "Storage": 1, "Initial pressure": 1, "Pressure": 100, "Pressure boundaries": "xmin"})}
        self.kill_after_a_checkpoint(keys)
        for summary in self.resume(keys), self.solve(keys):
            self.assert_close(summary["water_balance"]["stored"], 99, 1e-7)
            self.assertEqual(summary["warnings"], [])

    def test_the_series_of_files(self):
        self.solve({**box("triangles", 3), **CELLS, "Time/End": 5, "Time/Steps": 5, "Output/Interval": 2,
                    **problem("darcy", {"Storage": 1, "Source": 3, "Initial pressure": 1})})
        files = {float(entry.get("timestep")): entry.get("file")
                 for entry in ElementTree.parse(self.output / "solution.pvd").iter("DataSet")}
        self.assertEqual(list(files), [0, 2, 4, 5])
        for t, name in files.items():
            np.testing.assert_allclose(read_vtu(self.output / name)["p"], 1 + 3 * t, rtol=1e-7)


if __name__ == "__main__":
    unittest.main()
