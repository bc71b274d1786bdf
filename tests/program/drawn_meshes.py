"""Random boxes, Gmsh files and decks for whole runs.

Each lies on a lattice of `counts` cubes that fill `extent`. Its `sites` are for probes and wells: they lie well inside
different cubes, which stay active.
"""

import itertools
import math
import random

import numpy as np

from frames import listed, number
from meshes import SHAPES, box, write_layers, write_mesh
from test_deck_flow import keyword

SITES = 4


class Lattice:
    has_sheet = has_barriers = has_pinch_outs = has_holes = False

    def __init__(self, rng, shape, counts, periodic):
        self.shape, self.counts, self.periodic = shape, np.array(counts), periodic
        self.dim, self.simplex = SHAPES[shape]
        self.seed = rng.random()
        self.extent = np.array([rng.uniform(0.6, 1.6) for _ in counts])
        self.extent[-1] *= rng.choice([1, 1, 0.2])
        self.n_cells = math.prod(counts) * (math.factorial(self.dim) if self.simplex else 1)
        cubes = list(np.ndindex(*counts))
        self.cubes = rng.sample(cubes, SITES) if len(cubes) >= SITES else rng.choices(cubes, k=SITES)
        self.within = np.array([[rng.uniform(0.37, 0.63) for _ in counts] for _ in self.cubes])
        self.sites = (self.cubes + self.within) / self.counts * self.extent

    def active(self, frame, rng, lattice_axes=None):
        """Takes out whole cubes or single cells at random, so that some that stay touch only at corners."""
        axes = range(lattice_axes or self.dim)
        index = " + ".join(f"{10 ** axis}*floor({number(self.counts[axis] / self.extent[axis])}"
                           f"*{frame.coordinate(axis)})" for axis in axes)
        by_cube = f"({index} + {rng.randrange(1000)})^2"
        by_cell = " + ".join(f"{rng.uniform(50, 150)}*{frame.coordinate(axis)}" for axis in range(self.dim))
        kept = [f"{index} == {sum(10 ** axis * cube[axis] for axis in axes)}" for cube in self.cubes]
        return " || ".join([f"sin({rng.choice([by_cube, by_cube, by_cell])}) < {rng.choice([0.2, 0.6, 0.9])}", *kept])


class Box(Lattice):
    def __init__(self, rng, shape, periodic, size):
        most = round((9 if SHAPES[shape][0] == 2 else 4.4 - SHAPES[shape][1]) * size)
        counts = [rng.randint(1 if rng.random() < 0.1 else 2, max(most, 2)) for _ in range(SHAPES[shape][0])]
        # Counts that divide by 4 are built in another way.
        super().__init__(rng, shape, [4] * len(counts) if rng.random() < 0.15 * size else counts, periodic)

    def keys(self, frame, directory):
        return {**box(self.shape, ", ".join(map(str, self.counts))), "Mesh/Extent": listed(frame.point(self.extent))}


class Gmsh(Lattice):
    def __init__(self, rng, shape, periodic, size):
        dim, simplex = SHAPES[shape]
        self.has_sheet = rng.random() < 0.25
        self.structured = self.has_sheet or rng.random() < 0.5
        cut = not simplex and not self.structured
        most = {2: 4 if cut else 8, 3: 1.6 if cut else 3 if simplex else 4}[dim]
        n = rng.randint(1 if cut and dim == 3 else 2, max(round(most * size), 1 if cut and dim == 3 else 2))
        super().__init__(rng, shape, [n + n % 2 * self.has_sheet] * dim, periodic)
        self.n_cells *= (dim + 1) * math.factorial(dim) if cut else 1
        # Random points on opposite sides would not match.
        self.distortion = 0 if periodic else rng.choice([0, 0.15, 0.15])
        self.bulge = np.array([rng.uniform(-0.1, 0.1) for _ in range(dim)]) * rng.randrange(2) / self.counts
        self.bulge *= self.has_sheet or not self.distortion

    def keys(self, frame, directory):
        def move(*point):
            bump = math.prod(4 * x * (1 - x) for x in point)
            return tuple(map(float, frame.point((point + bump * self.bulge) * self.extent)))

        path, n = directory / "mesh.msh", int(self.counts[0])
        if self.has_sheet:
            return write_layers(path, self.shape, n, move=move)
        return write_mesh(path, self.shape, n, self.seed, self.distortion, self.structured, move=move)


