"""Pumping and recovery in a confined aquifer, for robindd and for MODFLOW 6."""
import csv
import pathlib
import tempfile
from typing import NamedTuple

from inputs import random_field
from programs import BUILD, timed
from report import Run

SIDE, THICKNESS, STEPS, GROWTH = 10, 5, 15, 1.3
# Of the incomplete factor; the fastest counts.
RELAXATIONS = "0.97", "0.99", "1.0"


class Aquifer(NamedTuple):
    cells: tuple[int, int, int]
    # Each as its layer from the top, its row from the north, and its column.
    well: tuple[int, int, int]
    probes: list[tuple[int, int, int]]


# As in the files of these names in problems/.
AQUIFERS = {"pumping_test": Aquifer((601, 601, 1), (1, 301, 301), [(1, 301, 306), (1, 281, 301)]),
            "pumping_layers": Aquifer((201, 201, 8), (6, 101, 101), [(6, 101, 106), (6, 81, 101), (2, 101, 111)])}


def write(name: str) -> None:
    """The conductivity from the top down, with y rising and for MODFLOW falling. A fourth layer is an aquitard."""
    import numpy as np

    cells = AQUIFERS[name].cells
    conductivity = 10 * 10 ** (0.5 * random_field(cells, (10, 10, 0.5)))
    conductivity[3:4] /= 100
    np.savetxt(BUILD / f"{name}.txt", conductivity.reshape(-1, cells[0]), "%.5g")
    np.savetxt(BUILD / f"{name}.rows", conductivity[:, ::-1].reshape(-1, cells[0]), "%.5g")


def block(name: str, *lines: str) -> str:
    return "\n".join([f"BEGIN {name}", *lines, f"END {name}\n"])


def model(name: str, relaxation: str, steps: int, growth: float) -> dict[str, str]:
    """MODFLOW's files by their names. Like robindd's run, it writes the heads and the budget."""
    (nx, ny, nz), well, probes = AQUIFERS[name]
    packages = {
        "dis": block("OPTIONS", "NOGRB") + block("DIMENSIONS", f"NLAY {nz}", f"NROW {ny}", f"NCOL {nx}") + block(
            "GRIDDATA", "DELR", f"CONSTANT {SIDE}", "DELC", f"CONSTANT {SIDE}", "TOP", "CONSTANT 0", "BOTM LAYERED",
            *(f"CONSTANT {-THICKNESS * (k + 1)}" for k in range(nz))),
        "ic": block("GRIDDATA", "STRT", "CONSTANT 0"),
        "npf": block("OPTIONS", "K33OVERK") + block("GRIDDATA", "ICELLTYPE", "CONSTANT 0", "K",
                                                    f"OPEN/CLOSE '{BUILD / name}.rows'",
                                                    "K33", "CONSTANT 0.1"),
        "sto": block("GRIDDATA", "ICONVERT", "CONSTANT 0", "SS", "CONSTANT 1e-5") + block("PERIOD 1", "TRANSIENT"),
        "wel": block("DIMENSIONS", "MAXBOUND 1") + block("PERIOD 1", "{} {} {} -1000".format(*well))
        + block("PERIOD 2"),
        "obs": block("OPTIONS", "DIGITS 10") + block("CONTINUOUS FILEOUT probes.csv", *(
            f"P{number} HEAD {k} {j} {i}" for number, (k, j, i) in enumerate(probes))),
        "oc": block("OPTIONS", "HEAD FILEOUT heads") + block("PERIOD 1", "SAVE HEAD LAST", "PRINT BUDGET ALL")}
    return {
        **packages,
        "flow.nam": block("PACKAGES", *(f"{kind}6 {kind}" for kind in packages)),
        "tdis": block("DIMENSIONS", "NPER 2") + block("PERIODDATA", *[f"1 {steps} {growth}"] * 2),
        "ims": block("NONLINEAR", "OUTER_DVCLOSE 1e-5", "OUTER_MAXIMUM 50") + block(
            "LINEAR", "INNER_MAXIMUM 1000", "INNER_DVCLOSE 1e-6", "INNER_RCLOSE 1e-3", "LINEAR_ACCELERATION CG",
            f"RELAXATION_FACTOR {relaxation}"),
        "mfsim.nam": block("TIMING", "TDIS6 tdis") + block("MODELS", "GWF6 flow.nam flow") + block("EXCHANGES")
        + block("SOLUTIONGROUP 1", "IMS6 ims flow")}


def modflow(program: pathlib.Path, name: str, relaxation: str, is_fine: bool = False) -> Run:
    """Its steps are of first order, so a closer answer takes more. The heads are at the ends of robindd's."""
    division = 4 if is_fine else 1
    with tempfile.TemporaryDirectory() as directory:
        for file, text in model(name, relaxation, STEPS * division, GROWTH ** (1 / division)).items():
            pathlib.Path(directory, file).write_text(text)
        _, wall = timed(["env", "-C", directory, program.resolve()])
        with pathlib.Path(directory, "probes.csv").open() as stream:
            rows = list(csv.reader(stream))[division::division]
    return {"wall": wall, "setting": relaxation, "heads": [[float(word) for word in row[1:]] for row in rows]}


def gap(ours: Run, theirs: Run) -> float:
    """The largest difference of a probe's head in any step, over its largest drawdown."""
    return float(max(max(abs(a - b) for a, b in zip(own, other)) / max(abs(a) for a in own)
                     for own, other in zip(zip(*ours["heads"]), zip(*theirs["heads"]))))
