"""A fault leaves earlier results whole, and odd names stay text."""

import os
import resource
import subprocess
import unittest

from harness import FAILED, ProgramTest, problem, read_csv
from meshes import box, write_mesh
from problems import closed_problem

SMALL = {**box("triangles", 4), **closed_problem("grad-div", 2), "Output/Format": "vtu"}
# Its VTU file has over a megabyte.
LARGE = {**SMALL, "Mesh/Cells": 200}


class Faults(ProgramTest):
    def results(self):
        return {path.name: path.read_bytes() for path in self.output.iterdir()}

    def test_a_file_in_place_of_the_directory_is_found_before_solving(self):
        (self.directory / "taken").write_text("mine")
        for ranks, path in (1, "taken"), (2, "taken/below"):
            result = self.assert_fails({**SMALL, "Output/Directory": path}, "Output/Directory", path, ranks=ranks)
            self.assertNotIn("assembly", result.stdout)
        self.assertEqual((self.directory / "taken").read_text(), "mine")

    @unittest.skipIf(os.geteuid() == 0, "root may write anywhere")
    def test_a_directory_without_permission_is_found_before_solving(self):
        self.output.mkdir(mode=0o555)
        self.assertNotIn("assembly", self.assert_fails(SMALL, "Output/Directory", "Permission denied").stdout)

    def test_a_full_disk_leaves_earlier_results_whole(self):
        self.solve(SMALL)
        before = self.results()
        self.assert_fails(LARGE, "solution.vtu", "cannot be written", status=FAILED,
                          preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)))
        self.assertEqual(self.results(), before)

    def test_a_refusal_after_the_start_leaves_earlier_results_whole(self):
        self.solve(SMALL)
        before = self.results()
        self.assert_fails({**SMALL, "Problem/grad-div/Beta": "0.9 - x"}, "Beta")
        self.assertEqual(self.results(), before)

    def test_a_kill_leaves_earlier_results_whole(self):
        self.solve(SMALL)
        before = self.results()
        # This never converges, and its spectrum is already staged when the steps start.
        endless = {**SMALL, "Mesh/Cells": 16, "Decomposition/Subdomains": "2, 2", "Solver/Method": "relaxation",
                   "Solver/Theta": 1e-12, "Solver/Maximum iterations": 1e9, "Output/Spectrum": "true"}
        with subprocess.Popen(self.command(endless), cwd=self.directory, stdout=subprocess.PIPE, text=True) as process:
            started = any("residual" in line for line in process.stdout)
            process.kill()
        self.assertTrue(started)
        self.assertEqual({name: data for name, data in self.results().items() if not name.startswith(".")}, before)
        self.solve(SMALL)

    def test_an_overflow_is_not_reported_as_convergence(self):
        rows = self.study({**SMALL, "Problem/grad-div/Right hand side": "1e300; 1e300*x",
                           "Decomposition/Subdomains": "2, 2",
                           "Study/Sweep 1": "Solver/Method: gmres | minres | relaxation | direct"}, may_fail=True)
        self.assertEqual([row["converged"] for row in rows], [False] * 4)

    def flow_between(self, names):
        return {**write_mesh(self.directory / "mesh.msh", "triangles", 3, names=names),
                **problem("darcy", {"Pressure boundaries": "1, 2", "Pressure": "1 - x"})}

    def test_odd_boundary_names_stay_text_in_json_and_csv(self):
        names = ["in\\let, <left> & co.", "=1+1", "v1.2\tΩ", "{x}"]
        keys = self.flow_between(names)
        fluxes = self.solve(keys)["boundary_flux"]
        row = self.study({**keys, "Study/Sweep 1": "Solver/Method: direct"})[0]
        self.assertEqual(set(fluxes), set(names))
        for name, flux in zip(names, [-1, 1, 0, 0]):
            self.assertAlmostEqual(fluxes[name], flux, delta=1e-7)
            self.assertAlmostEqual(row["boundary_flux." + name], flux, delta=1e-7)

    def test_a_name_that_is_not_utf_8_leaves_the_json_valid(self):
        fluxes = self.solve(self.flow_between(["entr\udce9e", "b", "c", "d"]))["boundary_flux"]
        self.assertAlmostEqual(fluxes["entr\ufffde"], -1, delta=1e-7)

    def test_swept_values_are_no_spreadsheet_formulas(self):
        self.run_program({**SMALL, "Study/Sweep 1": 'label: =1+1 | -2 | say "a, b"'})
        self.assertEqual([row["label"] for row in read_csv(self.output / "study.csv")], ["'=1+1", "-2", 'say "a, b"'])


if __name__ == "__main__":
    unittest.main()