class Deck(Lattice):
    """The last of the lattice's axes counts the layers downwards. Arrays are by [k, j, i]."""

    def __init__(self, rng, periodic, size, rough):
        counts = [rng.randint(2, max(round(most * size), 2)) for most in (6, 5, 4)]
        counts[2] -= rng.random() < 0.15
        super().__init__(rng, "hexahedra", counts, periodic)
        nx, ny, nz = counts
        draw = np.random.default_rng(rng.getrandbits(32))
        has_faults, self.has_pinch_outs, has_multipliers = (rough and rng.random() < odds for odds in (0.6, 0.4, 0.5))
        # Opposite sides that are joined must have the same faces.
        uneven = not periodic and rng.random() < 0.8
        has_faults, self.has_pinch_outs = has_faults and not periodic, self.has_pinch_outs and not periodic
        self.has_barriers = has_faults or has_multipliers
        self.cell = cell = self.extent / counts
        places = np.stack(np.meshgrid(np.arange(nx + 1.0), np.arange(ny + 1.0)), axis=-1)
        self.pillars = (places + uneven * rng.choice([0, 0.1]) * draw.uniform(-1, 1, places.shape)) * cell[:2]
        self.slants = uneven * rng.choice([0, 0.05]) * draw.uniform(-1, 1, places.shape) * cell[:2] / self.extent[2]

        thickness = cell[2] * draw.uniform(0.6, 1.4, (nz, ny + 1, nx + 1) if uneven else (nz, 1, 1))
        thickness = np.broadcast_to(thickness, (nz, ny + 1, nx + 1)).copy()
        if self.has_pinch_outs:
            whole = thickness.copy()
            thickness[rng.randrange(nz)] *= draw.random((ny + 1, nx + 1)) < rng.choice([0.2, 0.5])
            for i, j, k in self.cubes:
                thickness[k, j:j + 2, i:i + 2] = whole[k, j:j + 2, i:i + 2]
            self.has_pinch_outs = not thickness.all()
        top = uneven * self.pillars @ draw.uniform(-0.3, 0.3, 2) * self.extent[2]
        surfaces = top + np.concatenate([np.zeros((1, ny + 1, nx + 1)), thickness.cumsum(axis=0)])
        corners = surfaces.repeat(2, axis=1).repeat(2, axis=2)[:, 1:-1, 1:-1]
        for axis in rng.choice([[0], [1], [0, 1]]) if has_faults else []:
            # A throw that changes along its fault makes the layers' edges cross.
            along = places[..., 1 - axis].repeat(2, axis=0).repeat(2, axis=1)[1:-1, 1:-1] / counts[1 - axis]
            beyond = np.indices(along.shape)[1 - axis] >= 2 * rng.randrange(1, counts[axis])
            corners = corners + beyond * cell[2] * (rng.uniform(-1.5, 1.5) + rng.choice([0, 1.3]) * along)
        self.depths = np.stack([corners[:-1], corners[1:]], axis=1)
        self.sites = np.array([self.place(cube, within) for cube, within in zip(self.cubes, self.within)])

        shape = nz, ny, nx
        self.permeabilities = {"PERM" + axis: 10 ** (rng.choice([0.3, 1.5]) * draw.uniform(-1, 1, shape))
                               for axis in rng.choice(["X", "XZ", "XYZ"])}
        self.arrays = {"PORO": draw.uniform(0.1, 0.3, shape), "NTG": draw.uniform(rng.choice([0.3, 1]), 1, shape)}
        self.has_holes = rng.random() < 0.35
        if self.has_holes:
            self.arrays["ACTNUM"] = draw.random(shape) < rng.choice([0.6, 0.85])
            for i, j, k in self.cubes:
                self.arrays["ACTNUM"][k, j, i] = True
        self.text = ""
        if has_multipliers:
            # From 2 on, a factor would take more resistance from a refined cell than it has.
            factors = [1, 1, 0.01, 3 if size == 1 else 1.5, rng.choice([0, 1])]
            self.arrays["MULT" + rng.choice(["X", "Y", "Z", "X-"])] = draw.choice(factors, shape)
            i = rng.randrange(1, nx)
            self.text = f"FAULTS\n F {i} {i} 1 {ny} 1 {nz} X /\n/\nMULTFLT\n F {rng.choice([0.3, 0.001])} /\n/\n"
        self.pinch = rough and self.has_pinch_outs and rng.choice([0, 0.3 * cell[2]])
        self.by_mapaxes = rng.random() < 0.5
        # A limit that takes out thin cells, and leaves the sites' cells in.
        least = min((self.arrays["PORO"] * self.arrays["NTG"])[k, j, i] for i, j, k in self.cubes)
        self.minpv = self.has_barriers and self.has_pinch_outs and rng.choice([0, 0.35 * least * cell.prod()])

    def place(self, cube, within):
        (i, j, k), point = cube, 0
        for corner in itertools.product((0, 1), repeat=3):
            a, b, c = corner
            depth = self.depths[k, c, 2 * j + b, 2 * i + a]
            weight = np.prod(np.where(corner, within, 1 - within))
            point += weight * np.array([*self.pillars[j + b, i + a] + depth * self.slants[j + b, i + a], -depth])
        return point

    def active(self, frame, rng):
        return super().active(frame, rng, 2)

    def keys(self, frame, directory, head="", tail="", permeability=1):
        ends = np.array([[*pillar + depth * slant, -depth] for pillar, slant in
                         zip(self.pillars.reshape(-1, 2), self.slants.reshape(-1, 2)) for depth in (-1, 3)])
        coord = np.array([frame.point(end) for end in ends])
        text = head + "DIMENS\n {} {} {} /\n".format(*self.counts)
        if self.by_mapaxes:
            coord[:, :2] = frame.length * ends[:, :2]
            # Points far apart give the axes' directions in full.
            points = (1 + np.abs(frame.origin).max()) * np.array([(0, 1, 0), (0, 0, 0), (1, 0, 0)])
            text += keyword("MAPAXES", [frame.point(point)[:2] for point in points])
        text += keyword("COORD", coord * [1, 1, -1]) + keyword("ZCORN", frame.length * (self.depths - frame.origin[2]))
        text += "".join(keyword(name, permeability * values) for name, values in self.permeabilities.items())
        text += "".join(keyword(name, values) for name, values in self.arrays.items()) + self.text
        text += keyword("PINCH", frame.length * self.pinch) if self.pinch else ""
        text += keyword("MINPV", frame.length ** 3 * self.minpv) if self.minpv and "FIELD" not in head else ""
        (directory / "rock.data").write_text(text + tail)
        return {"Dimension": 3, "Mesh/Source": "grdecl", "Mesh/File name": "rock.data"}


def draw_mesh(rng, may_be_periodic, size, rough, hypercubes):
    """`size` is up to 1. A `rough` deck may have faults, pinch-outs and multipliers."""
    source = rng.choice([Box, Gmsh, Gmsh, Deck] + [Deck] * rough)
    shape = rng.choice(["quadrilaterals", "hexahedra"] if hypercubes else list(SHAPES))
    dim = 3 if source is Deck else SHAPES[shape][0]
    periodic = sorted(rng.sample(range(dim), rng.randint(1, dim))) if may_be_periodic else []
    rng = random.Random(rng.random())
    return Deck(rng, periodic, size, rough) if source is Deck else source(rng, shape, periodic, size)
