"""Pumping and recovery in a layered aquifer, for robindd and for MODFLOW 6."""
import csv
import pathlib
import tempfile

from inputs import random_field
from programs import BUILD, timed
from report import Run

# As in problems/pumping_test.prm.
CELLS = NX, NY, NZ = 201, 201, 8
SIDE, THICKNESS, STEPS, GROWTH = 10, 5, 15, 1.3
# Layer from the top, row from the north, and column.
WELL, PROBES = (6, 101, 101), [(6, 101, 106), (6, 81, 101), (2, 101, 111)]
CONDUCTIVITY = BUILD / "conductivity.txt"
# Of the incomplete factor; the fastest counts.
RELAXATIONS = "0.97", "0.99", "1.0"


def write() -> None:
    """From the top down, with x fastest. The fourth layer is an aquitard."""
    import numpy as np

    conductivity = 10 * 10 ** (0.5 * random_field(CELLS, (10, 10, 0.5)))
    conductivity[3] /= 100
    np.savetxt(CONDUCTIVITY, conductivity.reshape(-1, NX), "%.5g")
    np.savetxt(CONDUCTIVITY.with_suffix(".rows"), conductivity[:, ::-1].reshape(-1, NX), "%.5g")


def block(name: str, *lines: str) -> str:
    return "\n".join([f"BEGIN {name}", *lines, f"END {name}\n"])


def model(relaxation: str, steps: int, growth: float) -> dict[str, str]:
    """MODFLOW's files by their names. Like robindd's run, it writes the heads and the budget."""
    packages = {
        "dis": block("OPTIONS", "NOGRB") + block("DIMENSIONS", f"NLAY {NZ}", f"NROW {NY}", f"NCOL {NX}") + block(
            "GRIDDATA", "DELR", f"CONSTANT {SIDE}", "DELC", f"CONSTANT {SIDE}", "TOP", "CONSTANT 0", "BOTM LAYERED",
            *(f"CONSTANT {-THICKNESS * (k + 1)}" for k in range(NZ))),
        "ic": block("GRIDDATA", "STRT", "CONSTANT 0"),
        "npf": block("OPTIONS", "K33OVERK") + block("GRIDDATA", "ICELLTYPE", "CONSTANT 0", "K",
                                                    f"OPEN/CLOSE '{CONDUCTIVITY.with_suffix('.rows')}'",
                                                    "K33", "CONSTANT 0.1"),
        "sto": block("GRIDDATA", "ICONVERT", "CONSTANT 0", "SS", "CONSTANT 1e-5") + block("PERIOD 1", "TRANSIENT"),
        "wel": block("DIMENSIONS", "MAXBOUND 1") + block("PERIOD 1", "{} {} {} -1000".format(*WELL))
        + block("PERIOD 2"),
        "obs": block("OPTIONS", "DIGITS 10") + block("CONTINUOUS FILEOUT probes.csv", *(
            f"P{number} HEAD {k} {j} {i}" for number, (k, j, i) in enumerate(PROBES))),
        "oc": block("OPTIONS", "HEAD FILEOUT heads") + block("PERIOD 1", "SAVE HEAD LAST", "PRINT BUDGET ALL")}
    return {
        **packages,
        "flow.nam": block("PACKAGES", *(f"{name}6 {name}" for name in packages)),
        "tdis": block("DIMENSIONS", "NPER 2") + block("PERIODDATA", *[f"1 {steps} {growth}"] * 2),
        "ims": block("NONLINEAR", "OUTER_DVCLOSE 1e-5", "OUTER_MAXIMUM 50") + block(
            "LINEAR", "INNER_MAXIMUM 1000", "INNER_DVCLOSE 1e-6", "INNER_RCLOSE 1e-3", "LINEAR_ACCELERATION CG",
            f"RELAXATION_FACTOR {relaxation}"),
        "mfsim.nam": block("TIMING", "TDIS6 tdis") + block("MODELS", "GWF6 flow.nam flow") + block("EXCHANGES")
        + block("SOLUTIONGROUP 1", "IMS6 ims flow")}


def modflow(program: pathlib.Path, relaxation: str, is_fine: bool = False) -> Run:
    """Its steps are of first order, so a closer answer takes more. The heads are at the ends of robindd's."""
    division = 4 if is_fine else 1
    with tempfile.TemporaryDirectory() as name:
        for file, text in model(relaxation, STEPS * division, GROWTH ** (1 / division)).items():
            pathlib.Path(name, file).write_text(text)
        _, wall = timed(["env", "-C", name, program.resolve()])
        with pathlib.Path(name, "probes.csv").open() as stream:
            rows = list(csv.reader(stream))[division::division]
    return {"wall": wall, "setting": relaxation, "heads": [[float(word) for word in row[1:]] for row in rows]}


def gap(ours: Run, theirs: Run) -> float:
    """The largest difference of a probe's head in any step, over its largest drawdown."""
    return float(max(max(abs(a - b) for a, b in zip(own, other)) / max(map(abs, own))
                     for own, other in zip(zip(*ours["heads"]), zip(*theirs["heads"]))))
