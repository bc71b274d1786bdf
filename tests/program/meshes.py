"""Seeded unstructured meshes of the unit square and cube, as Gmsh files."""

import itertools
import math
import random

SIDES = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"]
# Dimension, and whether the cells are simplices.
SHAPES = {"triangles": (2, True), "quadrilaterals": (2, False), "tetrahedra": (3, True), "hexahedra": (3, False)}
# By dimension and number of vertices: Gmsh's element type, and its order of our vertices.
ELEMENTS = {(1, 2): (1, [0, 1]), (2, 3): (2, [0, 1, 2]), (2, 4): (3, [0, 1, 3, 2]),
            (3, 4): (4, [0, 1, 2, 3]), (3, 5): (7, [0, 1, 3, 2, 4]), (3, 6): (6, [0, 1, 2, 3, 4, 5]),
            (3, 8): (5, [0, 1, 3, 2, 4, 5, 7, 6])}


def corners(dim):
    return [bits[::-1] for bits in itertools.product((0, 1), repeat=dim)]


def mean(points):
    return tuple(math.fsum(values) / len(points) for values in zip(*points))


def cubes(dim, n, distortion, rng):
    """A grid whose points move by up to `distortion` of a cell, but not off the boundary."""
    points = {index: tuple((i + (rng.uniform(-distortion, distortion) if 0 < i < n else 0)) / n for i in index)
              for index in itertools.product(range(n + 1), repeat=dim)}
    return [[points[tuple(map(sum, zip(index, corner)))] for corner in corners(dim)]
            for index in itertools.product(range(n), repeat=dim)]


def cut_into_simplices(cube, dim, rng):
    """A square is cut along a random diagonal. Cubes must agree with their neighbours, so all are cut alike."""
    start = rng.randrange(2) if dim == 2 else 0
    return [[cube[start ^ sum(1 << axis for axis in axes[:k])] for k in range(dim + 1)]
            for axes in itertools.permutations(range(dim))]


def cut_into_hypercubes(simplex, dim):
    """One at each vertex. Their edges meet three, four or more at a time."""
    cells = []
    for vertex in simplex:
        others = [point for point in simplex if point != vertex]
        cells.append([mean([vertex, *itertools.compress(others, corner)]) for corner in corners(dim)])
    return cells


def turned(cell, dim, rng):
    """The same cell with its vertices in a random one of the valid orders, mirror images included."""
    if len(cell) == dim + 1:
        return rng.sample(cell, len(cell))
    axes, flips = rng.sample(range(dim), dim), rng.randrange(1 << dim)
    return [cell[flips ^ sum(bit << axis for bit, axis in zip(corner, axes))] for corner in corners(dim)]


def write_mesh(path, shape, n, seed=0, distortion=0.15, structured=False, names=SIDES, move=lambda *x: x):
    """The boundaries are 1 to 6; the materials are 1 and 2, at random. Returns the keys that select the mesh."""
    dim, simplex = SHAPES[shape]
    rng = random.Random(seed)
    cells = cubes(dim, n, distortion, rng)
    if simplex or not structured:
        cells = [part for cube in cells for part in cut_into_simplices(cube, dim, rng)]
    if not simplex and not structured:
        cells = [part for cell in cells for part in cut_into_hypercubes(cell, dim)]
    cells = [turned(cell, dim, rng) for cell in rng.sample(cells, len(cells))]

    elements = []
    for cell, side in itertools.product(cells, range(2 * dim)):
        face = [point for point in cell if point[side // 2] == side % 2]
        if len(face) == (dim if simplex else 1 << dim - 1):
            elements.append((dim - 1, side + 1, face))
    elements += [(dim, rng.randint(1, 2), cell) for cell in cells]
    elements = [(*kind, [move(*point) for point in points]) for *kind, points in elements]
    write_msh(path, elements, [(dim - 1, side + 1, names[side]) for side in range(2 * dim)])
    return {"Dimension": dim, "Mesh/Source": "file", "Mesh/File name": path.name}


def write_msh(path, elements, groups):
    numbers, records = {}, []
    for dim, group, points in elements:
        kind, order = ELEMENTS[dim, len(points)]
        nodes = [numbers.setdefault(points[v], len(numbers) + 1) for v in order]
        records.append([len(records) + 1, kind, 2, group, group, *nodes])
    sections = {"PhysicalNames": [[dim, number, f'"{name}"'] for dim, number, name in groups],
                "Nodes": [[number, *(*point, 0)[:3]] for point, number in numbers.items()],
                "Elements": records}
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for name, rows in sections.items():
        lines += [f"${name}", str(len(rows)), *(" ".join(map(str, row)) for row in rows), f"$End{name}"]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", errors="surrogateescape")


def write_ring(path, n):
    """Triangles between the circles `inner` and `outer`, of radii 1 and 2, with 8 n sides each."""
    def at(i, j):
        angle = 2 * math.pi * (j % (8 * n)) / (8 * n)
        return (1 + i / n) * math.cos(angle), (1 + i / n) * math.sin(angle)

    elements = [(1, 1 + side, [at(side * n, j), at(side * n, j + 1)]) for side in (0, 1) for j in range(8 * n)]
    elements += [(2, 1, [at(i, j), at(i + 1, j + 1), at(i + k, j + 1 - k)])
                 for i, j, k in itertools.product(range(n), range(8 * n), (0, 1))]
    write_msh(path, elements, [(1, 1, "inner"), (1, 2, "outer")])
    return {"Mesh/Source": "file", "Mesh/File name": path.name}


def write_layers(path, shape, n, names=("left", "right"), sheet="sheet", move=lambda *x: x):
    """The regions 1 and 2 of the unit square or cube, which meet in the group of faces 9 at x = 1/2."""
    dim, simplex = SHAPES[shape]
    rng = random.Random(0)
    cells = cubes(dim, n, 0, rng)
    if simplex:
        cells = [part for cube in cells for part in cut_into_simplices(cube, dim, rng)]
    elements = [(dim, 1 + (mean(cell)[0] > 0.5), cell) for cell in cells]
    planes = [(side + 1, side // 2, side % 2) for side in range(2 * dim)] + [(9, 0, 0.5)]
    for cell, (group, axis, place) in itertools.product(cells, planes):
        face = [point for point in cell if point[axis] == place]
        if len(face) == (dim if simplex else 1 << dim - 1) and (group < 9 or mean(cell)[0] < 0.5):
            elements.append((dim - 1, group, face))
    elements = [(*kind, [move(*point) for point in points]) for *kind, points in elements]
    write_msh(path, elements, [(dim - 1, side + 1, SIDES[side]) for side in range(2 * dim)]
              + [(dim - 1, 9, sheet), (dim, 1, names[0]), (dim, 2, names[1])])
    return {"Dimension": dim, "Mesh/Source": "file", "Mesh/File name": path.name}


def box(shape, cells):
    dim, simplex = SHAPES[shape]
    return {"Dimension": dim, "Mesh/Cell type": "simplex" if simplex else "hypercube", "Mesh/Cells": cells}


def write_cell_data(path, dim, n, orders, seed=0):
    """The field k on n^dim cells, with a logarithm that is uniform over `orders` powers of ten."""
    rng = random.Random(seed)
    path.write_text("\n".join(str(10 ** (orders * (rng.random() - 0.5))) for _ in range(n ** dim)))
    return {"Cell data/File name": path.name, "Cell data/Cells": ", ".join([str(n)] * dim)}
