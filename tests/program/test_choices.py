"""Every combination of solver choices gives the right answer, is refused by name, or says that it did not converge."""

import itertools
import unittest

from harness import ProgramTest, sweep
from meshes import box, write_mesh
from problems import closed_problem, general_problem

CHOICES = {"Solver/Method": ["gmres", "minres", "relaxation"], "Solver/Robin operator": ["schur", "scalar"],
           "Solver/Constraints": ["adaptive", "averages", "none"], "Solver/Constraint form": ["basis", "multipliers"],
           "Solver/Local solver": ["dense", "amesos"], "Solver/Levels": [1, 2, 3]}


def refused_key(pde, choice):
    """The key that a refusal must name, or None if the combination must run."""
    _, operator, constraints, form, _, levels = choice
    nodal = pde in ("poisson", "stokes")
    multipliers = form == "multipliers" and constraints != "none"
    if pde == "stokes" and constraints == "none":
        return "Solver/Constraints = none"
    if levels == 1 and (nodal or pde == "curl-curl" or constraints != "none"):
        return "Solver/Levels = 1"
    if multipliers and (levels > 2 or (nodal and operator == "schur")):
        return "Solver/Constraint form = multipliers"
    if pde == "curl-curl" and operator == "scalar":
        return "Solver/Robin operator = scalar"
    return None


def must_converge(pde, dim, method, operator, constraints):
    """Relaxation may stall without constraints. The scalar operator suits H(div) only."""
    if pde == "darcy":
        return True
    # Edge elements have no averages.
    if method == "relaxation" and (constraints == "none" or (pde, constraints) == ("curl-curl", "averages")):
        return pde == "poisson" and operator == "schur"
    if operator == "schur" or method == "gmres" or pde == "grad-div":
        return True
    return method == "minres" and (pde == "poisson" or dim == 3)


class Choices(ProgramTest):
    def check_runs(self, pde, keys):
        most_steps = 1000 if pde == "darcy" else 150
        keys = {**keys, "Solver/Maximum iterations": most_steps}
        direct = self.solve({**keys, "Solver/Method": "direct"})
        runs = [choice for choice in itertools.product(*CHOICES.values()) if not refused_key(pde, choice)]
        rows = self.study({**keys, "Study/Sweep 1": sweep(CHOICES, runs)}, may_fail=True)
        self.assertEqual(len(rows), len(runs))
        for choice, row in zip(runs, rows):
            with self.subTest(choice=choice):
                if row["converged"] or must_converge(pde, keys["Dimension"], *choice[:3]):
                    self.assert_solved_as(row, direct, 1e-5)
                else:
                    # It ran out of steps or diverged; a breakdown leaves no count.
                    self.assertIn(row["iterations"], range(1, most_steps + 1), row)

    def check_refusals(self, pde, keys):
        """A refusal ends a study, so each costs a process: one for each cause and level, with any method."""
        examples = {(refused_key(pde, choice), choice[1], choice[-1]): choice
                    for choice in itertools.product(*CHOICES.values())}
        for (key, _, _), choice in examples.items():
            if key:
                with self.subTest(choice=choice):
                    self.assert_fails({**keys, **dict(zip(CHOICES, choice))}, key)

    def check(self, pde):
        triangles = {**write_mesh(self.directory / "mesh.msh", "triangles", 8), "Decomposition/Method": "metis",
                     "Decomposition/Subdomains": 9, **general_problem(pde, 2)}
        self.check_runs(pde, triangles)
        self.check_runs(pde, {**box("hexahedra", "4, 4, 2"), "Decomposition/Subdomains": "2, 2, 2",
                              **closed_problem(pde, 3)})
        self.check_refusals(pde, triangles)

    def test_grad_div(self):
        self.check("grad-div")

    def test_poisson(self):
        self.check("poisson")

    def test_stokes(self):
        self.check("stokes")

    def test_darcy(self):
        self.check("darcy")

    def test_curl_curl(self):
        self.check("curl-curl")

    def test_both_constraint_forms_give_the_same_iterates(self):
        for pde in "grad-div", "poisson", "stokes":
            with self.subTest(pde=pde):
                rows = self.study({**box("triangles", 12), "Decomposition/Subdomains": "3, 3", **closed_problem(pde, 2),
                                   "Solver/Method": "minres", "Solver/Robin operator": "scalar",
                                   "Solver/Constraints": "averages", "Solver/Maximum iterations": 4,
                                   "Study/Sweep 1": "Solver/Constraint form: basis | multipliers"}, may_fail=True)
                self.assertEqual([row["converged"] for row in rows], [False, False])
                self.assertEqual([row["iterations"] for row in rows], [4, 4])
                self.assertGreater(rows[0]["energy"], 0)
                self.assert_close(rows[0]["energy"], rows[1]["energy"], 1e-10)

    def test_the_scale_of_the_load_does_not_matter(self):
        rows = self.study({**box("triangles", 12), "Decomposition/Subdomains": "3, 3",
                           "Problem/grad-div/Right hand side": "{s}*y; {s}*exp(x)",
                           "Study/Sweep 1": "Solver/Method: gmres | minres | relaxation",
                           "Study/Sweep 2": "Solver/Robin operator: schur | scalar",
                           "Study/Sweep 3": "s: 1 | 1e-30 | 1e30"}, may_fail=True)
        for row in rows:
            self.assert_close(row["energy"] / row["s"] ** 2, rows[0]["energy"], 1e-5, row)
        # The published relaxation's test is absolute. A huge load meets it only if rounding leaves a fixed point.
        self.assertEqual([row["converged"] for row in rows[:17]], [True] * 17)


if __name__ == "__main__":
    unittest.main()
