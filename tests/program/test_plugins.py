"""What the interface gives a plugin from outside: time, extra unknowns and results, by examples/heat."""
import math
import os
import unittest

from harness import ProgramTest, problem
from meshes import box

HEAT = {"Plugins": os.environ["HEAT_PLUGIN"]}

# With the side x = 1 in the bath, cos(2 x) and this temperature of the bath decay together at the rate 4.
BATH = -math.sin(2) / 2
MODE = {"Initial temperature": "cos(2*x)", "Bath temperature": BATH, "Bath capacity": 1, "Wet boundaries": "xmax",
        "Transfer": 2 * math.sin(2) / (math.cos(2) - BATH), "Natural boundaries": "xmin, xmax, ymin, ymax"}


def mode(shape, steps):
    return {**HEAT, **box(shape, 16), **problem("heat", MODE), "Degree": 2, "Time/End": 0.5, "Time/Steps": steps,
            "Output/Probes": "0, 0.5", "Decomposition/Subdomains": 4, "Solver/Tolerance": 1e-11}


class Plugins(ProgramTest):
    def test_a_mode_decays_with_its_extra_unknown(self):
        for shape, ranks in ("quadrilaterals", 1), ("triangles", 1), ("quadrilaterals", 3):
            with self.subTest(shape=shape, ranks=ranks):
                summary = self.solve(mode(shape, 10), ranks)
                rows = self.table("bath.csv")
                self.assertEqual(len(rows), 10)
                for step, row in enumerate(rows, 1):
                    self.assert_close(row["bath.temperature"], BATH / (1 + 4 * 0.05) ** step, 1e-4)
                self.assert_close(summary["probes"]["1"]["value"], 1 / 1.2 ** 10, 1e-4)

    def test_a_run_that_was_cut_off_goes_on_from_the_whole_solution_on_other_ranks(self):
        keys = mode("quadrilaterals", 400)
        self.kill_after_a_checkpoint(keys)
        self.resume(keys, ranks=2)
        self.assert_close(self.summary()["bath"]["temperature"], BATH / (1 + 2 / 400) ** 400, 1e-4)

    def test_a_stiff_coupling_gets_a_warning(self):
        keys = {**mode("quadrilaterals", 2), "Solver/Tolerance": 1e-5}
        self.assertEqual(self.solve(keys)["warnings"], [])
        self.assert_warns(self.solve({**keys, "Problem/heat/Transfer": 1e7}), "extra unknowns", "Solver/Tolerance")

    def test_its_table_goes_with_the_rest_of_an_earlier_run(self):
        self.solve(mode("quadrilaterals", 1))
        self.assertTrue((self.output / "bath.csv").exists())
        self.solve({**HEAT, **box("triangles", 4)})
        self.assertFalse((self.output / "bath.csv").exists())

    def test_steps_of_other_lengths_are_refused_unless_it_takes_them(self):
        self.assert_fails({**mode("quadrilaterals", 2), "Time/Growth": 2}, "Time/Growth", "heat", "equal steps")

    def test_time_is_refused_with_the_names_of_those_that_take_it(self):
        self.assert_fails({**HEAT, "Problem/Name": "upscaling", "Time/End": 1}, "Time/End", "darcy, heat, poisson")


if __name__ == "__main__":
    unittest.main()
