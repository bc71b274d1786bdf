"""curl-curl without a mass term and at a frequency, against formulas."""
import cmath
import itertools
import math
import unittest
from pathlib import Path

import numpy as np

from harness import NOT_CONVERGED, ProgramTest, problem
from meshes import SHAPES, box, write_layers, write_mesh, write_ring
from vtu import CELLS, read_solution

ROOT = Path(__file__).parents[2]
MU = 4e-7 * math.pi


def along_y(text, dim):
    return f"0; {text}" + "; 0" * (dim == 3)


def layered(dim, keys, natural=()):
    """For a field along y that depends on x alone."""
    sides = [*natural, *["zmin", "zmax"] * (dim == 3)]
    return problem("curl-curl", {"Beta": 0, "Natural boundaries": ", ".join(sides), **keys})


def curl(summary, part="curl"):
    value = summary["probes"]["1"][part]
    return value["z"] if isinstance(value, dict) else value


def slab(omega_sigma, gap):
    """The loss for a unit area and omega = 1, and u at the far side. u = 1 at the near side of the gap, which is
    before a slab of thickness 1/2."""
    k = cmath.sqrt(1j * omega_sigma)
    slope = k * cmath.tanh(k / 2)
    surface = 1 / (1 + gap * slope)
    return abs(surface) ** 2 * slope.imag / 2, surface / cmath.cosh(k / 2)


