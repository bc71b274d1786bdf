"""Inputs that invite a wrong answer with the status 0. Each gets the right value, a warning, or a refusal."""

import math
import random
import unittest

import numpy as np

from harness import FAILED, NOT_CONVERGED, SOLVED, ProgramTest, problem, read_csv
from meshes import box, cubes, write_mesh, write_msh
from problems import entries

LEFT_TO_RIGHT = {"Pressure boundaries": "xmin, xmax", "Pressure": "id == 0"}
TWO_SQUARES = {**box("quadrilaterals", "12, 4"), "Mesh/Extent": "3, 1", "Mesh/Active": "abs(x - 1.5) > 0.5"}
# The energy is the volume.
UNIT_FLOW = problem("darcy", {"Pressure boundaries": 0, "Pressure": "-x"})


def grid(dim, n, scale=1, shift=0):
    return [[(shift + scale * point[0], *(scale * x for x in point[1:])) for point in cell]
            for cell in cubes(dim, n, 0, random.Random(0))]


def first_probe(summary, entry):
    value = summary["probes"]["1"]
    for name in entry.split("."):
        value = value[name]
    return value


class Meshes(ProgramTest):
    def mesh(self, cells, faces=(), groups=()):
        dim = len(cells[0][0])
        write_msh(self.directory / "mesh.msh", [*faces, *((dim, 1, cell) for cell in cells)], groups)
        return {"Dimension": dim, "Mesh/Source": "file", "Mesh/File name": "mesh.msh"}

    def edit_mesh(self, old, new):
        text = (self.directory / "mesh.msh").read_text()
        self.assertIn(old, text)
        self.write("mesh.msh", text.replace(old, new))

    def test_a_piece_without_a_solution_is_refused_with_its_place(self):
        floating = problem("poisson", {"Right hand side": 1, "Natural boundaries": "xmax, ymin, ymax, inactive"})
        self.assert_fails({**TWO_SQUARES, **floating}, "piece", "(2.5, 0.5)")
        self.assert_fails({**TWO_SQUARES, **problem("stokes", {"Boundary values": "(id < 2)*y*(1 - y); 0"})}, "piece")
        no_outlet = problem("darcy", {"Pressure boundaries": "xmax", "Normal flux": "-(id == 0)"})
        self.assert_fails({**TWO_SQUARES, **no_outlet}, "piece", "(0.")

    def test_two_cavities_have_twice_the_energy_of_one(self):
        for keys in problem("stokes", {"Right hand side": "y; 0"}), problem("darcy", {"Source": "y - 0.5"}):
            with self.subTest(keys=keys):
                one = self.solve({**box("quadrilaterals", 4), **keys})
                two = self.solve({**TWO_SQUARES, **keys, "Decomposition/Subdomains": "3, 2"})
                self.assert_close(two["energy"], 2 * one["energy"], 1e-7)

    def test_pieces_that_touch_without_sharing_nodes(self):
        self.assert_warns(self.solve({**self.mesh(grid(2, 2) + grid(2, 3, shift=1 + 1e-15)), **UNIT_FLOW}),
                          "touch", "share no nodes")

    def test_overlapping_cells(self):
        for dim in 2, 3:
            with self.subTest(dim=dim):
                inner = [[tuple(0.3 + x for x in point) for point in cell] for cell in grid(dim, 2, scale=0.13)]
                self.assert_fails({**self.mesh(grid(dim, 3) + inner), **UNIT_FLOW}, "mesh.msh", "overlap")

    def test_mixed_cells_are_cut_into_conforming_simplices(self):
        """An unmatched inner face would be a boundary, where this pressure would drive another flow."""
        square = grid(2, 1, shift=1)[0]
        prisms, pyramids = grid(3, 1, shift=1)[0], grid(3, 1, shift=2)[0]
        faces = [[point for point in pyramids if point[axis] == pyramids[end][axis]]
                 for axis in range(3) for end in (0, 7)]
        for cells, length in [(grid(2, 1) + [square[:3], square[1:]], 2),
                              (grid(3, 1) + [prisms[:3] + prisms[4:7], prisms[1:4] + prisms[5:]]
                               + [face + [(2.5, 0.5, 0.5)] for face in faces], 3)]:
            with self.subTest(length=length):
                pressure = f"-x + (x > 0.01)*(x < {length - 0.01})*(y > 0.01)*(y < 0.99)"
                pressure += "*(z > 0.01)*(z < 0.99)" * (length - 2)
                summary = self.solve({**self.mesh(cells), **UNIT_FLOW, "Problem/darcy/Pressure": pressure})
                self.assert_close(summary["energy"], length, 1e-7)
                self.assert_warns(summary, "are cut into")

    def test_what_a_gmsh_file_holds_in_vain_is_named(self):
        keys = self.mesh(grid(2, 2), [(1, 7, [(0.5, 0), (0.5, 0.5)]), (1, 7, [(0, 0), (0, 0.5)])], [(1, 7, "wall")])
        self.assert_warns(self.solve({**keys, **problem("poisson", {"Natural boundaries": "wall"})}), "wall", "inside")
        self.edit_mesh("$EndElements\n", "$EndElements\n$Periodic\n0\n$EndPeriodic\n")
        self.assert_warns(self.solve({**keys, **UNIT_FLOW}), "$Periodic")
        self.mesh(grid(2, 2), groups=[(2, 1, "rock")])
        self.edit_mesh(" 3 2 1 1 ", " 3 2 0 1 ")
        self.assert_warns(self.solve({**keys, **UNIT_FLOW}), "SaveAll")
        self.mesh(grid(2, 2))
        self.edit_mesh(" 3 2 1 1 ", " 3 4 1 1 1 2 ")
        self.assert_fails({**keys, **UNIT_FLOW}, "partition")


