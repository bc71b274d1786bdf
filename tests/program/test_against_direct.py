"""The default solver gives the energy of one sparse factorization, on awkward meshes, partitions and coefficients."""

import math
import random
import unittest

from harness import ProgramTest, sweep
from meshes import SHAPES, box, write_cell_data, write_mesh
from problems import PDES, closed_problem, general_problem

SPLIT = ["Solver/Method", "Decomposition/Method", "Decomposition/Subdomains", "Solver/Levels"]
SIZES = {"triangles": 14, "quadrilaterals": 6, "tetrahedra": 4, "hexahedra": 2}


def shapes_for(pde):
    return [shape for shape in SHAPES if (pde, shape) != ("stokes", "tetrahedra")]


def rotated_tensor(dim, ratio):
    """I + (ratio - 1) v v^T, for a unit vector along no axis."""
    v = [math.cos(0.5), math.sin(0.5)] if dim == 2 else [2 / 7, 3 / 7, 6 / 7]
    return "; ".join(repr((i == j) + (ratio - 1) * (v[i] * v[j])) for i in range(dim) for j in range(dim))


class AgainstDirect(ProgramTest):
    def mesh(self, shape, seed):
        return write_mesh(self.directory / "mesh.msh", shape, SIZES[shape], seed)

    def compare(self, keys, splits, most_steps=100):
        """A split is a partition method, its subdomains, and the levels. Returns the rows of the splits."""
        runs = [("direct", "auto", "auto", "auto")] + [("gmres", *split) for split in splits]
        direct, *rows = self.study({**keys, "Study/Sweep 1": sweep(SPLIT, runs)})
        self.assertEqual((direct["converged"], direct["iterations"]), (True, 0))
        for row in rows:
            # With boundary values the error in (f, u) is of the order of the tolerance, 1e-8, not of its square.
            self.assert_solved_as(row, direct, 1e-6)
            self.assertLessEqual(row["iterations"], most_steps, row)
            self.assertLess(row.get("mass_imbalance", 0), 1e-8, row)
        return rows

    def test_random_meshes_partitions_and_coefficients(self):
        cases = [(pde, shape) for pde in PDES for shape in shapes_for(pde)]
        for seed, (pde, shape) in enumerate(cases):
            with self.subTest(pde=pde, shape=shape, seed=seed):
                dim, rng = SHAPES[shape][0], random.Random(seed)
                boxes = ", ".join(str(rng.randint(2, 4)) for _ in range(dim))
                data = write_cell_data(self.directory / "k.txt", dim, 7, 2, seed)
                self.compare({**self.mesh(shape, seed), **data, **general_problem(pde, dim, "k*id")},
                             [("box", boxes, 2), ("metis", rng.randint(2, 9), 2), ("metis", rng.randint(10, 40), 2),
                              ("auto", rng.randint(2, 40), 2), ("auto", "auto", "auto")])

    def test_closed_domains_on_crooked_interfaces(self):
        """If dual unknowns carried flux, Stokes would converge to a wrong answer here."""
        for pde in "stokes", "darcy":
            for shape in shapes_for(pde):
                with self.subTest(pde=pde, shape=shape):
                    self.compare({**self.mesh(shape, 20), **closed_problem(pde, SHAPES[shape][0])},
                                 [("metis", 2, 2), ("metis", 13, 2), ("metis", 40, 3)])

    def test_higher_degrees_on_unstructured_meshes(self):
        for pde, shape, degree in [("grad-div", "quadrilaterals", 3), ("grad-div", "hexahedra", 1),
                                   ("darcy", "quadrilaterals", 2), ("poisson", "tetrahedra", 2),
                                   ("poisson", "hexahedra", 3), ("stokes", "quadrilaterals", 3)]:
            with self.subTest(pde=pde, shape=shape):
                self.compare({**self.mesh(shape, 21), **general_problem(pde, SHAPES[shape][0]), "Degree": degree},
                             [("metis", 12, 2), ("auto", "auto", "auto")])

    def compare_with_tensor(self, pde, shape, ratio):
        dim = SHAPES[shape][0]
        self.compare({**self.mesh(shape, 22), **general_problem(pde, dim, rotated_tensor(dim, ratio))},
                     [("metis", 12, 2), ("box", 3, 2)], most_steps=200)

    def test_a_rotated_tensor(self):
        for pde, ratio in ("grad-div", 1e6), ("poisson", 1e6), ("darcy", 1e6):
            for shape in SHAPES:
                with self.subTest(pde=pde, shape=shape):
                    self.compare_with_tensor(pde, shape, ratio)

    def test_cell_coefficients_over_eight_orders_of_magnitude(self):
        for pde in PDES:
            for shape in shapes_for(pde):
                with self.subTest(pde=pde, shape=shape):
                    dim = SHAPES[shape][0]
                    n = 24 if dim == 2 else 4 if pde == "stokes" else 8
                    data = write_cell_data(self.directory / "k.txt", dim, n, 8, 23)
                    self.compare({**box(shape, n), **data, **general_problem(pde, dim, "k")},
                                 [("metis", 9, 2), ("box", 2 if dim == 3 else 4, 2)], most_steps=200)

    def test_more_levels(self):
        for pde in PDES:
            for shape, cells, count in ("triangles", 32, 256), ("hexahedra", 6, 100):
                with self.subTest(pde=pde, shape=shape):
                    rows = self.compare({**box(shape, cells), **general_problem(pde, SHAPES[shape][0])},
                                        [("metis", count, 2), ("metis", count, 3), ("box", cells // 2, 3)])
                    self.assertEqual([row["levels"] for row in rows], [2, 3, 3])
                    # One iteration carries both levels, so it takes the further one's ten steps at least.
                    self.assertLessEqual(rows[1]["iterations"], max(rows[0]["iterations"] * 1.2 + 2, 12))

    def test_degenerate_splits(self):
        """One subdomain, strips, counts that do not divide the mesh, one cell to a subdomain, and more than that."""
        for pde in PDES:
            for shape in shapes_for(pde):
                with self.subTest(pde=pde, shape=shape):
                    dim = SHAPES[shape][0]
                    cells, strips = ("7, 5", "7, 1") if dim == 2 else ("3, 4, 3", "1, 4, 1")
                    rows = self.compare({**box(shape, cells), "Mesh/Extent": "1, 0.1" + ", 2" * (dim - 2),
                                         **general_problem(pde, dim)},
                                        [(method, count, "auto") for method, count in
                                         [("box", 1), ("metis", 1), ("box", strips), ("box", 2), ("box", cells),
                                          ("auto", 1000), ("metis", 1000)]])
                    self.assertEqual([row["subdomains"] for row in rows[:2]], [1, 1])


if __name__ == "__main__":
    unittest.main()
