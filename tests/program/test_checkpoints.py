"""A run that is cut off goes on to the same results, and never from a checkpoint that is damaged or another's."""

import random
import shutil
import unittest
from pathlib import Path

import numpy as np

from harness import NOT_CONVERGED, ProgramTest, problem
from meshes import SHAPES, box, write_layers, write_mesh

RELEASED = Path(__file__).parents[1] / "release" / "checkpoints"
LONG = {**box("quadrilaterals", 8), "Decomposition/Subdomains": "2, 2", "Time/End": 1, "Time/Steps": 400,
        "Output/Probes": "0.3, 0.7",
        **problem("darcy", {"Storage": 5, "Initial pressure": "x*y", "Pressure boundaries": "xmin",
                            "Pressure": "sin(9*t)", "Wells/Names": "w", "Wells/Positions": "0.8, 0.3",
                            "Wells/Radii": 0.001, "Wells/Values": "-t"})}
DECK = "DIMENS\n3 3 1 /\nDX\n9*1 /\nDY\n9*1 /\nDZ\n9*1 /\nTOPS\n9*0 /\nPERMX\n9*1 /\n"


class Checkpoints(ProgramTest):
    def numbers(self, name):
        return np.array([list(row.values()) for row in self.table(name)])

    def assert_resumes_to_the_same(self, keys, names, ranks=1):
        self.assertEqual(self.resume(keys, ranks)["warnings"], [])
        self.assertFalse((self.output / "unfinished").exists())
        resumed = [self.numbers(name) for name in names]
        self.assertNotIn("checkpoint", self.run_program(keys).stdout)
        for name, rows in zip(names, resumed):
            self.assertEqual(len(rows), keys["Time/Steps"])
            np.testing.assert_allclose(rows, self.numbers(name), rtol=0, atol=1e-6)

    def test_a_killed_run_resumes_on_other_ranks(self):
        self.kill_after_a_checkpoint(LONG)
        self.assert_resumes_to_the_same(LONG, ["probes.csv", "wells.csv", "balance.csv"], ranks=2)

    def test_so_do_fluxes_and_edges_on_cells_that_are_turned(self):
        for shape, pde, degree in [("triangles", "grad-div", 1), ("tetrahedra", "curl-curl", 0),
                                   ("quadrilaterals", "curl-curl", 1), ("hexahedra", "grad-div", 0)]:
            with self.subTest(shape=shape, pde=pde):
                dim = SHAPES[shape][0]
                keys = {**write_mesh(self.directory / "mesh.msh", shape, 4 - dim), "Degree": degree, "Time/End": 0.1,
                        "Time/Steps": 200, "Output/Probes": ", ".join(["0.31", "0.62", "0.43"][:dim]),
                        **problem(pde, {"Capacity" if pde == "grad-div" else "Conductivity": 1,
                                        "Initial values": "; ".join(["y", "x*x", "x + y"][:dim])})}
                self.kill_after_a_checkpoint(keys)
                self.assert_resumes_to_the_same(keys, ["probes.csv"], ranks=3)

    def test_the_history_has_the_steps_from_before(self):
        self.kill_after_a_checkpoint(LONG)
        iterations = self.resume(LONG)["iterations"]
        self.assertEqual({row["step"] for row in self.table("history.csv")}, set(range(iterations + 1)))

    def test_those_of_format_1_go_on(self):
        """Release 0.2 wrote them, for these keys."""
        keys = {"Mesh/Cells": 8, "Time/End": 1, "Time/Steps": 600, "Output/Probes": "0.3, 0.7",
                **problem("darcy", {"Storage": 5, "Initial pressure": "x*y", "Source": "sin(9*t)"})}
        for name, more in ("triangles", {}), ("degree_2", {
                "Degree": 2, "Mesh/Cell type": "hypercube", "Mesh/Active": "x<.8"}):
            with self.subTest(name=name):
                (self.output / "unfinished").mkdir(parents=True)
                shutil.copy(RELEASED / f"{name}.cbor", self.output / "unfinished" / "checkpoint.cbor")
                self.assertEqual(self.resume({**keys, **more})["warnings"], [])
                resumed = self.numbers("probes.csv")
                self.solve({**keys, **more})
                # That release took its first steps otherwise.
                np.testing.assert_allclose(resumed[50:], self.numbers("probes.csv")[50:], rtol=0, atol=1e-5)

    def test_damage_is_refused(self):
        checkpoint = self.kill_after_a_checkpoint(LONG)
        saved, rng = checkpoint.read_bytes(), random.Random(0)
        for place in [*range(0, 32, 4), *rng.sample(range(len(saved)), 12)]:
            flipped = bytearray(saved)
            flipped[place] ^= 1 << rng.randrange(8)
            checkpoint.write_bytes(flipped)
            self.assert_fails(LONG, "checkpoint.cbor")
        for damaged in saved[:len(saved) // 2], b"", b"\x81" * 10 ** 6, b"\xa1" + b"\x7f" * 10 ** 6:
            checkpoint.write_bytes(damaged)
            self.assert_fails(LONG, "checkpoint.cbor", "damaged")
        # In CBOR, a text of six letters and then a small number.
        checkpoint.write_bytes(saved.replace(b"\x66format\x02", b"\x66format\x09"))
        self.assert_fails(LONG, "checkpoint.cbor", "format 9")

    def test_that_of_another_problem_is_set_aside_until_the_run_ends(self):
        saved = self.kill_after_a_checkpoint(LONG).read_bytes()
        self.assert_fails({**LONG, "Problem/darcy/Source": "sqrt(0.01 - t)"}, "Source")
        aside = self.output / "unfinished" / "set-aside-1" / "checkpoint.cbor"
        self.assertEqual(aside.read_bytes(), saved)
        self.kill_after_a_checkpoint({**LONG, "Time/Steps": 401})
        self.assert_warns(self.solve({**LONG, "Time/Steps": 2}), "checkpoint.cbor", "another problem", "Time/Steps")
        self.assertEqual([row["time"] for row in self.table("probes.csv")], [0.5, 1])
        self.assertFalse((self.output / "unfinished").exists())

    def test_one_that_was_set_aside_is_taken_back(self):
        keys = {**LONG, "Output/Format": "vtu", "Output/Interval": 1}
        for k, storage in enumerate([5, 50, 500]):
            checkpoint = self.kill_after_a_checkpoint({**keys, "Problem/darcy/Storage": storage})
            if k < 2:  # The harness waits for that file.
                self.assert_fails({**keys, "Problem/darcy/Source": "sqrt(0.01 - t)"}, "Source")
                self.assertFalse(checkpoint.exists())
        self.assert_resumes_to_the_same(keys, ["probes.csv"], ranks=2)

    def test_a_step_that_does_not_converge_leaves_the_checkpoint(self):
        keys = {**LONG, "Output/Format": "vtu", "Output/Interval": 200}
        self.kill_after_a_checkpoint(keys)
        self.run_program({**keys, "Solver/Maximum iterations": 1}, NOT_CONVERGED)
        self.assertEqual(len(list((self.output / "steps").iterdir())), 1)
        self.resume(keys)
        self.assertEqual(len(list((self.output / "steps").iterdir())), 3)

    def test_the_grid_of_cell_data_counts(self):
        text = "DIMENS\n2 4 1 /\nPERMX\n1 2 3 4 5 6 7 8 /\n"
        keys = {**LONG, "Cell data/File name": self.write("k.inc", text), "Cell data/Keyword": "PERMX",
                "Problem/darcy/Permeability": "k"}
        self.kill_after_a_checkpoint(keys)
        self.write("k.inc", text.replace("2 4 1", "8 1 1"))
        self.assert_warns(self.solve(keys), "checkpoint.cbor", "the cell data")

    def test_a_change_inside_a_file_counts(self):
        mesh, deck = self.directory / "mesh.msh", self.directory / "rock.grdecl"
        steps = {"Time/End": 1, "Time/Steps": 300, **problem("darcy", {
            "Storage": 1, "Initial pressure": 1, "Pressure boundaries": "xmin", "Units": "deck"})}
        on_mesh = {**steps, **write_layers(mesh, "quadrilaterals", 4)}
        on_deck = {**steps, "Dimension": 3, "Mesh/Source": "grdecl", "Mesh/File name": self.write(deck.name, DECK)}
        for keys, file, changes in [
            (on_mesh, mesh, [('1 1 "xmin"\n1 2 "xmax"', '1 1 "xmax"\n1 2 "xmin"'), (" 3 2 2 2 ", " 3 2 1 1 "),
                             ('1 1 "xmin"\n1 2 "xmax"\n1 3 "ymin"', '1 1 "xmin"\n1 2 "xmax"\n1 3 "xmin"')]),
            (on_deck, deck, [("DIMENS", "FIELD\nDIMENS"), ("PERMX", "MULTX\n9*0.5 /\nPERMX"),
                             ("DZ\n9*1 /\nTOPS\n9*0", "DZ\n9*2 /\nTOPS\n9*-0.5")]),
        ]:
            text = file.read_text()
            checkpoint = self.kill_after_a_checkpoint(keys)
            saved = checkpoint.read_bytes()
            for old, new in changes:
                with self.subTest(new=new):
                    file.write_text(text.replace(old, new))
                    self.assert_warns(self.solve(keys), "checkpoint.cbor", "the mesh")
                checkpoint.parent.mkdir()
                checkpoint.write_bytes(saved)
            file.write_bytes(text.replace("\n", "\r\n").encode())
            self.resume(keys)

    def test_a_second_run_in_the_directory_is_refused_until_the_first_has_died(self):
        with self.running(LONG) as checkpoint:
            saved = checkpoint.read_bytes()
            for keys, ranks in (LONG, 1), ({}, 2), ({"Study/Sweep 1": "Mesh/Cells: 2 | 3"}, 1):
                self.assert_fails(keys, "Output/Directory", "another run", ranks=ranks)
            self.assertEqual(checkpoint.read_bytes(), saved)
        self.resume(LONG)


if __name__ == "__main__":
    unittest.main()