class Magnetostatics(ProgramTest):
    def test_the_gradient_part_of_a_load_goes_and_the_gauge_is_coulombs(self):
        for (shape, (dim, _)), (degree, ranks) in itertools.product(SHAPES.items(), [(1, 2), (2, 1)]):
            with self.subTest(shape=shape, degree=degree):
                # The small terms are the gradient of a function that is 0 on the boundary, and 8% of the load.
                keys = {"Right hand side": "0.08*sin(pi*y)*cos(pi*x); sin(pi*x)*(1 + 0.08*cos(pi*y))"
                        + "; 0" * (dim == 3),
                        "Exact solution": along_y("sin(pi*x)/pi^2", dim)}
                summary = self.solve({**box(shape, 12 if dim == 2 else 5), **layered(dim, keys), "Degree": degree},
                                     ranks)
                self.assert_warns(summary, "gradient", "divergence")
                (share,) = [float(warning.split(": ")[1].split("%")[0]) for warning in summary["warnings"]]
                self.assertTrue(5 < share < 11, share)
                self.assert_close(summary["energy"], 0.5 / math.pi ** 2, 2e-3)
                self.assertLess(summary["errors"]["l2"], 2e-3 if degree == 1 else 2e-4)

    def test_a_uniform_field_from_the_boundary_is_exact_with_its_potential(self):
        keys = {"Beta": 0, "Boundary values": "-y; x; 0", "Exact solution": "-y; x; 0"}
        summary = self.solve({**write_mesh(self.directory / "cube.msh", "tetrahedra", 5), **problem("curl-curl", keys)})
        self.assertLess(summary["errors"]["hcurl"], 1e-5)
        self.assertEqual(summary["warnings"], [])

    def test_iron_beside_air_in_any_units(self):
        for permeability, (metre, ranks) in itertools.product([1e3, 1e5], [(1, 1), (1e3, 2)]):
            with self.subTest(permeability=permeability, metre=metre):
                # By Ampere's law H falls evenly through the coil, from 500 A/m in the gap of 1 mm and in the iron.
                x, mu = f"x/{metre}", MU / metre
                keys = {"Alpha": f"1/({mu}*if({x} < 0.004, {permeability}, 1))",
                        "Right hand side": along_y(f"({x} > 0.005)*1e5/{metre}^2", 3)}
                summary = self.solve({**box("tetrahedra", 10), "Mesh/Extent": 0.01 * metre, "Degree": 1,
                                      **layered(3, keys, ["xmax"]),
                                      "Output/Probes": ", ".join([str(0.0021 * metre)] * 3)}, ranks)
                self.assert_close(curl(summary) * metre ** 2, MU * permeability * 500, 1e-6)
                self.assert_close(summary["energy"], MU * 25 * (0.004 * permeability + 0.001 + 0.005 / 3), 1e-7)
                self.assertLessEqual(summary["iterations"], 70)

    def test_the_steps_do_not_grow_on_a_third_level(self):
        keys = {**box("hexahedra", 54), **layered(3, {"Right hand side": along_y("sin(pi*x)", 3)})}
        two, three = (self.solve({**keys, "Solver/Levels": levels})["iterations"] for levels in (2, 3))
        self.assertLessEqual(three, 1.3 * two)

    def test_currents_that_do_not_close_are_refused(self):
        self.assert_fails({**box("hexahedra", 8), **layered(3, {"Right hand side": along_y("abs(y - 0.5) < 0.25", 3)})},
                          "Right hand side", "divergence", ranks=2)
        # These two have no divergence, but no way back either.
        radial = problem("curl-curl", {"Beta": 0, "Right hand side": "x/(x^2 + y^2); y/(x^2 + y^2)"})
        self.assert_fails({**write_ring(self.directory / "ring.msh", 3), **radial}, "Right hand side")
        self.assert_fails({"Mesh/Periodic": "x, y", **layered(2, {"Right hand side": "0; 1"})}, "Right hand side")

    def test_a_tiny_beta_gets_a_warning_only_if_gradients_swamp_the_field(self):
        def warnings(load):
            return self.solve(problem("curl-curl", {"Beta": 1e-6, "Right hand side": load}))["warnings"]
        self.assertEqual(warnings("0; sin(pi*x)"), [])
        self.assert_warns({"warnings": warnings("0; sin(pi*x)*(1 + 0.01*y)")}, "Beta", "divergence")
        keys = {"Beta": 1e-6, "Frequency": 1, "Conductivity": "x > 0.875", "Imaginary right hand side": "x < 0.5; 0"}
        self.assert_warns(self.solve(problem("curl-curl", keys)), "Beta", "divergence")

    def test_a_tiny_conductivity_in_the_air_gets_that_warning_too(self):
        for more in {"Problem/curl-curl/Frequency": 1}, {"Time/End": 1}:
            def summary(load):
                keys = {"Beta": 0, "Conductivity": "if(x > 0.875, 1, 1e-6)", "Right hand side": load}
                return self.solve({**problem("curl-curl", keys), **more}, ranks=2)
            self.assertEqual(summary("0; sin(pi*x)")["warnings"], [])
            self.assert_warns(summary("0; sin(pi*x)*(1 + 0.01*y)"), "Conductivity", "divergence", "set it to 0")

    def test_a_field_in_a_conductor_hides_no_open_current(self):
        keys = {"Beta": 0, "Conductivity": "x < 0.5", "Right hand side": "0; x > 0.7 && abs(y - 0.5) < 0.25",
                "Initial values": "0; 1e4*x"}
        self.assert_fails({**problem("curl-curl", keys), "Time/End": 1}, "Right hand side", "divergence", ranks=2)

    def test_a_load_in_a_conductor_may_have_a_tail_in_the_air(self):
        keys = {"Beta": 0, "Conductivity": "x < 0.5", "Right hand side": "exp(-200*((x - 0.25)^2 + (y - 0.5)^2)); 0"}
        for more in {"Problem/curl-curl/Frequency": 1}, {"Time/End": 1}:
            self.assertEqual(self.solve({**problem("curl-curl", keys), **more})["warnings"], [])
        self.assert_fails({**problem("curl-curl", {**keys, "Right hand side": "0; x > 0.7 && abs(y - 0.5) < 0.25"}),
                           "Time/End": 1}, "Right hand side", "divergence")

    def test_other_methods_work_or_are_refused(self):
        keys = {**box("triangles", 8), **layered(2, {"Right hand side": "0; 1"}), "Degree": 2}
        self.assert_close(self.solve({**keys, "Solver/Method": "direct"})["energy"], 1 / 12, 1e-8)
        self.assert_fails({**keys, "Solver/Method": "minres"}, "Solver/Method")
        stopped = self.run_program({**keys, "Solver/Maximum iterations": 2}, NOT_CONVERGED)
        self.assertIn("weak conductor", stopped.stderr)

    def test_a_sheet_inside_the_mesh_holds_the_field(self):
        for (shape, (dim, _)), (refinements, ranks) in itertools.product(SHAPES.items(), [(0, 1), (1, 2)]):
            with self.subTest(shape=shape, refinements=refinements):
                keys = layered(dim, {"Boundary values": along_y("id == sheet", dim), "Inner boundaries": "sheet",
                                     "Alpha": "if(id == left, 3, 1)"})
                summary = self.solve({**write_layers(self.directory / "layers.msh", shape, 4), **keys,
                                      "Mesh/Refinements": refinements, "Degree": 1 - refinements,
                                      "Output/Probes": "0.8, 0.4" + ", 0.3" * (dim == 3)}, ranks)
                self.assert_close(curl(summary), -2, 1e-6)
                self.assert_close(summary["regions"]["left"]["energy"], 6, 1e-6)
        mesh = write_layers(self.directory / "layers.msh", "triangles", 2)
        keys = {**mesh, **layered(2, {"Boundary values": "0; id == sheet"}), "Output/Probes": "0.8, 0.4"}
        self.assert_warns(self.solve(keys), "'sheet'", "no key lists them")
        keys["Problem/curl-curl/Inner boundaries"] = "sheet"
        self.assert_close(curl(self.solve({**keys, "Mesh/Active": "x > 0.5"})), -2, 1e-6)
        self.assert_fails({**keys, "Problem/curl-curl/Natural boundaries": "sheet"}, "Inner boundaries", "Natural")


