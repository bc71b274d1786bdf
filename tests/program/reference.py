"""An independent solver: the lowest elements on simplices of the unit square or cube, by sparse LU.

Coefficients are given for each cell, and results are cell means. All basis functions are linear, so they are held by
their values at the cell's vertices: values[cell, function, vertex, component].
"""

import itertools
import math

import meshio
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree


def assemble(rows, columns, blocks):
    i, j = np.broadcast_arrays(rows[:, :, None], columns[:, None, :])
    return sparse.coo_matrix((blocks.ravel(), (i.ravel(), j.ravel()))).tocsr()


def solve(matrix, load, fixed, values):
    """The solution that has `values` where `fixed` is set."""
    x, free = np.where(fixed, values, 0.), np.flatnonzero(~fixed)
    if len(free) > 0:
        factors = splu(matrix[free][:, free].tocsc())
        for _ in range(3):
            x[free] += factors.solve((load - matrix @ x)[free])
    return x


class Simplices:
    def __init__(self, path, dim):
        mesh = meshio.read(path, file_format="gmsh")
        self.dim, self.points = dim, mesh.points[:, :dim]
        kind = "triangle" if dim == 2 else "tetra"
        self.cells = np.sort(mesh.cells_dict[kind], axis=1)
        self.materials = mesh.cell_data_dict["gmsh:physical"][kind]
        self.corners = self.points[self.cells]
        self.centers = self.corners.mean(axis=1)
        affine = np.concatenate([self.corners, np.ones((*self.cells.shape, 1))], axis=2)
        self.volumes = np.abs(np.linalg.det(affine)) / math.factorial(dim)
        # Of the barycentric coordinates.
        self.gradients = np.linalg.inv(affine)[:, :dim].transpose(0, 2, 1)

    def order_of(self, centers):
        """Our cell for each of these."""
        return cKDTree(self.centers).query(centers[:, :self.dim])[1]

    def number(self, subsets):
        """The vertices of each face or edge, and the cells' numbers for them."""
        vertices, numbers = np.unique(self.cells[:, subsets].reshape(-1, len(subsets[0])), axis=0, return_inverse=True)
        return vertices, numbers.reshape(len(self.cells), -1)

    def on_sides(self, vertices, sides):
        found = np.zeros(len(vertices), dtype=bool)
        for side in sides:
            found |= (self.points[vertices, side // 2] == side % 2).all(axis=1)
        return found

    def other_sides(self, sides):
        return set(range(2 * self.dim)) - set(sides)

    def mass(self, values, tensors):
        weights = (1 + np.eye(self.dim + 1)) / ((self.dim + 1) * (self.dim + 2))
        return np.einsum("c,vw,civa,cab,cjwb->cij", self.volumes, weights, values, tensors, values, optimize=True)

    def load(self, numbers, values, force):
        return np.bincount(numbers.ravel(), (self.volumes[:, None] * (values.mean(axis=2) @ force)).ravel())

    def means(self, numbers, values, x):
        return np.einsum("ci,cia->ca", x[numbers], values.mean(axis=2))

    def raviart_thomas(self):
        """The unknown is the flux out of a face's first cell."""
        n = self.dim + 1
        faces, numbers = self.number([[v for v in range(n) if v != i] for i in range(n)])
        signs = -np.ones(numbers.size)
        signs[np.unique(numbers, return_index=True)[1]] = 1
        signs = signs.reshape(numbers.shape)
        scales = signs / (self.dim * self.volumes[:, None])
        return faces, numbers, signs, (self.corners[:, None] - self.corners[:, :, None]) * scales[:, :, None, None]

    def poisson(self, tensors, reaction, source, sides, boundary_values):
        values = np.broadcast_to(np.eye(self.dim + 1)[:, :, None], (*self.cells.shape, self.dim + 1, 1))
        blocks = np.einsum("c,cia,cab,cjb->cij", self.volumes, self.gradients, tensors, self.gradients)
        blocks += self.mass(values, np.full((len(self.cells), 1, 1), reaction))
        x = solve(assemble(self.cells, self.cells, blocks), self.load(self.cells, values, np.array([source])),
                  self.on_sides(np.arange(len(self.points))[:, None], sides), boundary_values(self.points))
        return {"u": x[self.cells].mean(axis=1)}

    def grad_div(self, alpha, tensors, force, natural_sides):
        faces, numbers, signs, values = self.raviart_thomas()
        blocks = self.mass(values, tensors) + np.einsum("c,ci,cj->cij", alpha / self.volumes, signs, signs)
        x = solve(assemble(numbers, numbers, blocks), self.load(numbers, values, force),
                  self.on_sides(faces, self.other_sides(natural_sides)), 0)
        return {"u": self.means(numbers, values, x)}

    def darcy(self, tensors, source, gravity, sides, pressure):
        """The pressure on `sides` is linear, and the other sides are closed."""
        faces, numbers, signs, values = self.raviart_thomas()
        n = len(self.cells)
        divergence = assemble(np.arange(n)[:, None], numbers, signs)
        resistance = assemble(numbers, numbers, self.mass(values, np.linalg.inv(tensors)))
        load = self.load(numbers, values, gravity)
        load -= self.on_sides(faces, sides) * pressure(self.points[faces].mean(axis=1))
        x = solve(sparse.bmat([[resistance, -divergence.T], [divergence, None]], format="csr"),
                  np.concatenate([load, source * self.volumes]),
                  np.concatenate([self.on_sides(faces, self.other_sides(sides)), np.zeros(n, dtype=bool)]), 0)
        return {"u": self.means(numbers, values, x), "p": x[-n:]}

    def curl_curl(self, alpha, tensors, force, natural_sides):
        pairs = list(itertools.combinations(range(self.dim + 1), 2))
        edges, numbers = self.number(pairs)
        values = np.zeros((len(self.cells), len(pairs), self.dim + 1, self.dim))
        in_space = np.pad(self.gradients, [(0, 0), (0, 0), (0, 3 - self.dim)])
        curls = np.stack([2 * np.cross(in_space[:, a], in_space[:, b]) for a, b in pairs], axis=1)
        for edge, (a, b) in enumerate(pairs):
            values[:, edge, a], values[:, edge, b] = self.gradients[:, b], -self.gradients[:, a]
        blocks = self.mass(values, tensors) + np.einsum("c,cia,cja->cij", alpha * self.volumes, curls, curls)
        x = solve(assemble(numbers, numbers, blocks), self.load(numbers, values, force),
                  self.on_sides(edges, self.other_sides(natural_sides)), 0)
        return {"u": self.means(numbers, values, x)}