class Rounding(ProgramTest):
    def assert_right_or_flagged(self, keys, probe, value):
        """`keys` has a contrast that double precision may not bear."""
        for method in "gmres", "direct":
            with self.subTest(method=method):
                result = self.execute(self.command({**keys, "Solver/Method": method}))
                if result.returncode == FAILED:
                    self.assertIn("double precision", result.stderr)
                    continue
                self.assertIn(result.returncode, [SOLVED, NOT_CONVERGED], result.stderr)
                summary = self.summary()
                if result.returncode == NOT_CONVERGED:
                    self.assertIs(summary["converged"], False)
                elif not abs(first_probe(summary, probe) - value) <= 1e-4 * abs(value):
                    self.assert_warns(summary, "rounding")

    def assert_right_and_quiet(self, keys, probe, value):
        summary = self.solve(keys)
        self.assert_close(first_probe(summary, probe), value, 1e-6)
        self.assertEqual(summary["warnings"], [])

    def test_a_small_change_in_the_last_allowed_step_is_no_success(self):
        keys = {**box("quadrilaterals", 8), **problem("darcy", {**LEFT_TO_RIGHT, "Permeability": "1e-14*(1 + x*y)"}),
                "Decomposition/Subdomains": 4, "Solver/Method": "relaxation", "Solver/Robin operator": "scalar",
                "Solver/Constraints": "averages"}
        self.run_program(keys, status=NOT_CONVERGED)

    def test_a_floating_slab(self):
        def slab(contrast):
            return {"Output/Probes": "0.5, 0.5", **problem("poisson", {
                "Coefficient": f"if(abs(x - 0.5) < 0.25, {contrast}, 1)", "Boundary values": "x",
                "Natural boundaries": "ymin, ymax"})}

        self.assert_right_and_quiet(slab(1e4), "value", 0.5)
        self.assert_right_or_flagged(slab(1e12), "value", 0.5)

    def test_a_rotated_beta(self):
        strong, weak = np.array([0.6, 0.8]), np.array([0.8, -0.6])

        def rotated(ratio):
            return {"Output/Probes": "0.4, 0.3", **problem("grad-div", {
                "Beta": entries(np.outer(weak, weak) + ratio * np.outer(strong, strong)),
                "Right hand side": entries(weak), "Natural boundaries": "xmin, xmax, ymin, ymax"})}

        self.assert_right_and_quiet(rotated(1e3), "value.x", 0.8)
        for ratio in 1e10, 1e14:
            self.assert_right_or_flagged(rotated(ratio), "value.x", 0.8)

    def test_a_sealed_lens(self):
        def lens(seal):
            rock = f"if(y < 0.25 || abs(x - 0.5) < 0.125 && abs(y - 0.625) < 0.125, 1, {seal})"
            return {**box("quadrilaterals", 32), "Output/Probes": "0.51, 0.63",
                    **problem("darcy", {"Permeability": rock, **LEFT_TO_RIGHT})}

        for seal in 1e-7, 1e-20:
            self.assert_right_and_quiet(lens(seal), "pressure", 0.5)


