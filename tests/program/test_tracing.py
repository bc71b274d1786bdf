"""Travel times, pore volumes, zones and allocations, against identities and a dense upwind solve."""

import os
import sys
import unittest
from pathlib import Path

import numpy as np

from harness import ProgramTest
from meshes import box
from test_wells import darcy
from vtu import CELLS, PATCHES, read_solution

ROOT = Path(__file__).parents[2]
FIELD = {**box("hexahedra", "8, 8, 2"), **CELLS, **darcy({
    "Permeability": "1 + 9*(y > x)", "Porosity": "0.1 + 0.2*x", "Wells/Names": "I.1, I.2, P.1, P.2",
    "Wells/Positions": "0.1, 0.1; 0.6, 0.3; 0.9, 0.9; 0.2, 0.7", "Wells/Radii": 0.001,
    "Wells/Values": "1; 2; -2.5; -0.5"})}


class Tracing(ProgramTest):
    def test_the_age_of_recharged_water_is_uniform(self):
        """It is the porosity over the recharge, however the water flows."""
        for more, ranks in (({}, 1), ({"Degree": 1}, 2), ({"Adaptivity/Unknowns": 600}, 2), ({"Mesh/Periodic": "y"}, 2),
                            ({"Mesh/Periodic": "y", "Degree": 1}, 1), ({"Mesh/Cell type": "simplex"}, 3)):
            with self.subTest(more=more):
                summary = self.solve({**box("quadrilaterals", 9), **CELLS, **more, **darcy({
                    "Source": 4, "Porosity": 0.2, "Pressure boundaries": "xmin", "Wells/Names": "w", "Wells/Values": -1,
                    "Wells/Positions": "0.7, 0.06", "Wells/Radii": 1e-5})}, ranks)
                np.testing.assert_allclose(read_solution(self.output)["time_from_inflow"], 0.05, rtol=1e-6)
                self.assert_close(summary["wells"]["w"]["pore_volume"], 0.05, 1e-6)

    def test_allocations_and_pore_volumes_add_up(self):
        for ranks in 1, 3:
            summary = self.solve(FIELD, ranks)
            wells, rates = summary["wells"], summary["allocation"]
            for name in "I.1", "I.2":
                self.assert_close(sum(rates[name].values()), wells[name]["rate"], 1e-6)
            for name in "P.1", "P.2":
                self.assert_close(sum(own[name] for own in rates.values()), -wells[name]["rate"], 1e-6)
            for kind in "IP":
                self.assert_close(wells[f"{kind}.1"]["pore_volume"] + wells[f"{kind}.2"]["pore_volume"], 0.2, 1e-6)
            fields = read_solution(self.output)
            for name, well in wells.items():
                nearest = np.argmin(np.hypot(*(fields["centers"][:, :2] - [well["x"], well["y"]]).T))
                self.assertEqual(fields["flood_zone" if name[0] == "I" else "capture_zone"][nearest], well["zone"])

    def test_a_flow_with_cycles(self):
        """A force stirs the water while it passes. On squares, the velocities at the corners give the fluxes."""
        n = 6
        self.solve({**box("quadrilaterals", n), **PATCHES, **darcy({
            "Gravity": "0; 40*x", "Normal flux": "0.1*((id == 0) - (id == 1))", "Porosity": 0.3})})
        fields = read_solution(self.output)
        number = {tuple((n * center[:2]).astype(int)): c for c, center in enumerate(fields["centers"])}
        matrix = np.zeros((n * n, n * n))
        for (i, j), c in number.items():
            corners = fields["cells"][c]
            for axis, side in np.ndindex(2, 2):
                corner = corners[(np.argmin, np.argmax)[side](fields["points"][corners, axis])]
                inflow = max(0, (1 - 2 * side) * fields["u"][corner, axis] / n)
                matrix[c, c] += inflow
                if (other := (i + (axis == 0) * (2 * side - 1), j + (axis == 1) * (2 * side - 1))) in number:
                    matrix[c, number[other]] -= inflow
        self.assertGreater(np.diag(np.linalg.inv(matrix) * matrix).max(), 1.01, "no cell feeds itself")
        np.testing.assert_allclose(fields["time_from_inflow"][fields["cells"][:, 0]],
                                   np.linalg.solve(matrix, np.full(n * n, 0.3 / n ** 2)), rtol=1e-6)

    def test_water_in_a_dead_end_is_at_rest(self):
        summary = self.solve({**box("quadrilaterals", "10, 1"), "Output/Probes": "0.05, 0.5; 0.45, 0.5", **darcy({
            "Porosity": 0.5, "Wells/Names": "a, b", "Wells/Positions": "0.25, 0.5; 0.75, 0.5", "Wells/Values": "2; -2",
            "Wells/Radii": 0.001})})
        self.assertIsNone(summary["probes"]["1"]["time_from_inflow"])
        self.assert_close(summary["probes"]["2"]["time_from_inflow"], 0.15 / 2, 1e-7)
        self.assert_close(summary["probes"]["2"]["time_to_outflow"], 0.2 / 2, 1e-7)
        self.assert_close(summary["wells"]["b"]["pore_volume"], 0.3, 1e-7)

    def test_the_examples_are_traced_and_drawn(self):
        for name, coarser in ("faulted_field", []), ("well_field", ["--set=Mesh/Cells=30, 20, 3"]):
            with self.subTest(name=name):
                command = self.command({})[:-1] + [*coarser, ROOT / "prm" / f"{name}.prm"]
                self.assertEqual(self.execute(command).stderr, "")
                wells = self.summary()["wells"].values()
                self.assertTrue(all(well["pore_volume"] > 0 for well in wells))
                plot = self.execute([sys.executable, ROOT / "scripts" / "robindd-plot", "-o", "map.svg"],
                                    env={**os.environ, "MPLCONFIGDIR": str(self.directory)})
                self.assertEqual(plot.returncode, 0, plot.stderr)
                self.assertIn("capture zones", (self.directory / "map.svg").read_text(encoding="utf-8"))

    def test_bad_porosities_are_refused(self):
        self.assert_fails({**FIELD, **darcy({"Porosity": 25})}, "Porosity", "percent", ranks=2)
        self.assert_fails({**FIELD, "Time/End": 1}, "Porosity", "Time/End")


if __name__ == "__main__":
    unittest.main()
