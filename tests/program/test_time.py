"""Darcy flow in time: the order of the scheme, the water balance, the series of files, and checkpoints."""

import math
import subprocess
import time
import unittest
from xml.etree import ElementTree

import numpy as np

from harness import ProgramTest, problem
from meshes import box
from vtu import CELLS, read_vtu

COSINE = {**box("quadrilaterals", "16, 2"), "Output/Probes": "0.03, 0.2",
          **problem("darcy", {"Storage": 2, "Initial pressure": "cos(pi*x)"})}
LONG = {**box("quadrilaterals", 8), "Decomposition/Subdomains": "2, 2", "Time/End": 1, "Time/Steps": 400,
        "Output/Probes": "0.3, 0.7",
        **problem("darcy", {"Storage": 5, "Initial pressure": "x*y", "Pressure boundaries": "xmin",
                            "Pressure": "sin(9*t)", "Wells/Names": "w", "Wells/Positions": "0.8, 0.3",
                            "Wells/Radii": 0.001, "Wells/Values": "-t"})}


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

    def test_the_series_of_files(self):
        self.solve({**box("triangles", 3), **CELLS, "Time/End": 5, "Time/Steps": 5, "Output/Interval": 2,
                    **problem("darcy", {"Storage": 1, "Source": 3, "Initial pressure": 1})})
        files = {float(entry.get("timestep")): entry.get("file")
                 for entry in ElementTree.parse(self.output / "solution.pvd").iter("DataSet")}
        self.assertEqual(list(files), [0, 2, 4, 5])
        for t, name in files.items():
            np.testing.assert_allclose(read_vtu(self.output / name)["p"], 1 + 3 * t, rtol=1e-7)

    def kill_after_a_checkpoint(self):
        checkpoint = self.output / "unfinished" / "checkpoint.cbor"
        with subprocess.Popen(self.command({**LONG, "Time/Checkpoint interval": 0}), cwd=self.directory,
                              stdout=subprocess.DEVNULL) as process:
            while process.poll() is None and not checkpoint.exists():
                time.sleep(0.002)
            process.kill()
        self.assertTrue(checkpoint.exists())
        return checkpoint

    def test_a_killed_run_resumes_on_other_ranks_to_the_same_result(self):
        checkpoint = self.kill_after_a_checkpoint()
        self.assertIn("going on from the checkpoint", self.run_program(LONG, ranks=2).stdout)
        self.assertFalse(checkpoint.exists())
        names = ["probes.csv", "wells.csv", "balance.csv"]
        resumed = [self.table(name) for name in names]
        self.assertNotIn("checkpoint", self.run_program(LONG).stdout)
        for name, rows in zip(names, resumed):
            self.assertEqual(len(rows), LONG["Time/Steps"])
            np.testing.assert_allclose([list(row.values()) for row in rows],
                                       [list(row.values()) for row in self.table(name)], rtol=0, atol=1e-6)

    def test_checkpoints_that_do_not_fit(self):
        checkpoint = self.kill_after_a_checkpoint()
        saved = checkpoint.read_bytes()
        # In CBOR, a text of six letters and then a small number.
        checkpoint.write_bytes(saved.replace(b"\x66format\x01", b"\x66format\x09"))
        self.assert_fails(LONG, "checkpoint.cbor", "format 9")
        checkpoint.write_bytes(saved[:len(saved) // 2])
        self.assert_fails(LONG, "checkpoint.cbor", "damaged")
        checkpoint.write_bytes(saved)
        self.assert_warns(self.solve({**LONG, "Time/Steps": 2}), "checkpoint.cbor", "another problem")
        self.assertEqual([row["time"] for row in self.table("probes.csv")], [0.5, 1])


if __name__ == "__main__":
    unittest.main()