class EddyCurrents(ProgramTest):
    def slab_keys(self, dim, omega_sigma, **more):
        return layered(dim, {"Conductivity": f"{omega_sigma}*(x > 0.5)", "Frequency": 0.5 / math.pi,
                             "Boundary values": along_y("x == 0", dim), **more}, ["xmax"])

    def test_a_slab_behind_air(self):
        loss, far = slab(40, 0.5)
        for (shape, (dim, _)), ranks in zip(SHAPES.items(), [1, 2, 3, 1]):
            with self.subTest(shape=shape):
                keys = self.slab_keys(dim, 40, **{"Boundary values": along_y("id == xmin", dim)})
                summary = self.solve({**write_layers(self.directory / "layers.msh", shape, 6), **keys, **CELLS,
                                      "Degree": 2, "Output/Probes": "1, 0.4" + ", 0.3" * (dim == 3)}, ranks)
                self.assert_close(summary["loss"], loss, 1e-4)
                self.assert_close(summary["regions"]["right"]["loss"], loss, 1e-4)
                self.assertEqual(summary["regions"]["left"]["loss"], 0)
                probe = summary["probes"]["1"]
                self.assert_close(complex(probe["value"]["y"], probe["imaginary"]["y"]), far, 2e-2)
                fields = read_solution(self.output)
                self.assert_close(fields["loss_density"].mean(), loss, 1e-4)
                # The mean of the curl is the difference between the sides.
                slopes = fields["curl_u"] + 1j * fields["curl_u_imaginary"]
                self.assert_close((slopes[:, 2] if dim == 3 else slopes).mean(), far - 1, 1e-3)

    def test_the_steps_are_bounded_over_conductivity_and_mesh_size(self):
        for omega_sigma, cells in itertools.product([1e-6, 1e-3, 1, 1e2, 1e5, 1e10], [8, 16]):
            with self.subTest(omega_sigma=omega_sigma, cells=cells):
                summary = self.solve({**box("hexahedra", cells), **self.slab_keys(3, omega_sigma)})
                self.assertLessEqual(summary["iterations"], 90)
                if omega_sigma <= 1:
                    self.assert_close(summary["loss"], slab(omega_sigma, 0.5)[0], 3e-3)

    def test_a_conductor_that_cuts_through_cells(self):
        keys = self.slab_keys(3, 1, Conductivity="(x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2 < 0.1")
        self.assertLessEqual(self.solve({**box("hexahedra", 5), **keys, "Degree": 2})["iterations"], 120)

    def test_a_weak_conductor_in_flat_triangles_in_any_units(self):
        def results(metre, mesh):
            x, y = f"(x/{0.17 * metre})", f"(y/{0.017 * metre})"
            keys = {"Alpha": f"{metre / MU}/if(max(abs({x} - 0.5), abs({y} - 0.5)) < 0.3, 1e4, 1)", "Beta": 0,
                    "Conductivity": f"{120 / metre}*(abs({x} - 0.6) < 0.27 && abs({y} - 0.45) < 0.18)",
                    "Right hand side": f"(sin(pi*{x})*cos(pi*{y}) + 0.02*sin(2*pi*{x})*sin(pi*{y}))/{metre}^2;"
                                       f"-0.1*cos(pi*{x})*sin(pi*{y})/{metre}^2", "Natural boundaries": "xmin"}
            summary = self.solve({**mesh, **problem("curl-curl", keys), "Time/End": 0.017, "Time/Steps": 3})
            self.assertLessEqual(summary["iterations"], 400)
            return np.array([summary["energy"], summary["loss"], summary["mean"]["y"]]) * metre

        def uniform(metre):
            return {**box("triangles", 10), "Degree": 2, "Mesh/Extent": f"{0.17 * metre}, {0.017 * metre}"}

        def graded(metre):
            return {"Degree": 1, **write_mesh(self.directory / "graded.msh", "triangles", 16, structured=True,
                                              move=lambda x, y: (0.17 * metre * x ** 2, 0.017 * metre * y ** 2))}
        for mesh in uniform, graded:
            np.testing.assert_allclose(results(1e3, mesh(1e3)), results(1, mesh(1)), rtol=1e-4)

    def test_a_single_unknown(self):
        # The diagonal's function has the stiffness 4 and the mass 1/3, and this load is 1/3 on it.
        keys = {"Beta": 0, "Conductivity": 12, "Frequency": 0.5 / math.pi, "Right hand side": "1; 0"}
        summary = self.solve({**box("triangles", 1), **problem("curl-curl", keys)})
        self.assert_close(summary["energy"], (1 / 9 / (4 + 4j)).real, 1e-8)

    def test_laminations_need_degree_1_on_simplices(self):
        keys = {**box("tetrahedra", 2), **self.slab_keys(3, 1, Conductivity="1; 1; 0", Beta=1)}
        self.assert_warns(self.solve(keys), "Conductivity", "Degree 1")
        for more in {"Degree": 1}, box("hexahedra", 2), {"Problem/curl-curl/Conductivity": "1; 1; 0.5"}:
            self.assertEqual(self.solve({**keys, **more})["warnings"], [])

    def test_the_loss_in_time_is_the_steps_mean_to_second_order(self):
        # So weak a conductor leaves u = sin(t) sin(pi x).
        keys = layered(2, {"Conductivity": 1e-4, "Right hand side": "0; pi^2*sin(t)*sin(pi*x)"})
        errors = []
        for steps in 8, 16:
            summary = self.solve({**box("quadrilaterals", 8), **keys, "Degree": 3, "Time/End": 1, "Time/Steps": steps})
            mean = 0.5 + steps * (math.sin(2) - math.sin(2 - 2 / steps)) / 4
            errors.append(abs(summary["loss"] / (0.5e-4 * mean) - 1))
        self.assertLess(errors[0], 1e-2)
        self.assertLess(errors[1], errors[0] / 3)

    def test_an_imaginary_load_turns_the_solution(self):
        def probe(key):
            keys = self.slab_keys(2, 30, **{"Boundary values": 0, key: "0; x < 0.25"})
            summary = self.solve({**keys, "Output/Probes": "0.4, 0.4"})
            return complex(curl(summary), curl(summary, "imaginary_curl")), summary["energy"]
        (real, energy), (turned, turned_energy) = probe("Right hand side"), probe("Imaginary right hand side")
        self.assert_close(turned, 1j * real, 1e-6)
        self.assert_close(turned_energy, energy, 1e-6)

    def test_steps_in_time_settle_on_the_solution_at_the_frequency(self):
        keys = self.slab_keys(2, 10, **{"Frequency": 0, "Boundary values": "0; (x == 0)*cos(t)"})
        self.solve({**box("triangles", 8), **keys, "Degree": 2, "Time/End": 16 * math.pi, "Time/Steps": 640,
                    "Output/Probes": "1, 0.4"}, ranks=2)
        loss, far = slab(10, 0.5)
        self.assert_close(np.mean([row["loss"] for row in self.table("loss.csv")[-80:]]), loss, 2e-3)
        for row in self.table("probes.csv")[-80:]:
            self.assertAlmostEqual(row["probes.1.value.y"], (far * cmath.exp(1j * row["time"])).real, delta=2e-3)

    def test_keys_that_contradict_or_do_nothing(self):
        self.assert_fails({**self.slab_keys(2, 1), "Time/End": 1}, "Time/End", "Frequency")
        self.assert_warns(self.solve(self.slab_keys(2, 1, Frequency=0)), "Conductivity", "no effect")
        self.assert_warns(self.solve(self.slab_keys(2, 1e-14)), "Conductivity", "rounding")


