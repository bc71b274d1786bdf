"""A steady flow between wells in a faulted corner-point grid, for robindd and for OPM Flow."""
import pathlib
import struct
import tempfile
from typing import Any, Iterator

from inputs import random_field
from programs import BUILD, timed
from report import Run

DECK = BUILD / "FIELD.DATA"
CELLS = NX, NY, NZ = 100, 100, 30
FLOW = ["flow", "--threads-per-process=1", "--enable-adaptive-time-stepping=false", "--output-mode=none"]
# The fastest counts.
LINEAR_SOLVERS = "amg --matrix-add-well-contributions=true", "cprw", "cpr", "ilu0"
# Flow's defaults stop some digits short of robindd's.
TIGHT = [f"--tolerance-{name}=1e-7" for name in ("cnv", "cnv-relaxed", "wells")] + ["--tolerance-mb=1e-10"]


def keyword(name: str, values: Any, digits: int = 3) -> str:
    words = [f"{value:.{digits}f}" for value in values.ravel()]
    return "\n".join([name, *(" ".join(words[k:k + 8]) for k in range(0, len(words), 8)), "/\n"])


def grid() -> str:
    """A dome of layers 2 m thick, on cells of 50 m. Three faults change their throws along their length."""
    import numpy as np

    j, i = np.mgrid[:NY + 1, :NX + 1]
    pillars = np.stack([50 * i, 50 * j, 0 * i + 1900, 50 * i + 20, 50 * j, 0 * i + 2300], axis=-1)
    (cell_j, cell_i), (j, i) = np.mgrid[:2 * NY, :2 * NX] // 2, (np.mgrid[:2 * NY, :2 * NX] + 1) // 2
    top = (2000 + 0.01 * ((i - 50) ** 2 + (j - 50) ** 2) + (cell_i >= 30) * (3 + 0.21 * j)
           - (cell_i >= 70) * (25 - 0.17 * j) + (cell_j >= 50) * (2 + 0.13 * i))
    depths = top + 2 * ((np.arange(2 * NZ) + 1) // 2)[:, None, None]
    permeability = 100 * 10 ** (0.8 * random_field(CELLS, (6, 6, 1)))
    return (keyword("COORD", pillars, 0) + keyword("ZCORN", depths) + keyword("PERMX", permeability, 5)
            + "COPY\n PERMX PERMY /\n PERMX PERMZ /\n/\nMULTIPLY\n PERMZ 0.1 /\n/\n"
            + f"PORO\n {NX * NY * NZ}*0.2 /\nFAULTS\n WEST 30 30 1 {NY} 1 {NZ} X /\n/\nMULTFLT\n WEST 0.05 /\n/\n")


def schedule() -> str:
    """Twelve injectors with a rate, and thirteen producers with a pressure, of which five are level."""
    heads, cells = "", ""
    for number in range(25):
        i, j, name = 10 + 20 * (number % 5) - 3, 10 + 20 * (number // 5) - 3, "PI"[number % 2] + str(number)
        heads += f" {name} G {i} {j} 1* WATER /\n"
        if number % 6 == 0:
            cells += "".join(f" {name} {i + step} {j} 8 8 OPEN 2* 0.2 1* 0 1* X /\n" for step in range(10))
        else:
            cells += f" {name} {i} {j} 1 {NZ} OPEN 2* 0.2 /\n"
    return (f"WELSPECS\n{heads}/\nCOMPDAT\n{cells}/\nWCONINJE\n 'I*' WATER OPEN RATE 500 1* 1000 /\n/\n"
            "WCONPROD\n 'P*' OPEN BHP 5* 180 /\n/\nRPTRST\n BASIC=1 /\nTSTEP\n 100 /\nEND\n")


def write() -> None:
    """The water weighs nothing and keeps its volume, so that Flow's one step is steady."""
    DECK.write_text(f"RUNSPEC\nDIMENS\n {NX} {NY} {NZ} /\nWATER\nMETRIC\nFAULTDIM\n 1 /\nWELLDIMS\n 25 30 1 25 /\n"
                    f"START\n 1 JAN 2020 /\nUNIFOUT\nGRID\n{grid()}PROPS\nPVTW\n 200 1 0 1 0 /\n"
                    f"DENSITY\n 3*1e-6 /\nROCK\n 200 1e-12 /\nSOLUTION\nPRESSURE\n {NX * NY * NZ}*200 /\n"
                    f"SUMMARY\nWWIR\n/\nWWPR\n/\nWBHP\n/\nSCHEDULE\n{schedule()}")


def blocks(file: pathlib.Path) -> Iterator[bytes]:
    """Of a Fortran file."""
    with file.open("rb") as stream:
        while size := stream.read(4):
            yield stream.read(struct.unpack(">i", size)[0] + 4)[:-4]


def last_array(file: pathlib.Path, *names: bytes) -> bytes:
    """From a summary, whose arrays are each one block after their header."""
    found = list(blocks(file))
    return [data for header, data in zip(found, found[1:]) if header[:8].strip() in names][-1]


def flow(linear_solver: str, is_tight: bool = False) -> Run:
    with tempfile.TemporaryDirectory() as name:
        _, wall = timed([*FLOW, *f"--linear-solver={linear_solver}".split(), *TIGHT * is_tight,
                         f"--output-dir={name}", DECK])
        stem = pathlib.Path(name, DECK.stem)
        keys, wells = (last_array(stem.with_suffix(".SMSPEC"), *names).decode()
                       for names in ([b"KEYWORDS"], [b"WGNAMES", b"NAMES"]))
        values = {(keys[8 * k:8 * k + 8].strip(), wells[8 * k:8 * k + 8].strip()): value for k, (value,)
                  in enumerate(struct.iter_unpack(">f", last_array(stem.with_suffix(".UNSMRY"), b"PARAMS")))}
    return {"wall": wall, "setting": linear_solver,
            "wells": {well: {"pressure": value, "rate": values["WWIR", well] - values["WWPR", well]}
                      for (key, well), value in values.items() if key == "WBHP"}}


def gap(ours: Run, theirs: Run) -> float:
    """The largest relative difference of a well's rate or pressure."""
    return float(max(abs(ours["wells"][name][key] / value - 1)
                     for name, well in theirs["wells"].items() for key, value in well.items()))
