"""Periods, series and jumps in time, the water's budget, and leaky boundaries."""

import math
import unittest

import numpy as np
from scipy.special import exp1

from harness import ProgramTest
from meshes import box
from test_wells import darcy

# On polyhedra, on deal.II's cells, and on ranks.
WAYS = ({}, 1), ({"Degree": 1}, 1), ({"Problem/darcy/Scheme": "two-point"}, 3)
THEIS = {**box("quadrilaterals", 121), "Mesh/Extent": 2420, "Output/Probes": "1270, 1210", **darcy({
    "Permeability": 500, "Storage": 2e-4, "Wells/Names": "w", "Wells/Positions": "1210, 1210"})}
PAIR = {**box("hexahedra", "8, 8, 2"), **darcy({"Wells/Names": "a, b", "Wells/Radii": 0.001,
                                                "Wells/Positions": "0.2, 0.2; 0.8, 0.8"})}
RATES = "t,q,rain,remark\n0,-1,0.5,start\n0.35,-4,0.5,\n1,0,0,stop\n1.7,2,3,\n"
BUSY = {**PAIR, "Time/End": 2, "Time/Periods": 1, "Time/Steps": 3, "Time/Growth": 1.5, "Time/Series": "rates.csv",
        **darcy({"Storage": "1 + x", "Source": "2*(t < 0.5 + floor(2*x)/4) + sin(40*t)",
                 "Normal flux": "-rain*(id == 5)",
                 "Leaky boundaries": "zmax", "Conductance": "3*(x < 0.3)", "Pressure boundaries": "ymin",
                 "Pressure": "t", "Wells/Controls": "rate, pressure", "Wells/Values": "q; 1"})}


def theis(t):
    return -1000 / (4 * math.pi * 500) * exp1(60 ** 2 * 2e-4 / (4 * 500 * t)) if t > 0 else 0


