"""Screens, slanting and level wells against Thiem's radial flow, and many wells in one solve."""

import math
import unittest

import numpy as np

from harness import ProgramTest
from meshes import box
from test_wells import RADIUS, darcy, thiem

LAYERS = {**box("hexahedra", "13, 13, 4"), **thiem(0.5, 0.5),
          **darcy({"Permeability": "1 + floor(4*z); 1 + floor(4*z); 1e-12"})}
THREE = {**box("hexahedra", 6), **darcy({
    "Permeability": "1 + 5*x*z", "Pressure boundaries": "xmin", "Gravity": "0; 0; -3", "Wells/Names": "a, b, c",
    "Wells/Positions": "0.25, 0.25; 0.75, 0.75; 0.3, 0.8", "Wells/Screens": "1, 0; 0.6, 0.1; 0.3, 0",
    "Wells/Radii": RADIUS, "Wells/Values": "1; -2; 0"})}


class WellPaths(ProgramTest):
    def path(self, *points):
        rows = "".join(f"w,{x},{y},{z}\n" for x, y, z in points)
        return darcy({"Wells/File name": self.write("path.csv", "name,x,y,z\n" + rows), "Wells/Positions": ""})

    def test_a_screen_takes_its_share_of_each_layer(self):
        """The layers do not feed each other, so the pressure is radial in those that are open."""
        for screens, transmissivity in ("0.5, 0.25", 0.5), ("2, 0.5", 1.75):
            summary = self.solve({**LAYERS, **darcy({"Wells/Screens": screens})}, ranks=2)
            self.assert_close(summary["wells"]["w"]["rate"], -2 * math.pi * transmissivity, 0.01)

    def test_a_path_in_legs_is_the_well_with_that_screen(self):
        keys = {**LAYERS, **darcy({"Gravity": "0; 0; -1"})}
        screened = self.solve({**keys, **darcy({"Wells/Screens": "0.9, 0.2"})})["wells"]["w"]
        path = self.path(*((0.5, 0.5, z) for z in (0.2, 0.3, 0.3, 0.75, 0.25, 0.9)))
        legs = self.solve({**keys, **path})["wells"]["w"]
        self.assert_close(legs["rate"], screened["rate"], 1e-6)

    def test_slanting_and_level_wells(self):
        for shape, cells, scheme, direction, tolerance in (
                ("hexahedra", 15, "consistent", (0, 1, 0), 0.015), ("hexahedra", 15, "consistent", (1, 0, 1), 0.015),
                ("hexahedra", 15, "consistent", (5, 3, 8), 0.015), ("hexahedra", 15, "two-point", (8, 7, 4), 0.03),
                ("tetrahedra", 7, "consistent", (5, 3, 8), 0.015)):
            with self.subTest(shape=shape, scheme=scheme, direction=direction):
                along, middle = np.array(direction) / np.linalg.norm(direction), np.array([0.52, 0.505, 0.5])
                offsets = [f"({axis} - {place})" for axis, place in zip("xyz", middle)]
                square = " + ".join(f"{offset}^2" for offset in offsets) + " - (" + " + ".join(
                    f"{offset}*{part}" for offset, part in zip(offsets, along)) + ")^2"
                summary = self.solve({**box(shape, cells), **thiem(0, 0), **darcy({
                    "Pressure boundaries": "xmin, xmax, ymin, ymax, zmin, zmax", "Scheme": scheme,
                    "Pressure": f"log(max({square}, {RADIUS}^2) / {RADIUS}^2) / 2"}),
                    **self.path(middle - 2 * along, middle + 2 * along)})
                crossed = along > 0
                length = min((1 - middle[crossed]) / along[crossed]) + min(middle[crossed] / along[crossed])
                self.assert_close(summary["wells"]["w"]["rate"], -2 * math.pi * length, tolerance)

    def test_tetrahedra_in_rock_that_changes_from_cell_to_cell(self):
        summary = self.solve({**THREE, **box("tetrahedra", 5), **darcy({"Permeability": "10^(6*rand())"})})
        self.assert_close(summary["boundary_flux"]["xmin"], -1, 1e-7)

    def test_water_at_rest_stays_so_along_a_bent_path(self):
        summary = self.solve({**box("hexahedra", 5), **thiem(0, 0), **darcy({
            "Gravity": "0; 0; -10", "Pressure": "10*(0.9 - z)", "Wells/Controls": "rate"}),
            **self.path((0.1, 0.2, 0.3), (0.5, 0.5, 0.1), (0.8, 0.5, 0.9))})
        self.assertAlmostEqual(summary["wells"]["w"]["pressure"], 0, delta=1e-9)

    def test_the_pressures_that_rates_need_give_those_rates(self):
        for more, ranks in ({}, 1), ({}, 3), ({"Degree": 1}, 2), ({"Solver/Robin operator": "scalar"}, 1):
            with self.subTest(more=more, ranks=ranks):
                keys = {**THREE, **more, "Decomposition/Subdomains": "2, 2, 3"}
                pressures = "; ".join(repr(well["pressure"]) for well in self.solve(keys, ranks)["wells"].values())
                keys.update(darcy({"Wells/Controls": "pressure", "Wells/Values": pressures}))
                wells = self.solve(keys)["wells"]
                np.testing.assert_allclose([well["rate"] for well in wells.values()], [1, -2, 0], atol=1e-6)

    def test_many_wells_take_the_steps_of_one(self):
        rows = "".join(f"w{i}_{j},{0.05 + i / 8},{0.05 + j / 8}\n" for i in range(8) for j in range(8))
        keys = {**box("hexahedra", "16, 16, 8"), **darcy({"Pressure boundaries": "xmin", "Wells/Values": 1,
                "Wells/Radii": RADIUS, "Wells/File name": self.write("wells.csv", "name,x,y\n" + rows)})}
        many = self.solve(keys)
        self.assert_close(many["boundary_flux"]["xmin"], 64, 1e-7)
        one = self.solve({**keys, **darcy({"Wells/Names": "w3_3"})})
        self.assert_warns(one, "Wells/Names", "leaves out 'w0_0'")
        self.assertLessEqual(many["iterations"], one["iterations"] + 6)

    def test_a_high_datum_behind_a_nearly_closed_boundary(self):
        low, high = (self.solve({**THREE, **darcy({
            "Pressure boundaries": "", "Leaky boundaries": "xmin", "Conductance": 1e-8, "Pressure": datum,
            "Wells/Values": "1; -1; 0"})})["wells"]["a"]["pressure"] for datum in (0, 3e7))
        self.assertAlmostEqual(high - 3e7, low, delta=1e-4)

    def test_rates_are_met_at_a_high_datum(self):
        summary = self.solve({**THREE, "Mesh/Cells": 9, **darcy({"Pressure": 3e9, "Gravity": 0})})
        self.assert_close(summary["boundary_flux"]["xmin"], -1, 1e-4)

    def test_more_wells_than_a_rank_has_cells(self):
        keys = {**THREE, "Mesh/Cells": "2, 1, 2", **darcy({"Wells/Screens": ""})}
        self.assert_close(self.solve(keys, ranks=3)["boundary_flux"]["xmin"], -1, 1e-7)
        self.assert_fails({**keys, "Mesh/Cells": "1, 1, 2"}, "Wells/Names", "2 cells")

    def test_a_well_with_a_pressure_that_nothing_feeds_gets_a_warning(self):
        summary = self.solve({**THREE, "Mesh/Active": "abs(x - 0.55) > 0.1", **darcy({"Wells/Controls": "pressure"})})
        self.assertEqual(len(summary["warnings"]), 1)
        self.assert_warns(summary, "'b'", "nothing feeds")

    def test_bad_wells_are_refused(self):
        self.assert_fails({**THREE, "Mesh/Active": "abs(x - 0.55) > 0.1"}, "Wells/Values", "well 'b'", "nothing feeds")
        self.assert_fails({**THREE, **darcy({"Wells/Screens": "0, 1"})}, "Wells/Screens", "'a'")
        self.assert_fails({**THREE, **darcy({"Wells/Screens": "1, 0; 1, 0"})}, "Wells/Screens", "3 vertical")
        self.assert_fails({**THREE, "Mesh/Active": "z > 0.4"}, "Wells/Screens", "'c'", "outside", ranks=2)
        self.assert_fails({**LAYERS, **self.path((2, 2, 0), (2, 2, 1))}, "path.csv:2", "'w'", "outside")
        self.assert_fails({**LAYERS, **self.path((0.5, 0.5, 0))}, "path.csv:2", "one point")
        self.assert_fails({**LAYERS, **self.path((0.5, 0.5, 0), (0.5, "?", 1))}, "path.csv:3", "'y'")


if __name__ == "__main__":
    unittest.main()