class Examples(ProgramTest):
    def run_example(self, name):
        result = self.execute(self.command({"Output/Format": "none"})[:-1] + [ROOT / "prm" / f"{name}.prm"])
        self.assertEqual(result.returncode, 0, result.stderr)
        self.assertEqual(self.summary()["warnings"], [])
        return self.summary()

    def test_the_inductor_follows_amperes_law(self):
        self.assert_close(self.run_example("inductor")["energy"],
                          1000 * MU * 100 ** 2 * 0.01 * math.log(1.5) / (2 * math.pi), 2e-3)

    def test_the_ball_has_the_loss_of_a_sphere_of_its_volume(self):
        summary = self.run_example("copper_ball")
        ball = summary["regions"]["copper"]["volume"]
        a, b = ((0.75 * volume / math.pi) ** (1 / 3) for volume in (ball, ball + summary["regions"]["air"]["volume"]))
        omega = 100 * math.pi
        x = a * cmath.sqrt(1j * omega * MU * 5.8e7)
        dipole = -a ** 3 * (1 - 3 / (x * cmath.tanh(x)) + 3 / x ** 2)
        self.assert_close(summary["loss"], -abs(0.01 / (1 + dipole / b ** 3)) ** 2 * omega * math.pi / MU * dipole.imag,
                          2e-3)


if __name__ == "__main__":
    unittest.main()
