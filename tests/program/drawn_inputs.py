"""Writes a drawn run down in a frame: random data for its features, as keys and files."""

import random

import numpy as np

from drawn_meshes import Deck, Gmsh
from frames import listed, number, turn
from harness import problem
from meshes import SIDES, write_cell_data
from test_deck_wells import DARCY
from test_properties import DATA_CELLS


class Input:
    """Has the `keys`, and writes their files. It draws the same random numbers in every frame."""

    def __init__(self, draw, frame, directory):
        self.draw, self.frame, self.directory, self.mesh = draw, frame, directory, draw.mesh
        self.rng = rng = random.Random(f"data {draw.seed}")
        mesh, self.dim = draw.mesh, draw.mesh.dim
        self.deck = {"permeability": frame.coefficient}
        self.sides = [name for side, name in enumerate(SIDES[:2 * mesh.dim]) if side // 2 not in mesh.periodic]
        rng.shuffle(self.sides)
        # The units of a flux, of a load, of a term without derivatives, and of the factor of d/dt.
        self.flux = frame.coefficient * frame.value / frame.length
        self.load, self.mass = self.flux / frame.length, frame.coefficient / frame.length ** 2
        self.capacity = self.mass * frame.time
        self.keys = {"Solver/Tolerance": 1e-10, "Decomposition/Subdomains": rng.randint(2, 9),
                     "Decomposition/Method": rng.choice(["auto", "auto", "metis"]), "Threads": rng.choice([1, 1, 2]),
                     "Output/Format": rng.choice(["none", "vtu"]), "Output/Layout": rng.choice(["patches", "cells"]),
                     "Output/Probes": "; ".join(listed(frame.point(site)) for site in mesh.sites[-2:]),
                     "Degree": {"poisson": 1, "stokes": 2}.get(draw.pde, 0) + draw.raised,
                     "Mesh/Refinements": draw.refinements, "Mesh/Periodic": ", ".join("xyz"[a] for a in mesh.periodic)}
        if draw.active:
            self.keys["Mesh/Active"] = mesh.active(frame, rng)
        if draw.has_cell_data:
            self.keys.update(write_cell_data(directory / "k.txt", mesh.dim, DATA_CELLS, 2, draw.seed))
        if draw.adaptive:
            each = {"poisson": 1, "stokes": 2 ** mesh.dim * mesh.dim}.get(draw.pde, mesh.dim)
            self.keys["Adaptivity/Unknowns"] = 2 * each * mesh.n_cells << mesh.dim * (draw.refinements or draw.raised)
        if draw.in_time:
            self.keys.update(self.steps())
        self.keys.update(problem(draw.pde, getattr(self, draw.pde.replace("-", "_"))()))
        self.keys.update(mesh.keys(frame, directory, **(self.deck if isinstance(mesh, Deck) else {})))

    def chance(self, odds):
        return self.rng.random() < odds

    def some_sides(self, least=0):
        """Each side is given out once."""
        return [self.sides.pop() for _ in range(min(self.rng.randint(least, 2), len(self.sides)))]

    def steps(self):
        rng, time = self.rng, self.frame.time
        rows = [f"{number(t * time)},{rng.uniform(0.5, 2)}\n" for t in (0, 0.23, 0.4, 0.83)]
        (self.directory / "series.csv").write_text("t,level\n" + "".join(rows))
        return {"Time/End": number(time), "Time/Steps": rng.randint(2, 4), "Time/Growth": rng.choice([1, 1, 1.7]),
                "Time/Periods": listed(t * time for t in rng.choice([[], [], [0.4], [0.1, 0.7]])),
                "Time/Start": rng.choice(["initial", "initial", "steady"]), "Time/Series": "series.csv"}

    def varying(self, odds=0.5):
        """A positive factor in time."""
        if not (self.draw.in_time and self.chance(odds)):
            return "1"
        time = self.frame.time
        return self.rng.choice(["level", f"(1 + t/{number(time)})", f"(2 + sin(5*t/{number(time)}))",
                                f"if(t > {number(0.4 * time)}, 2, 1)", f"if(t > {number(0.57 * time)}, 0.3, 1)"])

    def linear(self, without=()):
        """It is constant along periodic axes, so that it can serve as boundary values."""
        terms = [f"({self.rng.uniform(-1, 1)})*{self.frame.coordinate(axis)}" for axis in range(self.dim)
                 if axis not in [*self.mesh.periodic, *without]]
        return "(" + " + ".join([f"({self.rng.uniform(-1, 1)})", *terms]) + ")"

    def scalar(self, unit):
        return f"{number(unit)}*{self.linear()}*{self.varying()}"

    def vector(self, unit, solenoidal=False, odds=0.5):
        factor = self.varying(odds)
        return self.frame.vector(unit, [f"{self.linear([axis] * solenoidal)}*{factor}" for axis in range(self.dim)])

    def positive(self, unit, in_cells=True):
        rng, contrast = self.rng, 10 ** self.rng.uniform(-2, 2)
        waves = " + ".join(f"{rng.uniform(2, 7)}*{self.frame.coordinate(axis)}" for axis in range(self.dim))
        # A jump within a leaky face is found by subdivision, whose error depends on the frame.
        kinds = [f"exp(sin({waves}))", f"if(sin({waves}) > 0.3, {contrast}, 1)" if in_cells else contrast]
        kinds += [f"if(id {'==' if in_cells else '>'} 1, {contrast}, 1)"] * isinstance(self.mesh, Gmsh)
        field = "*k" * (self.draw.has_cell_data and in_cells)
        return f"{number(unit)}*{rng.choice(kinds)}*{self.varying(0.15)}{field}"

    def tensor(self, unit):
        factor, axes = self.positive(unit), turn(self.rng, self.dim, False)
        values = np.diag([10 ** self.rng.uniform(-0.5, 0.5) for _ in range(self.dim)])
        if self.chance(0.5):
            return factor
        return self.frame.tensor(factor, values if self.draw.two_point else axes @ values @ axes.T)

    def with_time(self, key, initial):
        return {key: self.positive(self.capacity), "Initial values": initial} if self.draw.in_time else {}

    def rock(self, unit):
        self.deck["permeability"] = unit
        keys = {"Scheme": "two-point" if self.draw.two_point else "consistent"}
        if not isinstance(self.mesh, Deck) or self.chance(0.25):
            keys["Permeability"] = self.tensor(unit)
        return keys

    def upscaling(self):
        matching = not (self.draw.has_holes or isinstance(self.mesh, Deck) or getattr(self.mesh, "distortion", 0)
                        or self.draw.adaptive or self.draw.raised and isinstance(self.mesh, Gmsh))
        keys = {**self.rock(self.frame.coefficient),
                "Conditions": self.rng.choice(["fixed", "linear"] + ["periodic"] * 2 * matching)}
        if isinstance(self.mesh, Deck) and self.chance(0.5) and not (self.draw.raised or self.draw.adaptive):
            keys["Blocks"] = ", ".join(str(self.rng.randint(1, min(count, 2))) for count in self.mesh.counts)
        return keys

    def pressure(self, text):
        return f"{number(self.frame.value)}*({self.frame.datum} + {text})"

    def darcy(self):
        draw, frame, rng = self.draw, self.frame, self.rng
        viscosity = rng.choice([1, 0.4])
        keys = {**self.rock(frame.coefficient * viscosity / DARCY.get(draw.units, 1)), "Viscosity": viscosity,
                "Units": "deck" if draw.units else "none", "Pressure": self.pressure(self.scalar(1))}
        self.deck["head"] = f"{draw.units or 'METRIC'}\n"
        bare = ["inactive"] * (draw.has_holes and self.chance(0.5))
        if not draw.closed:
            lists = [self.some_sides(not draw.on_sheet), self.some_sides() if self.chance(0.5) else []]
            lists[rng.randrange(2)] += bare
            held, leaky = lists[::-1] if self.chance(0.25) else lists
            keys.update({"Pressure boundaries": ", ".join(held + ["sheet"] * draw.on_sheet),
                         "Leaky boundaries": ", ".join(leaky),
                         "Conductance": self.positive(10 ** rng.randint(-4, 3) * self.mass * frame.length, False)})
        stores = draw.in_time and self.keys["Time/Start"] == "initial"
        # A pocket that nothing holds could not take a net inflow.
        if stores or not draw.closed and (bare or not draw.has_holes or self.chance(0.1)):
            keys.update({key: self.scalar(unit) for key, unit in (("Source", self.load), ("Normal flux", self.flux))
                         if self.chance(0.6)})
        if self.chance(0.4) or draw.closed and not draw.wells:
            down = [0] * (self.dim - 1) + [f"-{self.varying(0.2)}"]
            keys["Gravity"] = frame.vector(frame.value / frame.length, down)
        if draw.in_time:
            keys.update({"Storage": self.positive(self.capacity * 10 ** rng.randint(-3, 1)),
                         "Initial pressure": self.pressure(self.linear())})
        elif self.chance(0.5):
            keys["Porosity"] = "poro*ntg" if isinstance(self.mesh, Deck) else 0.2
        wells = self.wells(draw.closed and not stores) if draw.wells else {}
        return {**keys, **{f"Wells/{key}": value for key, value in wells.items()}}

    def wells(self, balanced):
        frame, mesh, rng = self.frame, self.mesh, self.rng
        names = ["a", "b", "c"][:2 if balanced else rng.randint(1, 3)]
        rate, radius = self.flux * frame.length ** (self.dim - 1), 2e-4 * frame.length
        controls = ["rate" if balanced else rng.choice(["rate", "pressure"]) for _ in names]
        amounts = [0.3, -0.3] if balanced else [rng.uniform(-1, 1) for _ in names]
        factor = self.varying()
        values = [f"({number(amount * rate)})*{factor}" if control == "rate" else self.pressure(f"{amount}*{factor}")
                  for control, amount in zip(controls, amounts)]
        keys = {"Controls": ", ".join(controls), "Values": ", ".join(values)}
        if self.draw.wells == "deck":
            heads = [f" {name} G {i + 1} {j + 1} 1* WATER /\n" for name, (i, j, _) in zip(names, mesh.cubes)]
            cells = [f" {name} 2* {rng.randint(1, k + 1)} {rng.randint(k + 1, mesh.counts[2])} OPEN 2* "
                     f"{number(2 * radius)} 1* {rng.choice([0, 2])} 1* {rng.choice('XYZZ')} /\n"
                     for name, (_, _, k) in zip(names, mesh.cubes)]
            self.deck["tail"] = f"SCHEDULE\nWELSPECS\n{''.join(heads)}/\nCOMPDAT\n{''.join(cells)}/\n"
            return {**keys, "Source": "deck"}
        keys.update({"Names": ", ".join(names), "Radii": number(radius)})
        sites = mesh.sites[:len(names)]
        if self.draw.wells == "paths":
            legs = [[site] + [site + [rng.uniform(-0.4, 0.4) for _ in site] * mesh.extent
                              for _ in range(rng.randint(1, 2) * (self.dim == 3))] for site in sites]
            (self.directory / "wells.csv").write_text(f"name, {', '.join('xyz'[:self.dim])}\n" + "".join(
                f"{name}, {listed(frame.point(point))}\n" for name, path in zip(names, legs) for point in path))
            return {**keys, "File name": "wells.csv"}
        if self.dim == 3 and self.chance(0.5):
            ends = [[site + [0, 0, sign * rng.uniform(0.05, 0.5) * mesh.extent[2]] for sign in (1, -1)]
                    for site in sites]
            keys["Screens"] = "; ".join(listed(frame.point(end)[2] for end in pair) for pair in ends)
        return {**keys, "Positions": "; ".join(listed(frame.point(site)[:2]) for site in sites)}

    def natural(self):
        return ", ".join(self.some_sides() + ["inactive"] * (self.draw.has_holes and self.chance(0.3)))

    def poisson(self):
        value, natural = self.frame.value, self.natural()
        reacts = self.chance(0.5) or not self.sides
        return {"Coefficient": self.tensor(self.frame.coefficient), "Reaction": self.positive(self.mass * reacts),
                "Right hand side": self.scalar(self.load), "Normal flux": self.scalar(self.flux),
                "Boundary values": self.scalar(value), "Natural boundaries": natural,
                **self.with_time("Capacity", f"{number(value)}*{self.linear()}")}

    def vector_field(self, factor):
        return {"Right hand side": self.vector(self.load), "Natural boundaries": self.natural(),
                **self.with_time(factor, self.vector(self.frame.value, odds=0))}

    def grad_div(self):
        return {"Alpha": self.positive(self.frame.coefficient), "Beta": self.tensor(self.mass),
                "Normal flux": self.scalar(self.frame.value), "Divergence": self.scalar(self.flux),
                **self.vector_field("Capacity")}

    def curl_curl(self):
        keys = {"Alpha": self.positive(self.frame.coefficient), "Beta": self.tensor(self.mass),
                "Boundary values": self.vector(self.frame.value), "Inner boundaries": "sheet" * self.draw.on_sheet,
                **self.vector_field("Conductivity")}
        if not self.draw.in_time and self.chance(0.4):
            keys.update({"Frequency": number(1 / self.frame.time), "Conductivity": self.tensor(self.capacity),
                         "Imaginary right hand side": self.vector(self.load)})
        if self.draw.is_magnet:
            # Only in a plain can does every current without a divergence have a way back.
            is_can = not (self.draw.has_holes or self.draw.on_sheet or self.mesh.periodic)
            keys.update({"Beta": 0, "Right hand side": self.vector(self.load * is_can, solenoidal=True),
                         "Imaginary right hand side": 0, **({"Natural boundaries": ""} if is_can else {})})
            if "Conductivity" in keys and isinstance(self.mesh, Gmsh):
                keys["Conductivity"] = f"{number(self.capacity)}*(id == 1)"
        return keys

    def stokes(self):
        keys = {"Viscosity": self.positive(self.frame.coefficient), **self.vector_field("Density"),
                "Stress": self.rng.choice(["auto", "symmetric"]), "Element": self.rng.choice(["auto", "taylor-hood"])}
        # What flows in by the other walls could not always leave beside a slip wall.
        if self.chance(0.3):
            return {**keys, "Slip boundaries": ", ".join(self.some_sides(1))}
        return {**keys, "Boundary values": self.vector(self.frame.value, solenoidal=True)}
