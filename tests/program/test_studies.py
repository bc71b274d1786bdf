"""Sweeps, their table and their CSV file."""

import json
import math
import unittest

from harness import ProgramTest, problem, read_csv, sweep
from meshes import box, write_mesh
from problems import general_problem

MODEL = problem("grad-div", {"Right hand side": "2+x*(1-x); 2+y*(1-y)", "Exact solution": "x*(1-x); y*(1-y)"})


class Studies(ProgramTest):
    def test_a_variable_links_keys_and_the_last_sweep_varies_fastest(self):
        rows = self.study({**MODEL, "Mesh/Cells": "{4*N}", "Decomposition/Subdomains": "{N}, {N}",
                           "Study/Sweep 1": "N: 2 | 3", "Study/Sweep 2": "Mesh/Cell type: simplex | hypercube"})
        self.assertEqual([(row["N"], row["Mesh/Cell type"], row["subdomains"], row["unknowns"]) for row in rows],
                         [(2, "simplex", 4, 208), (2, "hypercube", 4, 144), (3, "simplex", 9, 456),
                          (3, "hypercube", 9, 312)])

    def test_a_run_is_what_it_would_be_alone(self):
        keys = {**MODEL, "Decomposition/Subdomains": "2, 2"}
        alone = self.solve({**keys, "Mesh/Cells": 6})
        row = self.study({**keys, "Study/Sweep 1": "Mesh/Cells: 10 | 6"})[1]
        self.assert_solved_as(row, alone, 1e-14)
        self.assertEqual(json.loads((self.output / "run-2" / "summary.json").read_text())["energy"], alone["energy"])

    def test_a_run_that_does_not_converge_is_marked_and_the_rest_go_on(self):
        result = self.run_program({**MODEL, "Decomposition/Subdomains": "4, 4",
                                   "Study/Sweep 1": "Solver/Maximum iterations: 1 | 100"})
        self.assertEqual(result.stdout.count("1 (not converged)"), 1)
        self.assertEqual([row["converged"] for row in read_csv(self.output / "study.csv")], ["false", "true"])

    def test_rates_start_anew_in_each_sequence_of_refinements(self):
        rows = self.study({**MODEL, **box("triangles", 4), "Study/Sweep 1": "Mesh/Cell type: simplex | hypercube",
                           "Study/Refinement cycles": 2})
        for coarse, fine in rows[:2], rows[2:]:
            self.assertEqual(coarse["rate.l2"], "")
            self.assertAlmostEqual(fine["rate.l2"], math.log2(coarse["errors.l2"] / fine["errors.l2"]), delta=0.005)

    def test_a_bad_last_run_is_refused_before_the_first(self):
        result = self.assert_fails({**MODEL, "Study/Sweep 1": "Solver/Method: gmres | minress"}, "minress")
        self.assertNotIn("run 1", result.stdout)

    def test_bad_sweeps(self):
        for text, words in [("Mesh/Cels: 1 | 2", "Mesh/Cells"), ("a & b: 1 & 2 | 3", "1 values for 2 names"),
                            ("1 | 2", "NAME: a | b | c"), ("Output/Directory: a | b", "cannot be swept")]:
            with self.subTest(text=text):
                self.assert_fails({"Study/Sweep 1": text}, "Study/Sweep 1", words)

    def test_steps_do_not_grow_with_the_number_of_subdomains(self):
        for shape, counts, subdomains, growth in (("triangles", "8 | 32", "{N}, {N}", 3),
                                                  ("hexahedra", "4 | 8", "{N}, {N}, {N}", 5)):
            with self.subTest(shape=shape):
                keys = box(shape, "{4*N}")
                force = "y; exp(x)" + "; z" * (keys["Dimension"] - 2)
                few, many = self.study({**keys, "Decomposition/Subdomains": subdomains, "Study/Sweep 1": "N: " + counts,
                                        "Problem/grad-div/Right hand side": force})
                self.assertTrue(few["converged"] and many["converged"])
                self.assertLessEqual(many["iterations"], few["iterations"] + growth)

    def test_steps_stay_flat_for_every_element_on_simplices(self):
        """Each refinement keeps the cells of a subdomain."""
        elements = [(pde, degree) for pde in ("grad-div", "darcy") for degree in range(4)]
        elements += [("curl-curl", 0), ("curl-curl", 1)]
        for shape, n, sizes in ("triangles", 12, [(0, 16), (1, 64)]), ("tetrahedra", 3, [(0, 8), (1, 64)]):
            mesh = write_mesh(self.directory / "mesh.msh", shape, n)
            problems = {key: value for pde, _ in elements
                        for key, value in general_problem(pde, mesh["Dimension"]).items()}
            rows = self.study({**mesh, **problems, "Study/Sweep 1": sweep(["Problem/Name", "Degree"], elements),
                               "Study/Sweep 2": sweep(["Mesh/Refinements", "Decomposition/Subdomains"], sizes)})
            for element, coarse, fine in zip(elements, rows[::2], rows[1::2]):
                with self.subTest(shape=shape, element=element):
                    self.assertLessEqual(fine["iterations"], min(30, coarse["iterations"] + 6))


if __name__ == "__main__":
    unittest.main()