class Schedules(ProgramTest):
    def test_the_first_step_after_a_jump_is_accurate(self):
        self.solve({**THEIS, "Time/End": 0.04, "Time/Steps": 2, **darcy({"Wells/Values": "-1000*(t < 0.02)"})})
        pumped, recovered = (row["probes.1.pressure"] for row in self.table("probes.csv"))
        self.assert_close(pumped, theis(0.02), 0.01)
        self.assertAlmostEqual(recovered, theis(0.04) - theis(0.02), delta=0.01 * abs(theis(0.02)))

    def test_pumping_and_recovery_in_growing_steps(self):
        self.solve({**THEIS, "Time/End": 0.03, "Time/Periods": 0.02, "Time/Steps": 6, "Time/Growth": 1.5,
                    **darcy({"Wells/Values": "if(t <= 0.02, -1000, 0)"})})
        rows = self.table("probes.csv")
        shares = np.cumsum(1.5 ** np.arange(6)) / sum(1.5 ** np.arange(6))
        np.testing.assert_allclose([row["time"] for row in rows], [*0.02 * shares, *0.02 + 0.01 * shares], rtol=1e-12)
        for row in rows:
            self.assertAlmostEqual(row["probes.1.pressure"], theis(row["time"]) - theis(row["time"] - 0.02),
                                   delta=0.01 * abs(theis(0.02)))

    def test_the_budget_has_the_exact_volumes_and_closes(self):
        self.write("rates.csv", RATES)
        for more, ranks in WAYS:
            with self.subTest(more=more):
                summary = self.solve({**BUSY, **more}, ranks)
                self.assert_warns(summary, "rates.csv:1", "'remark'")
                wells = summary["wells"]
                self.assert_close(wells["a"]["volume"], -0.35 - 4 * 0.65 + 2 * 0.3, 1e-12)
                self.assert_close(summary["source_volume"], 1.25 + (1 - math.cos(80)) / 40, 1e-8)
                self.assert_close(wells["a"]["volume"] + wells["b"]["volume"] + summary["source_volume"]
                                  - sum(summary["boundary_volume"].values()), summary["water_balance"]["stored"], 1e-6)
                self.assert_close(self.table("balance.csv")[-1]["boundary_volume.ymin"],
                                  summary["boundary_volume"]["ymin"], 1e-12)

    def test_a_jump_inside_a_step_leaves_pressures_on_time(self):
        self.solve({**PAIR, "Time/End": 2, "Time/Steps": 2, "Output/Probes": "0.5, 0.5, 0.5", **darcy({
            "Pressure boundaries": "xmin", "Pressure": "10*t", "Wells/Controls": "rate, pressure",
            "Wells/Values": "1e-9*(t > 0.5); if(t < 1.5, 10, 20)"})})
        np.testing.assert_allclose([row["probes.1.pressure"] for row in self.table("probes.csv")], [10, 20], rtol=1e-7)
        self.assert_close(self.table("wells.csv")[0]["wells.a.rate"], 0.5e-9, 1e-12)

    def test_water_comes_to_rest_without_a_warning(self):
        for rates in "-4*(t < 4); 2*(t < 4)", "0":
            summary = self.solve({**PAIR, "Time/End": 10, "Time/Steps": 20, **darcy({
                "Storage": 0.5, "Gravity": "0; 0; -1", "Initial pressure": "-z", "Wells/Values": rates})})
            self.assertEqual(summary["warnings"], [])

    def test_a_steady_start_in_closed_rock_keeps_the_initial_water(self):
        summary = self.solve({**PAIR, "Time/End": 1, "Time/Steps": 1, "Time/Start": "steady", **darcy({
            "Storage": "1 + 2*(x > 0.5)", "Initial pressure": "200 + 8*(x > 0.5)", "Wells/Values": 0})}, ranks=2)
        self.assert_close(summary["wells"]["a"]["pressure"], 206, 1e-9)

    def test_a_high_datum_changes_nothing(self):
        for more, ranks in WAYS:
            with self.subTest(more=more):
                low, high = (self.solve({**PAIR, **more, "Time/End": 1, **darcy({
                    "Storage": 1, "Initial pressure": datum, "Pressure": datum, "Pressure boundaries": "xmin",
                    "Wells/Controls": "rate, pressure", "Wells/Values": f"-1; {datum}"})}, ranks) for datum in (0, 1e8))
                self.assert_close(high["wells"]["b"]["volume"], low["wells"]["b"]["volume"], 1e-6)
                self.assert_close(high["water_balance"]["stored"], high["water_balance"]["inflow"], 1e-6)

    def test_a_tiny_storage_gives_the_steady_flow_at_the_level_of_the_balance(self):
        for (more, ranks), storage in zip(WAYS, (1e-7, 1e-11, 1e-20)):
            with self.subTest(more=more):
                keys = {**PAIR, **more, **darcy({"Wells/Values": "1; -1"})}
                steady = self.solve(keys)["wells"]["a"]["pressure"]
                keys.update({"Time/End": 1, "Time/Steps": 2, **darcy({"Storage": storage, "Initial pressure": 3})})
                self.assert_close(self.solve(keys, ranks)["wells"]["a"]["pressure"], steady + 3, 1e-6)
                summary = self.solve({**keys, **darcy({"Normal flux": "-(id == 0)"})}, ranks)
                self.assert_close(summary["wells"]["a"]["pressure"], 1 / storage, 1e-6)

    def test_gravity_in_time_reaches_the_wells(self):
        summary = self.solve({**PAIR, "Time/End": 1, "Time/Steps": 3, **darcy({
            "Gravity": "0; 0; -exp(t)", "Pressure boundaries": "xmin", "Pressure": "exp(t)*(1 - z)",
            "Wells/Controls": "pressure", "Wells/Values": 0})})
        self.assertAlmostEqual(summary["wells"]["a"]["volume"], 0, delta=1e-9)

    def test_a_steady_start_stays_until_the_data_change(self):
        for more, ranks in WAYS:
            with self.subTest(more=more):
                keys = {**PAIR, **more, **darcy({"Pressure boundaries": "xmin", "Source": 2, "Wells/Values": "-1; 0"})}
                steady = self.solve(keys)["wells"]["a"]["pressure"]
                self.solve({**keys, "Time/End": 2, "Time/Steps": 2, "Time/Start": "steady",
                            **darcy({"Storage": 9, "Wells/Values": "-(t < 1); 0"})}, ranks)
                before, after = self.table("balance.csv")
                self.assert_close(self.table("wells.csv")[0]["wells.a.pressure"], steady, 1e-7)
                self.assert_close(before["boundary_volume.xmin"], 1, 1e-7)
                self.assertGreater(after["water_balance.stored"], 0.1)

    def test_recharge_and_a_river_share_a_boundary(self):
        """In rock without resistance, the river's bed passes all the rain. It is narrower than a cell."""
        for more, ranks in WAYS:
            for elsewhere in 0, 1e-25:
                with self.subTest(more=more, elsewhere=elsewhere):
                    keys = {**box("hexahedra", "4, 2, 2"), **more, "Output/Probes": "0.9, 0.5, 0.5"}
                    summary = self.solve({**keys, **darcy({
                        "Permeability": 1e7, "Leaky boundaries": "zmax", "Normal flux": "-3*(id == 5)", "Pressure": 7,
                        "Conductance": f"if(abs(x - 0.3125) < 0.03125, 8, {elsewhere})"})}, ranks)
                    self.assert_close(summary["probes"]["1"]["pressure"], 7 + 3 / (8 * 0.0625), 1e-6)
                    self.assert_close(summary["energy"], 3 * 6, 1e-6)

    def test_a_river_that_dries_out_and_comes_back(self):
        for more, ranks in WAYS:
            with self.subTest(more=more):
                self.solve({**box("quadrilaterals", 3), **more, "Time/End": 3, "Time/Steps": 3, **darcy({
                    "Storage": 1, "Pressure": 1, "Leaky boundaries": "xmin",
                    "Conductance": "abs(t - 1.5) > 0.5"})}, ranks)
                first, second, third = (row["water_balance.stored"] for row in self.table("balance.csv"))
                self.assert_close(second, first, 1e-9)
                self.assertGreater(third, 1.2 * second)

    def test_a_killed_run_resumes_with_its_budget_unless_the_series_has_changed(self):
        self.write("rates.csv", RATES)
        keys = {**BUSY, "Time/Steps": 20, "Time/Growth": 1.1, "Time/Start": "steady", "Problem/darcy/Source": 1}
        checkpoint = self.kill_after_a_checkpoint(keys)
        saved = checkpoint.read_bytes()
        self.resume(keys, ranks=2)
        resumed = [list(row.values()) for row in self.table("balance.csv")]
        self.solve(keys)
        np.testing.assert_allclose(resumed, [list(row.values()) for row in self.table("balance.csv")], atol=1e-6)
        checkpoint.parent.mkdir()
        checkpoint.write_bytes(saved)
        self.write("rates.csv", RATES.replace("-4", "-5"))
        self.assert_warns(self.solve(keys), "checkpoint.cbor", "another problem")

    def test_bad_schedules_are_refused(self):
        self.write("rates.csv", RATES.replace("1.7", "0.7"))
        self.assert_fails(BUSY, "rates.csv:5")
        for key, value in ("Periods", "1, 0.5"), ("Periods", 3), ("Growth", 0), ("Growth", 1e9), ("Start", "rest"):
            self.assert_fails({**BUSY, f"Time/{key}": value}, f"Time/{key}")


if __name__ == "__main__":
    unittest.main()
