"""Runs robindd, the measuring program and the whole programs of others, each time in a fresh process."""
import csv
import json
import os
import pathlib
import subprocess
import tempfile
import time
from typing import Sequence

from report import Run

ROOT = pathlib.Path(__file__).resolve().parent.parent
PROBLEMS = ROOT / "benchmarks" / "problems"
PROGRAM = ROOT / "build" / "robindd"
BUILD = ROOT / "build" / "benchmarks"
ENVIRONMENT = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_THREAD_LIMIT": "1",
               "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
Command = Sequence[str | pathlib.Path]


def build() -> None:
    subprocess.run([ROOT / "scripts/build", "-DROBINDD_BENCHMARKS=ON"], check=True)


def build_mfem(prefix: pathlib.Path) -> None:
    """`prefix` has MFEM with the hypre and the MPI that it was built on."""
    prefix = prefix.resolve()
    subprocess.run(["c++", "-std=c++17", "-O2", "-march=native", ROOT / "benchmarks/mfem/grad_div.cc",
                    "-o", BUILD / "mfem_grad_div", f"-I{prefix}/include", f"-L{prefix}/lib",
                    f"-Wl,-rpath,{prefix}/lib", "-lmfem", "-lHYPRE", "-lmpi"], check=True)


def timed(command: Command, ranks: int = 1, one_core: bool = False) -> tuple[str, float]:
    """The output, and the seconds from start to exit."""
    if one_core:
        # A rank that waits must give the core up.
        command = ["--bind-to", "none", "--mca", "mpi_yield_when_idle", "1",
                   "taskset", "-c", str(min(os.sched_getaffinity(0))), *command]
    if ranks > 1:
        command = ["mpirun", "--oversubscribe", "-n", str(ranks), *command]
    start = time.perf_counter()
    output = subprocess.run(command, env=ENVIRONMENT, check=True, stdout=subprocess.PIPE, text=True).stdout
    return output, time.perf_counter() - start


def json_line(output: str) -> Run:
    run: Run = json.loads(next(line for line in output.splitlines() if line.startswith("{")))
    return run


def measure(problem: str, settings: list[str], solver: str, tolerance: float, tries: int, ranks: int = 1,
            one_core: bool = False) -> Run:
    """One solver's set-up and solve. With no tries, the tolerance is taken as it is."""
    command: Command = [BUILD / "measure", PROBLEMS / f"{problem}.prm", solver, str(tolerance), str(tries), *settings]
    run = json_line(timed(command, ranks, one_core)[0])
    return {**run, "solver": solver, "ranks": ranks, "total": run["setup"] + run["solve"]}


def solve(problem: str, settings: list[str], ranks: int = 1, threads: int = 1, output: bool = False,
          program: pathlib.Path = PROGRAM) -> Run:
    """The summary of an ordinary run, with its set-up and solve as `total`, and its whole time as `wall`."""
    with tempfile.TemporaryDirectory() as directory:
        keys = [*settings, f"Threads={threads}", f"Output/Directory={directory}"]
        keys += [] if output else ["Output/Format=none"]
        _, wall = timed([program, PROBLEMS / f"{problem}.prm", *(f"--set={key}" for key in keys)], ranks)
        summary = json.loads(pathlib.Path(directory, "summary.json").read_text())
        if (probes := pathlib.Path(directory, "probes.csv")).exists():
            summary["heads"] = [[float(value) for key, value in row.items() if key.endswith("pressure")]
                                for row in csv.DictReader(probes.read_text().splitlines())]
    return {**summary, "total": summary["seconds"]["setup"] + summary["seconds"]["solve"], "wall": wall}


def mfem(arguments: str, tolerance: float) -> Run:
    with tempfile.TemporaryDirectory() as directory:
        output, wall = timed([BUILD / "mfem_grad_div", *arguments.split(), str(tolerance), directory])
    return {**json_line(output), "wall": wall}


def upscale_perm(deck: pathlib.Path) -> Run:
    """OPM's effective permeabilities under fixed conditions."""
    output, wall = timed(["upscale_perm", "-bc", "f", deck])
    tensor = [line.split() for line in output.splitlines() if line.strip() and not line.startswith("#")][-3:]
    return {"effective": {2 * axis: float(tensor[i][i]) for i, axis in enumerate("xyz")}, "wall": wall}
