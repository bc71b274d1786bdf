"""The units, origin and axes in which a drawn problem is written down, and in which its results are read.

A draw is made of pure numbers of order 1. Two frames make two inputs of it, whose results are the same pure numbers.
"""

import dataclasses
import math
import re

import numpy as np

# Numbers of the summary that describe the solve, and not its result.
OF_THE_SOLVER = ("converged", "iterations", "subdomains", "coarse_unknowns", "levels", "largest_direct", "ranks",
                 "threads", "factor_bytes", "exchange", "seconds", "peak_megabytes", "warnings", "mass_imbalance")
# What each of the others measures. The first pattern that matches counts.
QUANTITIES = {r"unknowns|.*zone": "count", r"(.*[._])?energy": "energy", r"(.*\.)?loss": "loss", "estimate": "estimate",
              r"(.*\.)?pore_volume|regions\..*\.volume": "size", r"wells\.\w+\.[xy]": "place",
              r".*[._]volume|(boundary_volume|water_balance)\..*": "volume", r".*\.pressure": "pressure",
              r"total_source|.*\.rate|(boundary_flux|boundary_force|allocation)\..*": "rate",
              r".*curl(\.[xyz])?": "curl", r"(.*\.)?(mean|value|imaginary)(\.[xyz])?": "value",
              r"effective\..*": "coefficient", r".*\.time_\w+": "age", "time": "time",
              r".*\.loss_density": "loss density"}


def quantity(name):
    kinds = [kind for pattern, kind in QUANTITIES.items() if re.fullmatch(pattern, name)]
    assert kinds, f"the units of {name} are not known"
    return kinds[0]


def flattened(tree, start=""):
    if not isinstance(tree, dict):
        return {start[:-1]: tree}
    return {name: value for key, branch in tree.items() for name, value in flattened(branch, f"{start}{key}.").items()}


def number(value):
    return repr(float(value))


def listed(values):
    return ", ".join(map(number, values))


def turn(rng, dim, upright):
    """A random rotation; about z if it is upright."""
    if dim == 2 or upright:
        angle = rng.choice([rng.uniform(0, 2 * math.pi)] * 3 + [math.pi / 2, math.pi])
        return np.array([[math.cos(angle), -math.sin(angle), 0], [math.sin(angle), math.cos(angle), 0],
                         [0, 0, 1]])[:dim, :dim]
    axes = np.linalg.qr([[rng.gauss(0, 1) for _ in range(3)] for _ in range(3)])[0]
    return axes * np.sign(np.linalg.det(axes))


@dataclasses.dataclass
class Frame:
    axes: np.ndarray
    origin: np.ndarray  # in units of the length
    length: float
    coefficient: float  # of the PDE's leading term
    value: float  # of u, or for a flow in rock of the pressure
    time: float
    datum: float = 0  # in units of the value

    def shifted(self, rng, in_space, in_value):
        """With a length of 100, the farther origin is a map's."""
        origin = np.array(rng.choice([(5e3, 6e4, -20), (-3.3, 0.7, 1.9)])[:len(self.origin)])
        return dataclasses.replace(self, origin=origin * in_space, datum=rng.choice([-7, 1000]) * in_value)

    def turned(self, rng, upright, may_mirror):
        axes = turn(rng, len(self.origin), upright)
        axes[0] *= -1 if rng.random() < 0.3 and may_mirror else 1
        return dataclasses.replace(self, axes=axes)

    def in_other_units(self, rng):
        powers = {"length": (-4, 3), "coefficient": (-12, 6), "value": (-5, 6), "time": (-5, 7)}
        return dataclasses.replace(self, **{name: getattr(self, name) * 10.0 ** rng.randint(*span)
                                            for name, span in powers.items()})

    def point(self, place):
        return self.length * (self.axes @ place + self.origin)

    def coordinate(self, axis):
        """The draw's own coordinate, as an expression."""
        return "(" + " + ".join(f"({number(weight)})*({name}/{number(self.length)} - ({number(start)}))"
                                for weight, name, start in zip(self.axes[:, axis], "xyz", self.origin) if weight) + ")"

    def vector(self, unit, components):
        return "; ".join(" + ".join(f"({number(unit * weight)})*({text})" for weight, text in zip(row, components)
                                    if weight) for row in self.axes)

    def tensor(self, factor, matrix):
        matrix = self.axes @ matrix @ self.axes.T
        return "; ".join(f"({number(entry)})*{factor}" for entry in ((matrix + matrix.T) / 2).flat)

    def units(self, pde):
        length, dim = self.length, len(self.origin)
        # Upscaling imposes a gradient of 1.
        value = length if pde == "upscaling" else self.value
        flux = self.coefficient * value / length
        rate, in_rock = flux * length ** (dim - 1), pde in ("darcy", "upscaling")
        return {"count": 1, "estimate": math.sqrt(rate * value), "place": length, "size": length ** dim,
                "time": self.time, "rate": rate,
                "volume": rate * self.time, "energy": rate * value, "loss": rate * value / self.time,
                "coefficient": self.coefficient, "age": length / flux,
                "curl": value / length * round(np.linalg.det(self.axes)),
                "value": flux if in_rock else value, "pressure": value if in_rock else flux,
                "loss density": flux * value / length / self.time}

    def pure_numbers(self, pde, results):
        """From a summary or a row of a table. NaN stands for none."""
        units, dim = self.units(pde), len(self.origin)
        numbers = {name: math.nan if value in (None, "") else value / units[quantity(name)]
                   - self.datum * (quantity(name) == "pressure")
                   for name, value in flattened(results).items() if name.split(".")[0] not in OF_THE_SOLVER}
        for start in [name[:-1] for name in numbers if name.endswith(".x")]:
            is_place = quantity(start + "x") == "place"
            n = 2 if is_place else dim
            names = [start + axis for axis in "xyz"[:n]]
            vector = np.array([numbers[name] for name in names]) - is_place * self.origin[:n]
            numbers.update(zip(names, map(float, vector @ self.axes[:n, :n])))
        return numbers