class StokesOnTriangles(ProgramTest):
    def test_still_water_stays_still(self):
        summary = self.solve({**write_mesh(self.directory / "mesh.msh", "triangles", 12), **problem("stokes", {
            "Viscosity": 1e-3, "Right hand side": "0; -9810", "Exact solution": "0; 0"})})
        # The velocity's scale is the force over the viscosity.
        self.assertLess(summary["errors"]["l2"], 1e-9 * 9810 / 1e-3)

    def test_a_long_channel(self):
        summary = self.solve({"Mesh/Extent": "100, 1", "Mesh/Cells": 16, "Output/Probes": "10, 0.3", **problem(
            "stokes", {"Boundary values": "y*(1 - y); 0", "Exact solution": "y*(1 - y); 0"})})
        self.assertLess(summary["errors"]["l2"], 1e-6)
        self.assert_close(summary["probes"]["1"]["pressure"], 80, 1e-6)

    def test_a_sinker_tends_to_a_rigid_body(self):
        inside = "(max(abs(x - 0.5), abs(y - 0.5)) < 0.25)"
        rows = self.study({"Mesh/Cells": 16, "Study/Sweep 1": "Mesh/Cell type: simplex | hypercube",
                           "Study/Sweep 2": "nu: 1e6 | 1e9", "Decomposition/Subdomains": "3, 3",
                           **problem("stokes", {"Viscosity": "if(" + inside + ", {nu}, 1)",
                                                "Right hand side": "0; -" + inside})})
        for stiff, stiffer in rows[:2], rows[2:]:
            self.assert_solved_as(stiffer, stiff, 1e-3)
            self.assertLessEqual(stiffer["iterations"], 60)


class JumpsInsideCells(ProgramTest):
    def test_a_disc_smaller_than_a_cell(self):
        disc = problem("darcy", {"Pressure boundaries": "xmin",
                                 "Source": "if((x - 500)^2 + (y - 500)^2 < 25, -1000/(25*pi), 0)"})
        for row in self.study({**disc, "Mesh/Extent": 1000, "Study/Sweep 1": "Mesh/Cell type: simplex | hypercube",
                               "Study/Sweep 2": "Mesh/Cells: 15 | 64"}):
            self.assert_close(row["boundary_flux.xmin"], -1000, 0.01)
            self.assert_close(row["total_source"], row["boundary_flux.xmin"], 1e-7)

    def test_balanced_data_are_not_refused(self):
        discs = "((x - .2)^2 + (y - .2)^2 < .0025) - ((x - .75)^2 + (y - .83)^2 < .0025)"
        self.assertLess(abs(self.solve(problem("darcy", {"Source": discs}))["total_source"]), 1e-3 * math.pi * .0025)
        step = problem("stokes", {"Boundary values": "0; if(id == 2, if(x < 0.3, 0.7, -0.3), 0)"})
        probes = self.solve({**box("quadrilaterals", 16), **step, "Output/Probes": "0.125, 0"})["probes"]
        self.assert_close(probes["1"]["value"]["y"], 0.7, 1e-7)

    def test_a_source_outside_the_mesh(self):
        self.assert_warns(self.solve(problem("darcy", {"Source": "x > 2", **LEFT_TO_RIGHT})), "Source", "nothing")


