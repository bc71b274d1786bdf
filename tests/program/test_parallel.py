"""Threads and ranks change no result, and a fault on one rank ends all."""

import unittest

from harness import NOT_CONVERGED, ProgramTest, sweep
from meshes import box, write_cell_data, write_mesh
from problems import PDES, closed_problem, general_problem

EVERY_PDE = {"Study/Sweep 1": "Problem/Name: " + " | ".join(PDES)}
SOLVER = ["Solver/Method", "Solver/Robin operator", "Solver/Constraints", "Solver/Constraint form"]
DEFAULT, DIRECT = ("gmres", "schur", "adaptive", "basis"), ("direct", "schur", "adaptive", "basis")


def all_problems(dim, make=general_problem):
    return {key: value for pde in PDES for key, value in make(pde, dim).items()}


class Parallel(ProgramTest):
    def compare_ranks(self, keys, same_subdomains=True, counts=(2, 3)):
        serial = self.study(keys)
        for ranks in counts:
            rows = self.study(keys, ranks)
            self.assertEqual(len(rows), len(serial))
            for row, expected in zip(rows, serial):
                with self.subTest(ranks=ranks, run=row["run"]):
                    self.assert_solved_as(row, expected, 1e-6)
                    self.assertEqual((row["ranks"], row["unknowns"]), (ranks, expected["unknowns"]))
                    for name, flux in expected.items():
                        if name.startswith("boundary_flux.") and flux != "":
                            self.assertAlmostEqual(row[name], flux, delta=1e-6)
                    if same_subdomains:
                        self.assertEqual(row["subdomains"], expected["subdomains"])
                        self.assertAlmostEqual(row["iterations"], expected["iterations"], delta=1, msg=row)

    def test_boxes(self):
        """The second is on p4est, which cuts subdomains; the third is not, being of odd size."""
        meshes = [("simplex", "18, 14"), ("hypercube", "20, 12"), ("hypercube", "15, 13")]
        self.compare_ranks({**all_problems(2), **EVERY_PDE, "Decomposition/Subdomains": "4, 3",
                            "Study/Sweep 2": sweep(["Mesh/Cell type", "Mesh/Cells"], meshes),
                            "Study/Sweep 3": sweep(SOLVER, [DEFAULT, DIRECT])})

    def test_closed_boxes_in_3d(self):
        self.compare_ranks({**all_problems(3, closed_problem), **EVERY_PDE, **box("hexahedra", 4),
                            "Decomposition/Subdomains": "2, 2, 2"})

    def test_metis_partitions_of_files(self):
        for shape, n, pdes in [("triangles", 10, PDES), ("quadrilaterals", 4, PDES), ("hexahedra", 2, PDES),
                               ("tetrahedra", 4, ["grad-div", "poisson", "darcy"])]:
            with self.subTest(shape=shape):
                mesh = write_mesh(self.directory / "mesh.msh", shape, n)
                self.compare_ranks({**mesh, **all_problems(mesh["Dimension"]), "Decomposition/Method": "metis",
                                    "Decomposition/Subdomains": 10,
                                    "Study/Sweep 1": "Problem/Name: " + " | ".join(pdes)}, counts=[3])

    def test_refined_files_at_higher_degrees(self):
        for shape, n, runs in [("triangles", 4, [("stokes", 2), ("darcy", 0)]),
                               ("quadrilaterals", 2, [("grad-div", 2), ("poisson", 3), ("stokes", 3)]),
                               ("tetrahedra", 2, [("poisson", 2), ("grad-div", 0)]),
                               ("hexahedra", 1, [("grad-div", 1), ("poisson", 3)])]:
            with self.subTest(shape=shape):
                mesh = write_mesh(self.directory / "mesh.msh", shape, n)
                self.compare_ranks({**mesh, **all_problems(mesh["Dimension"]), "Mesh/Refinements": 1,
                                    "Study/Sweep 1": sweep(["Problem/Name", "Degree"], runs),
                                    "Study/Sweep 2": "Decomposition/Method: auto | metis"},
                                   same_subdomains=False, counts=[3])

    def test_the_published_method(self):
        runs = [(pde, method, "scalar", "averages", form) for form in ("basis", "multipliers") for pde, method in
                [("grad-div", "relaxation"), ("grad-div", "minres"), ("poisson", "minres"), ("stokes", "minres")]]
        self.compare_ranks({**all_problems(2, closed_problem), **box("triangles", 16),
                            "Decomposition/Subdomains": "4, 4",
                            "Study/Sweep 1": sweep(["Problem/Name"] + SOLVER, runs)})

    def test_three_levels(self):
        self.compare_ranks({**all_problems(2), **EVERY_PDE, **box("triangles", 36),
                            "Decomposition/Subdomains": "12, 12", "Solver/Levels": 3})

    def test_coarse_levels_are_gathered_across_eight_ranks(self):
        keys = {**all_problems(2), **box("triangles", 48), "Decomposition/Subdomains": "16, 16",
                "Study/Sweep 1": "Problem/Name: grad-div | poisson | darcy", "Study/Sweep 2": "Solver/Levels: 2 | 4"}
        serial, rows = self.study(keys), self.study(keys, 8)
        for row, expected in zip(rows, serial):
            self.assert_solved_as(row, expected, 1e-6)
            self.assertLessEqual(row["iterations"], expected["iterations"] + 3, row)
        for two, four, alone in zip(rows[::2], rows[1::2], serial[1::2]):
            self.assertEqual(four["levels"], alone["levels"])
            self.assertLess(four["largest_direct"], two["largest_direct"] / 4, four)
            # One group to a rank leaves ten interfaces with two constraints each, and three corners.
            self.assertLessEqual(four["largest_direct"], 23, four)

    def test_higher_degrees_on_simplices_and_edge_elements(self):
        for shape, n, runs in [("triangles", 4, [("darcy", 3), ("grad-div", 2), ("curl-curl", 1)]),
                               ("tetrahedra", 2, [("darcy", 1), ("grad-div", 2), ("curl-curl", 0), ("curl-curl", 1)]),
                               ("hexahedra", 1, [("curl-curl", 0), ("curl-curl", 1)])]:
            with self.subTest(shape=shape):
                mesh = write_mesh(self.directory / "mesh.msh", shape, n)
                self.compare_ranks({**mesh, **all_problems(mesh["Dimension"]),
                                    **general_problem("curl-curl", mesh["Dimension"]), "Decomposition/Subdomains": 6,
                                    "Study/Sweep 1": sweep(["Problem/Name", "Degree"], runs)},
                                   same_subdomains=False, counts=[3])

    def test_more_ranks_than_subdomains_or_cells(self):
        runs = [(kind, cells, count) for kind in ("simplex", "hypercube")
                for cells, count in [("8", "1, 1"), ("8", "2, 1"), ("2, 1", "2, 1"), ("1", "1, 1")]]
        self.compare_ranks({**all_problems(2), **EVERY_PDE,
                            "Study/Sweep 2": sweep(["Mesh/Cell type", "Mesh/Cells", "Decomposition/Subdomains"], runs),
                            "Study/Sweep 3": sweep(SOLVER, [DEFAULT, DIRECT])}, counts=[3])

    def test_more_ranks_than_cells_in_a_file(self):
        for shape in "triangles", "quadrilaterals":
            with self.subTest(shape=shape):
                mesh = write_mesh(self.directory / "mesh.msh", shape, 1, structured=True)
                self.compare_ranks({**mesh, **all_problems(2), **EVERY_PDE, "Output/Format": "vtu"},
                                   same_subdomains=False, counts=[3])

    def test_threads(self):
        data = write_cell_data(self.directory / "k.txt", 2, 16, 3)
        keys = {key: value for pde in PDES for key, value in general_problem(pde, 2, "k").items()}
        for ranks in 1, 2:
            rows = self.study({**keys, **data, **EVERY_PDE, **box("triangles", 48), "Decomposition/Subdomains": "8, 8",
                               # Threads cut the coarse problem, and so round its factor, in another way.
                               "Solver/Tolerance": 1e-11,
                               "Study/Sweep 2": "Solver/Local solver: dense | amesos",
                               "Study/Sweep 3": "Threads: 1 | 4"}, ranks)
            for one, four in zip(rows[::2], rows[1::2]):
                with self.subTest(ranks=ranks, run=four["run"]):
                    self.assertEqual((one["threads"], four["threads"]), (1, 4))
                    self.assert_solved_as(four, one, 1e-10)
                    self.assertEqual(four["iterations"], one["iterations"])

    def test_the_spectrum(self):
        keys = {**closed_problem("grad-div", 2), **box("triangles", 9), "Decomposition/Subdomains": "3, 3",
                "Solver/Robin operator": "scalar", "Solver/Constraints": "averages", "Output/Spectrum": "true"}
        serial, parallel = self.solve(keys)["spectrum"], self.solve(keys, 3)["spectrum"]
        self.assertTrue(serial)
        for name, value in serial.items():
            self.assert_close(parallel[name], value, 1e-8, name)

    def test_bad_input_on_one_rank_gives_one_message(self):
        corner = "if(x + y > 1.9, sqrt(-1), 0)"
        for pde, key, value in [("grad-div", "Beta", "if(x + y > 1.8, -1, 1)"), ("grad-div", "Normal flux", corner),
                                ("poisson", "Boundary values", corner), ("poisson", "Exact solution", corner),
                                ("darcy", "Source", corner)]:
            with self.subTest(key=key):
                self.assert_fails({**box("triangles", 12), "Decomposition/Subdomains": "3, 3", "Problem/Name": pde,
                                   f"Problem/{pde}/{key}": value}, key, ranks=3)
                self.assertFalse((self.output / "summary.json").exists())

    def test_bad_input_on_all_ranks_gives_one_message(self):
        self.assert_fails({"Solver/Tolerence": 1}, "Tolerance", ranks=3)

    def test_no_convergence_keeps_its_status(self):
        self.run_program({**closed_problem("poisson", 2), "Decomposition/Subdomains": "4, 4",
                          "Solver/Maximum iterations": 1}, NOT_CONVERGED, ranks=2)
        self.assertIs(self.summary()["converged"], False)


if __name__ == "__main__":
    unittest.main()
