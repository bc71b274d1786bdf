"""The features of a random whole run, and the combinations of them that the manual rules out."""

import random

import numpy as np

from drawn_meshes import Deck, Gmsh, draw_mesh
from frames import Frame

PDES = ["darcy"] * 8 + ["upscaling", "poisson", "grad-div", "curl-curl", "stokes"]


class Draw:
    def __init__(self, seed):
        self.seed, rng = seed, random.Random(seed)
        self.pde = rng.choice(PDES)
        may_be_refused = rng.random() < 0.1
        self.choose(rng, may_be_refused)
        while self.refusals() and not may_be_refused:
            self.choose(rng, False)
        dim = self.mesh.dim
        self.frame = Frame(np.eye(dim), np.zeros(dim), rng.choice([1, 100, 100]), 10 ** rng.randint(-3, 2),
                           10 ** rng.randint(0, 2), 10 ** rng.randint(0, 2))
        self.has_cell_data = rng.random() < 0.15
        self.is_magnet = self.pde == "curl-curl" and rng.random() < 0.4

    def choose(self, rng, may_be_refused):
        def chance(odds):
            return rng.random() < odds

        pde, darcy = self.pde, self.pde == "darcy"
        self.in_rock = darcy or pde == "upscaling"
        self.raised, self.refinements, self.adaptive = chance(0.25), int(chance(0.25)), chance(0.25)
        self.in_time = pde != "upscaling" and chance(0.45)
        self.two_point = self.in_rock and chance(0.4)
        size = (0.6 if self.refinements else 1) * (0.7 if self.raised or pde == "stokes" else 1)
        rough = may_be_refused or self.in_rock and not (self.raised or self.adaptive)
        self.mesh = mesh = draw_mesh(rng, chance(0.2), size, rough, self.adaptive and not may_be_refused)
        self.raised &= not (pde == "stokes" and (mesh.simplex or mesh.dim == 3))
        self.active = chance(0.35)
        self.has_holes = self.active or mesh.has_holes
        self.wells = darcy and chance(0.6) and rng.choice(["keys", "paths"] + ["deck"] * 2 * isinstance(mesh, Deck))
        self.on_sheet = mesh.has_sheet and pde in ("darcy", "curl-curl") and chance(0.7)
        self.units = darcy and chance(0.3) and (rng.choice(["METRIC", "FIELD"]) if isinstance(mesh, Deck) else "METRIC")
        self.ranks = rng.choice([1, 1, 1, 2, 3])
        # Nothing holds the pressure of a closed flow.
        self.closed = darcy and not self.on_sheet and (chance(0.15) or len(mesh.periodic) == mesh.dim)

    def refusals(self, ranks=None):
        """The combinations that the manual rules out."""
        mesh, pde = self.mesh, self.pde
        oriented = pde == "curl-curl" and self.raised and isinstance(mesh, Gmsh) and mesh.shape == "hexahedra"
        darcy_sheet = self.on_sheet and pde == "darcy"
        rules = {"adaptivity": self.adaptive and (mesh.simplex or self.in_time or mesh.periodic or oriented
                                                  or darcy_sheet or mesh.has_pinch_outs),
                 "barriers": mesh.has_barriers and (not self.in_rock or self.raised or self.adaptive),
                 "periodic": mesh.periodic and pde == "upscaling",
                 "pinch-outs": mesh.has_pinch_outs and (self.raised or not (self.in_rock or pde == "grad-div")),
                 "two-point": self.two_point and (self.raised or self.adaptive or self.wells and mesh.simplex),
                 "ranks": oriented and self.refinements and (ranks or self.ranks) > 1}
        return [name for name, applies in rules.items() if applies]

    def may_resume_on(self, ranks):
        """On these cells, the directions of the fluxes differ between one rank and several."""
        differ = self.pde == "grad-div" and isinstance(self.mesh, Gmsh) and self.mesh.shape == "quadrilaterals"
        return not differ or (ranks > 1) == (self.ranks > 1)

    def excuses(self):
        """The refusals that depend on the random cells and walls, by words of their messages."""
        mesh, pde = self.mesh, self.pde
        rules = {"; balance": pde == "darcy" and (self.has_holes or mesh.has_barriers or mesh.has_pinch_outs),
                 "is not unique": pde == "stokes" or pde == "poisson" and self.has_holes,
                 "has no boundary": self.has_holes, "needs the same faces": self.has_holes and mesh.periodic,
                 "too wide for the cell": self.wells and mesh.simplex,
                 "must sum to zero": pde in ("stokes", "poisson") and mesh.periodic}
        return [words for words, applies in rules.items() if applies]
