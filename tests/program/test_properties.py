"""Random meshes, coefficients, boundaries and solver choices. Every success is an exact or an independent solution.

ROBINDD_DRAWS (30) is the number of draws, and ROBINDD_SEED (0) the seed of the first. The next has the next seed, so
ROBINDD_DRAWS=1 with a failure's seed repeats it.
"""

import os
import random
import unittest

import numpy as np

from harness import NOT_CONVERGED, SOLVED, ProgramTest, problem
from meshes import SHAPES, SIDES, box, write_cell_data, write_mesh
from problems import entries
from reference import Simplices
from test_choices import CHOICES, refused_key
from vtu import CELLS, PATCHES, read_solution

DRAWS, SEED = int(os.environ.get("ROBINDD_DRAWS", 30)), int(os.environ.get("ROBINDD_SEED", 0))
# No cell's centre lies on a line of this grid.
DATA_CELLS = 13


def linear(gradient):
    return " + ".join(f"({float(slope)!r})*{axis}" for slope, axis in zip(gradient, "xyz"))


def names(sides):
    return ", ".join(SIDES[side] for side in sides)


class Draw:
    """`keys` is the input, and `expected(arrays)` what the VTU file's arrays should be."""

    def __init__(self, seed, directory):
        self.rng = rng = random.Random(seed)
        self.directory = directory
        self.pde = rng.choice(["darcy", "darcy", "poisson", "grad-div", "curl-curl", "stokes"])
        is_exact = self.pde == "stokes" or rng.random() < 0.5
        shapes = list(SHAPES) if is_exact else ["triangles", "tetrahedra"]
        self.shape = rng.choice([shape for shape in shapes if (self.pde, shape) != ("stokes", "tetrahedra")])
        self.dim, self.simplex = SHAPES[self.shape]
        self.sides = rng.sample(range(2 * self.dim), rng.randint(1, 2 * self.dim))
        self.other_sides = [side for side in range(2 * self.dim) if side not in self.sides]
        self.keys = self.exact_problem() if is_exact else self.rough_problem()
        self.keys.update(self.solver())
        self.ranks = 2 if rng.random() < 0.15 else 1

    def vector(self):
        return np.array([self.rng.uniform(-1, 1) for _ in range(self.dim)])

    def tensor(self):
        axes = np.linalg.qr(np.array([self.vector() for _ in range(self.dim)]))[0]
        tensor = axes * 10 ** (self.rng.choice([0, 1, 1.5]) * self.vector()) @ axes.T
        return (tensor + tensor.T) / 2

    def file_mesh(self):
        low, high = {"triangles": (3, 12), "quadrilaterals": (2, 5), "tetrahedra": (2, 4), "hexahedra": (1, 1)}[
            self.shape]
        return write_mesh(self.directory / "mesh.msh", self.shape, self.rng.randint(low, high), self.rng.random(),
                          self.rng.choice([0, 0.15]))

    def solver(self):
        rng = self.rng
        keys = {"Solver/Tolerance": 1e-10, "Threads": rng.choice([1, 1, 3]),
                "Decomposition/Method": rng.choice(["auto", "metis"]), "Decomposition/Subdomains": rng.randint(2, 20)}
        kind = rng.choice(["gmres", "gmres", "direct", "any", "any"])
        self.must_converge = kind != "any"
        while kind == "any":
            choice = [rng.choice(values) for values in CHOICES.values()]
            if not refused_key(self.pde, choice):
                self.must_converge = choice[:3] == ["gmres", "schur", "adaptive"]
                return {**keys, **dict(zip(CHOICES, choice))}
        return {**keys, "Solver/Method": kind}

    def exact_problem(self):
        """A solution that lies in the space."""
        rng, dim = self.rng, self.dim
        # On other hypercubes, the mapped Raviart-Thomas spaces of grad-div and of higher degrees lack the constants.
        is_box = rng.random() < 0.4 or (self.pde, self.shape) == ("grad-div", "hexahedra")
        if is_box:
            keys = {**box(self.shape, ", ".join(str(rng.randint(2, 9 if dim == 2 else 3)) for _ in range(dim))),
                    "Mesh/Extent": entries(10 ** self.vector()).replace(";", ",")}
        else:
            keys = self.file_mesh()
        lowest = {"poisson": 1, "stokes": 2}.get(self.pde, 0)
        is_fixed = self.pde == "stokes" or (self.pde, self.shape, is_box) == ("darcy", "hexahedra", False)
        keys.update({**PATCHES, "Degree": lowest + (0 if is_fixed else rng.randrange(2))})
        tensor, a, b = self.tensor(), self.vector(), self.vector()

        def normal(u):
            return " + ".join(f"({float(u[side // 2]) * (1 if side % 2 else -1)!r})*(id == {side + (not is_box)})"
                              for side in range(2 * dim))

        def constant(u):
            return lambda arrays: {"u": np.tile(u, (len(arrays["points"]), 1))}

        if self.pde == "darcy":
            tensor *= 10 ** rng.uniform(-14, 3)
            self.expected = constant(tensor @ (b - a))
            data = {"Permeability": entries(tensor), "Gravity": entries(b), "Normal flux": normal(tensor @ (b - a))}
            if rng.random() < 0.8:
                data.update({"Pressure boundaries": names(self.sides), "Pressure": linear(a)})
        elif self.pde == "poisson":
            self.expected = lambda arrays: {"u": arrays["points"][:, :dim] @ a}
            data = {"Coefficient": entries(tensor), "Boundary values": linear(a), "Normal flux": normal(-tensor @ a),
                    "Natural boundaries": names(self.other_sides)}
        elif self.pde == "grad-div":
            self.expected = constant(a)
            data = {"Alpha": 10 ** rng.uniform(-2, 2), "Beta": entries(tensor), "Right hand side": entries(tensor @ a),
                    "Normal flux": normal(a), "Natural boundaries": names(self.other_sides)}
        elif self.pde == "curl-curl":
            self.expected = constant(a)
            data = {"Alpha": 10 ** rng.uniform(-2, 2), "Beta": entries(tensor), "Right hand side": entries(tensor @ a),
                    "Boundary values": entries(a), "Natural boundaries": names(self.other_sides)}
        else:
            gradient = np.array([self.vector() for _ in range(dim)])
            gradient -= np.trace(gradient) / dim * np.eye(dim)
            self.expected = lambda arrays: {"u": arrays["points"][:, :dim] @ gradient.T}
            # The force is balanced by a linear pressure, which distorted hypercubes do not hold.
            data = {"Viscosity": 10 ** rng.uniform(-2, 2), "Right hand side": entries(b * (is_box or self.simplex)),
                    "Boundary values": "; ".join(map(linear, gradient))}
        return {**keys, **problem(self.pde, data)}

    def rough_problem(self):
        """A coefficient that jumps from cell to cell, over up to six orders of magnitude."""
        rng, dim = self.rng, self.dim
        path = self.directory / "k.txt"
        keys = {**self.file_mesh(), **CELLS, **write_cell_data(path, dim, DATA_CELLS, rng.randint(0, 6), rng.random())}
        mesh = Simplices(self.directory / "mesh.msh", dim)
        k = np.loadtxt(path)[(mesh.centers * DATA_CELLS).astype(int) @ DATA_CELLS ** np.arange(dim)]
        tensor, a, b, source = self.tensor(), self.vector(), self.vector(), rng.uniform(-1, 1)
        tensors, coefficient = k[:, None, None] * tensor, "k*" + entries(tensor).replace("; ", "; k*")
        if self.pde == "darcy":
            fields = mesh.darcy(tensors, source, b, self.sides, lambda x: x @ a)
            data = {"Permeability": coefficient, "Source": source, "Gravity": entries(b), "Pressure": linear(a),
                    "Pressure boundaries": names(self.sides)}
        elif self.pde == "poisson":
            reaction = rng.choice([0, 10])
            fields = mesh.poisson(tensors, reaction, source, self.sides, lambda x: x @ a)
            data = {"Coefficient": coefficient, "Reaction": reaction, "Right hand side": source,
                    "Boundary values": linear(a), "Natural boundaries": names(self.other_sides)}
        else:
            power = rng.choice([-1, 0, 1])
            method = mesh.grad_div if self.pde == "grad-div" else mesh.curl_curl
            fields = method(k ** power, tensors, b, self.other_sides)
            data = {"Alpha": f"k^({power})", "Beta": coefficient, "Right hand side": entries(b),
                    "Natural boundaries": names(self.other_sides)}
        self.expected = lambda arrays: {name: field[mesh.order_of(arrays["centers"])] for name, field in fields.items()}
        return {**keys, **problem(self.pde, data)}


class Properties(ProgramTest):
    def check(self, draw):
        """Returns whether the run succeeded."""
        result = self.execute(self.command(draw.keys, draw.ranks))
        context = f"{result.args}\n{result.stderr}"
        self.assertIn(result.returncode, [SOLVED] if draw.must_converge else [SOLVED, NOT_CONVERGED], context)
        if result.returncode != SOLVED:
            return False
        arrays = read_solution(self.output)
        for name, expected in draw.expected(arrays).items():
            actual = arrays[name][:, :draw.dim] if expected.ndim == 2 else arrays[name]
            self.assertEqual(actual.shape, expected.shape)
            self.assertLessEqual(np.abs(actual - expected).max(), 1e-5 * np.abs(expected).max(), f"{name} {context}")
        return True

    def test_every_success_is_right(self):
        successes = 0
        for seed in range(SEED, SEED + DRAWS):
            with self.subTest(seed=seed):
                successes += self.check(Draw(seed, self.directory))
        self.assertGreater(successes, DRAWS / 2)


if __name__ == "__main__":
    unittest.main()