class DataFiles(ProgramTest):
    """Two layers of two cells, so the flux is the mean of a k that varies only from layer to layer."""

    def keys(self, text, keyword="PERMX", name="k.inc"):
        return {**box("quadrilaterals", 2), **problem("darcy", {"Permeability": "k", **LEFT_TO_RIGHT}),
                "Cell data/File name": self.write(name, text), "Cell data/Keyword": keyword}

    def assert_flux(self, keys, flux):
        summary = self.solve(keys)
        self.assert_close(summary["boundary_flux"]["xmax"], flux, 1e-7, keys)
        return summary

    def test_keyword_files(self):
        self.write("edit.inc", "MULTIPLY  -- tripled\n 'PERMX' 3\n /\n/\n")
        for text, flux in [("PERMX\n 4*1 /\nSKIP\nPERMX\n 4*9 /\nENDSKIP\nEND\nPERMX\n 4*7 /\n", 1),
                           ("PERMX in mD\n 4*1 /\nINCLUDE\n 'edit.inc' /\nADD\n PERMX 1 /\n/\n", 4),
                           ("DIMENS\n 2 2 1 /\nPERMX\n 4*1 /\nBOX\n 1 2 2 2 1 1 /\nPERMX\n 2*5 /\nENDBOX\n", 3),
                           ("DIMENS\n 2 2 1 /\nEQUALS\n PERMY 2 /\n PERMY 8 2* 1 1 /\n/\n"
                            "COPY\n PERMY PERMX /\n/\n", 5)]:
            with self.subTest(text=text):
                self.assertEqual(self.assert_flux(self.keys(text), flux)["warnings"], [])

    def test_keywords_that_would_change_the_flow(self):
        summary = self.assert_flux(self.keys("PERMX\n 4*1 /\nACTNUM\n 1 1 0 0 /\nMULTX\n 4*2 /\nNTG\n 4*.5 /\n"), 1)
        for keyword in "ACTNUM", "MULTX", "NTG":
            self.assert_warns(summary, keyword, "not used")

    def test_the_grid_of_the_data(self):
        self.assert_warns(self.assert_flux(self.keys("DIMENS\n 4 2 1 /\nPERMX\n 4*1 4*9 /\n"), 5), "coarser")
        self.assert_warns(self.assert_flux(self.keys("PERMX\n 4*1 4*9 /\n"), 1), "leaves 4 over")

    def test_the_first_layer_on_top(self):
        rows = self.study({**self.keys("PERMX\n 4*1 4*9 /\n"), "Dimension": 3, "Output/Probes": "0.3, 0.3, 0.9",
                           "Study/Sweep 1": "Cell data/Layers: up | down"})
        np.testing.assert_allclose([row["probes.1.value.x"] for row in rows], [9, 1], rtol=1e-7)

    def test_tables_as_spreadsheets_save_them(self):
        for text in "1.5,1.5\n4.5,4.5\n", '\ufeffpermeability;\r\n"1.5";"1.5";\r\n;;\r\n"4.5";"4.5";\r\n':
            with self.subTest(text=text):
                self.assert_flux(self.keys(text, "", "k.csv"), 3)
        self.assert_fails(self.keys("1,5\n1,5\n4,5\n4,5\n", "", "k.csv"), "k.csv", "decimal comma")


class Parameters(ProgramTest):
    def run_file(self, text):
        result = self.execute(self.command({"Mesh/Cells": 2})[:-1] + [self.write("own.prm", text)])
        self.assertEqual(result.returncode, SOLVED, result.stderr)
        return self.summary()

    def test_expressions_of_dealii(self):
        value = "if((x > 2) & (y > 2) | (x < -1), 7, int(2.6) * cot(0.5) * sec(1) * csc(2))"
        summary = self.solve({"Mesh/Cells": 2, "Output/Probes": "0.5, 0.5",
                              **problem("poisson", {"Boundary values": value})})
        self.assert_close(summary["probes"]["1"]["value"], 3 / (math.tan(0.5) * math.cos(1) * math.sin(2)), 1e-7)

    def test_a_file_that_sets_nothing(self):
        self.assert_warns(self.run_file("# set Degree = 1\n"), "own.prm", "sets nothing")

    def test_overriding_an_included_key_is_no_fault(self):
        self.write("base.inc", "set Dimension = 2\n")
        summary = self.run_file("include base.inc\nset Dimension = 3\n")
        self.assertEqual((summary["unknowns"], summary["warnings"]), (120, []))

    def test_no_far_fetched_hint(self):
        self.assertNotIn("Permeability", self.assert_fails({"Problem/upscaling/Gravity": 1}, "Gravity").stderr)

    def test_a_semicolon_does_not_start_a_formula(self):
        self.run_program({"Mesh/Cells": 2, "Study/Sweep 1": "label: 1;=1+1"})
        self.assertIn('"1;=1+1"', (self.output / "study.csv").read_text())
        self.assertEqual(read_csv(self.output / "study.csv")[0]["label"], "1;=1+1")

    def test_a_high_degree_is_refused_before_the_mesh_is_built(self):
        result = self.assert_fails({**box("hexahedra", 100), "Degree": 5}, "Mesh/Cells", "memory")
        self.assertNotIn("mesh", result.stdout)

    def test_a_negative_beta_is_refused(self):
        self.assert_fails(problem("curl-curl", {"Beta": "x - 0.5"}), "Beta", "zero or positive")
        self.assert_fails(problem("curl-curl", {"Conductivity": "1; 2; 2; 1"}), "Conductivity", "semidefinite")


if __name__ == "__main__":
    unittest.main()
