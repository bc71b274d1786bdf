"""Writes the input files that are too large to keep."""
import itertools
import pathlib
import random
import subprocess
from typing import Any

from programs import BUILD, PROBLEMS

SPE10_CELLS = (60, 220, 85)
SPE10_SIDES = (20, 10, 2)
DECK = BUILD / "block.grdecl"


def write_square() -> None:
    if not (mesh := BUILD / "square.msh").exists():
        subprocess.run(["gmsh", "-v", "1", "-2", PROBLEMS / "square.geo", "-o", mesh], check=True)


def write_jumps() -> None:
    """Two fields on each grid of blocks, random over six decades."""
    generator = random.Random(1)
    for side in (18, 23):
        values = [f"{10 ** generator.uniform(-3, 3):.6g}\n" for _ in range(2 * side**3)]
        (BUILD / f"jumps_{side}.txt").write_text("".join(values))


def random_field(cells: tuple[int, int, int], lengths: tuple[float, float, float]) -> Any:
    """Normal values by z, y and x, which are smooth over about so many cells."""
    # Imported late, so that the benchmark can install them first.
    import numpy as np
    from scipy.ndimage import gaussian_filter

    field = gaussian_filter(np.random.default_rng(1).normal(size=cells[::-1]), lengths[::-1], mode="wrap")
    return field / field.std()


def spe10_settings(files: list[pathlib.Path]) -> list[str]:
    names = ", ".join(str(file.resolve()) for file in files)
    return [f"Cell data/File name={names}"] + ["Cell data/Skip=0"] * (len(files) > 1)


def write_deck(files: list[pathlib.Path], nx: int = 60, ny: int = 110, nz: int = 20) -> None:
    """The first cells of SPE10 on each axis, as a corner-point grid."""
    (mx, my, mz), (dx, dy, dz) = SPE10_CELLS, SPE10_SIDES
    kx, kz = files[0].read_text().split(), files[-1].read_text().split()[-mx * my * mz:]
    cells = [i + mx * (j + my * k) for k, j, i in itertools.product(range(nz), range(ny), range(nx))]
    keywords = {
        "SPECGRID": [f"{nx} {ny} {nz} 1 F"],
        "COORD": [f"{i * dx} {j * dy} 0 {i * dx} {j * dy} {nz * dz}" for j in range(ny + 1) for i in range(nx + 1)],
        "ZCORN": [f"{4 * nx * ny}*{(k + side) * dz}" for k in range(nz) for side in (0, 1)],
        "PORO": [f"{len(cells)}*0.2"],
        **{name: [field[cell] for cell in cells] for name, field in (("PERMX", kx), ("PERMY", kx), ("PERMZ", kz))}}
    DECK.write_text("".join("\n".join([name, *lines, "/\n\n"]) for name, lines in keywords.items()))
