"""Time for the PDEs that give a mass matrix."""
import math
import unittest

from harness import ProgramTest, problem
from meshes import box

PROBE = {"Output/Probes": "0.5, 0.5"}
# Each of these dies away at the rate pi^2 / 2, with this part of the probe's value.
MODES = {"poisson": ({"Capacity": 2, "Initial values": "sin(pi*x)", "Natural boundaries": "ymin, ymax"}, None),
         "grad-div": ({"Capacity": 2, "Beta": 1e-6, "Initial values": "sin(pi*x); 0"}, "x"),
         "curl-curl": ({"Conductivity": 2, "Beta": 0, "Initial values": "0; sin(pi*x)"}, "y"),
         "stokes": ({"Density": 2, "Initial values": "0; sin(pi*x)"}, "y")}


def mode(name, steps):
    return {**box("quadrilaterals", 9), **problem(name, MODES[name][0]), **PROBE, "Degree": 3, "Time/End": 0.2,
            "Time/Steps": steps, **({"Mesh/Periodic": "y"} if name == "stokes" else {})}


def heat(keys, **more):
    return {**box("triangles", 8), **problem("poisson", keys), **PROBE, "Degree": 2, "Time/End": 1, **more}


class Mass(ProgramTest):
    def test_each_pde_is_of_second_order(self):
        for (name, (_, part)), ranks in zip(MODES.items(), [2, 1, 1, 2]):
            with self.subTest(name=name):
                values = [self.solve(mode(name, steps), ranks)["probes"]["1"]["value"] for steps in (8, 16)]
                coarse, fine = (abs((v[part] if part else v) - math.exp(-math.pi ** 2 / 10)) for v in values)
                self.assertLess(coarse, 4e-4)
                self.assertTrue(2.8 < coarse / fine < 5.5, (coarse, fine))

    def test_the_force_on_a_wall_has_the_inertia_beside_it(self):
        force = self.solve({**mode("stokes", 40), "Degree": 2})["boundary_force"]["xmin"]["y"]
        self.assert_close(force, math.pi * math.exp(-math.pi ** 2 / 10), 2e-4)

    def test_two_bodies_keep_their_heat(self):
        keys = {"Capacity": "if(x < 0.5, 100, 1)", "Initial values": "x < 0.5",
                "Natural boundaries": "xmin, xmax, ymin, ymax"}
        summary = self.solve(heat(keys, **{"Time/End": 1e4, "Time/Steps": 20, "Time/Growth": 1.5}))
        self.assert_close(summary["mean"], 100 / 101, 1e-6)

    def test_a_capacity_that_rounding_hides_is_named(self):
        keys = {"Capacity": 1e-14, "Right hand side": 1, "Natural boundaries": "xmin, xmax, ymin, ymax"}
        self.assert_fails(heat(keys), "Capacity", "rounding")

    def test_coefficients_and_data_that_vary(self):
        # u = t x (1 - x)
        keys = {"Capacity": "1 + t", "Coefficient": "2 - t", "Boundary values": "t*x*(1 - x)",
                "Right hand side": "(1 + t)*x*(1 - x) + 2*t*(2 - t)"}
        self.assert_close(self.solve(heat(keys, **{"Time/Steps": 40}))["probes"]["1"]["value"], 0.25, 2e-4)

    def test_a_source_that_jumps_inside_a_step_brings_its_exact_heat(self):
        keys = {"Capacity": 2, "Right hand side": "t < 0.37", "Natural boundaries": "xmin, xmax, ymin, ymax"}
        self.assert_close(self.solve(heat(keys, **{"Time/Steps": 3}))["mean"], 0.185, 1e-6)

    def test_a_steady_start_and_no_capacity(self):
        keys = {"Capacity": 2, "Right hand side": "8*(t <= 0)", "Natural boundaries": "ymin, ymax"}
        self.solve(heat(keys, **{"Time/Start": "steady", "Time/End": 0.01, "Time/Steps": 1}))
        self.assert_close(self.table("probes.csv")[0]["probes.1.value"], 1 - 0.04, 1e-4)
        summary = self.solve(heat({**keys, "Capacity": 0, "Right hand side": "8*t"}))
        self.assert_warns(summary, "Capacity", "steady")
        self.assert_close(summary["probes"]["1"]["value"], 1, 1e-6)

    def test_a_field_may_die_out(self):
        summary = self.solve({**mode("poisson", 400), "Degree": 1, "Time/End": 400})
        self.assertEqual((summary["probes"]["1"]["value"], summary["warnings"]), (0, []))

    def test_a_killed_run_goes_on(self):
        keys = {**mode("curl-curl", 400), "Degree": 2}
        self.kill_after_a_checkpoint(keys)
        self.resume(keys)
        self.assertEqual(len(self.table("loss.csv")), 400)
        middle = 0.2 * (1 - 0.5 / 400)  # of the last step
        self.assert_close(self.summary()["loss"], math.pi ** 4 / 4 * math.exp(-math.pi ** 2 * middle), 1e-3)


if __name__ == "__main__":
    unittest.main()
