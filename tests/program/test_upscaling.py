"""Effective tensors against the formulas for layers, and against an independent solve."""

import unittest

import numpy as np

from harness import ProgramTest, problem
from meshes import SHAPES, box, write_mesh
from reference import Simplices

CONDITIONS = {"Study/Sweep 1": "Problem/upscaling/Conditions: fixed | linear | periodic"}


def effective(row, dim):
    return np.array([[row[f"effective.{a}{b}"] for b in "xyz"[:dim]] for a in "xyz"[:dim]])


class Upscaling(ProgramTest):
    def test_layers_give_the_arithmetic_and_the_harmonic_mean(self):
        along, across = 0.25 * 100 + 0.75, 1 / (0.25 / 100 + 0.75)
        for shape, (dim, _) in SHAPES.items():
            for ranks in (1, 2) if shape == "quadrilaterals" else (1,):
                with self.subTest(shape=shape, ranks=ranks):
                    rows = self.study({**box(shape, 4), "Mesh/Extent": "3, 2" + ", 5" * (dim - 2), **CONDITIONS,
                                       "Decomposition/Subdomains": 4,
                                       **problem("upscaling", {"Permeability": "if(y < 0.5, 100, 1)"})}, ranks)
                    fixed, linear, periodic = (effective(row, dim) for row in rows)
                    expected = np.diag([along, across, along][:dim])
                    np.testing.assert_allclose(fixed, expected, atol=1e-6)
                    np.testing.assert_allclose(periodic, expected, atol=1e-6)
                    # Linear pressures on the sides feed the layers from their ends.
                    self.assertTrue(1.01 * across < linear[1, 1] < along, linear)
                    expected[1, 1] = linear[1, 1]
                    np.testing.assert_allclose(linear, expected, atol=1e-6)

    def test_periodic_layers_of_full_tensors(self):
        xx, xy, yy = np.array([[4, 1, 2], [9, -2, 1]]).T
        across = 1 / np.mean(1 / yy)
        skew = np.mean(xy / yy) * across
        expected = [[np.mean(xx - xy ** 2 / yy) + skew ** 2 / across, skew], [skew, across]]
        rock = "; ".join(f"if(y < 0.5, {lower}, {upper})" for lower, upper in (xx, xy, xy, yy))
        for row in self.study({"Mesh/Cells": 6, "Study/Sweep 1": "Mesh/Cell type: simplex | hypercube",
                               "Study/Sweep 2": "Degree: 0 | 1",
                               **problem("upscaling", {"Permeability": rock, "Conditions": "periodic"})}):
            np.testing.assert_allclose(effective(row, 2), expected, atol=1e-6)

    def test_two_rocks_at_random_against_an_independent_solve(self):
        for shape, n in ("triangles", 8), ("tetrahedra", 3):
            with self.subTest(shape=shape):
                dim, path = SHAPES[shape][0], self.directory / "mesh.msh"
                rows = self.study({**write_mesh(path, shape, n), "Decomposition/Subdomains": 5,
                                   "Study/Sweep 1": "Problem/upscaling/Conditions: fixed | linear",
                                   **problem("upscaling", {"Permeability": "if(id == 1, 1, 50)"})})
                mesh = Simplices(path, dim)
                tensors = np.where(mesh.materials == 1, 1, 50)[:, None, None] * np.eye(dim)

                def mean_velocity(axis, sides):
                    return mesh.volumes @ mesh.darcy(tensors, 0, np.zeros(dim), sides, lambda x: -x[:, axis])["u"]

                fixed = np.diag([mean_velocity(d, [2 * d, 2 * d + 1])[d] for d in range(dim)])
                linear = np.transpose([mean_velocity(d, range(2 * dim)) for d in range(dim)])
                np.testing.assert_allclose([effective(row, dim) for row in rows], [fixed, linear], atol=1e-6)

    def test_inactive_cells_count_as_rock_without_flow(self):
        fixed, _, periodic = self.study({**box("quadrilaterals", 4), "Mesh/Active": "abs(y - 0.375) > 0.1",
                                         **CONDITIONS, **problem("upscaling", {"Permeability": 8})})
        for row in fixed, periodic:
            np.testing.assert_allclose(effective(row, 2), np.diag([6, 0]), atol=1e-6)

    def test_periodic_sides_must_match(self):
        mesh = write_mesh(self.directory / "mesh.msh", "triangles", 4)
        path = self.directory / "mesh.msh"
        path.write_text(path.read_text().replace(" 1.0 0.5 0\n", " 1.0 0.55 0\n"))
        self.assert_fails({**mesh, **problem("upscaling", {"Conditions": "periodic"})}, "Conditions", "no partner")


if __name__ == "__main__":
    unittest.main()
