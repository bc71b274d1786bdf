"""The benchmark's tables and plot."""
import pathlib
from typing import Any, Iterable, Sequence

from rows import ROWS

Run = dict[str, Any]
# A row's parts: the summary of our program, the runs of the peers, and what else was asked for.
Result = dict[str, Any]
Lines = list[list[str]]

SOLVERS = {"robindd": "robindd", "hybrid": "Hybridization, BoomerAMG",
           "hybrid-aggressive": "Hybridization, aggressive BoomerAMG", "boomeramg": "BoomerAMG", "ams": "AMS",
           "ams-additive": "AMS, additive", "auxiliary": "AMS or ADS", "cholesky": "CHOLMOD", "ml": "CG with ML",
           "block-ml": "GMRES, block triangular with ML", "bddc": "PCBDDC",
           "bddc-adaptive": "PCBDDC, deluxe and adaptive"}


def middle(runs: Sequence[Run], by: str) -> Run:
    """The run with the median."""
    return sorted(runs, key=lambda run: float(run[by]))[len(runs) // 2]


def medians(runs: Sequence[Run]) -> Run:
    """That by set-up and solve, with the median of the whole runs."""
    return {**middle(runs, "total"), "wall": middle(runs, "wall")["wall"]}


def fastest(peers: list[Run]) -> Run:
    converged = [run for run in peers if not run["failure"]]
    if not converged:
        raise SystemExit("No peer converged: " + "; ".join(f"{run['solver']}: {run['failure']}" for run in peers))
    return min(converged, key=lambda run: float(run["total"]))


def markdown(header: str, rows: Iterable[list[str]]) -> str:
    names = header.split(" | ")
    return "".join(f"| {' | '.join(row)} |\n" for row in [names, ["---"] * len(names), *rows]) + "\n"


def gain(before: float, after: float) -> str:
    return f"{after:.2f} ({before / after:.2f}×)"


def headline(result: Result) -> Lines:
    ours, peer = result["program"], fastest(result["peers"])["total"]
    return [[f"{ours['total']:.2f}", f"{peer:.2f}", f"**{peer / ours['total']:.2f}×**", f"{ours['wall']:.2f}",
             f"{ours['wall'] / peer:.2f}", f"{ours['seconds']['output']:.2f}", f"{ours['peak_megabytes']:.0f}"]]


def whole_programs(ours: Run, theirs: Run) -> list[str]:
    return [f"{ours['wall']:.2f}", f"{theirs['wall']:.2f}", f"**{theirs['wall'] / ours['wall']:.2f}×**"]


def opm(result: Result) -> Lines:
    ours, theirs = result["program"], result["opm"]
    gap = max(abs(ours["effective"][entry] / value - 1) for entry, value in theirs["effective"].items())
    return [whole_programs(ours, theirs) + [f"{gap:.0e}", f"{ours['peak_megabytes']:.0f}"]]


def simulator(result: Result) -> Lines:
    ours = result["program"]
    return [whole_programs(ours, theirs) + [theirs["setting"], f"{theirs['gap']:.0e}", str(ours["iterations"]),
                                            f"{ours['peak_megabytes']:.0f}"] for theirs in result["simulator"]]


def mfem(result: Result) -> Lines:
    ours, theirs = result["program"], result["mfem"]
    return [whole_programs(ours, theirs) + [f"{theirs['solver']:.2f}", f"{theirs['output']:.2f}",
                                            f"{abs(theirs['energy'] / ours['energy'] - 1):.0e}"]]


def outcome(run: Run) -> list[str]:
    if run["failure"]:
        return [f"{run['setup']:.2f}", f"over {run['solve']:.0f}", "not converged", ""]
    return [f"{run['setup']:.2f}", f"{run['solve']:.2f}", f"{run['steps']:.0f}", f"{run['error']:.0e}"]


def details(result: Result) -> Lines:
    runs = ([result["library"]] if "library" in result else []) + result["peers"]
    return [[SOLVERS[run["solver"]], f"{run['prepare']:.2f}", *outcome(run),
             f"{run['kernel']:.2f}" if "kernel" in run else "", f"{run['megabytes']:.0f}", str(run.get("rounds", 1))]
            for run in runs]


def bddc(result: Result) -> Lines:
    ours = result["bddc"]["program"]
    first = ["robindd", str(ours["unknowns"]), str(ours["subdomains"]), f"{ours['seconds']['setup']:.2f}",
             f"{ours['seconds']['solve']:.2f}", str(ours["iterations"]), ""]
    return [first] + [[SOLVERS[run["solver"]], "", str(run["ranks"]), *outcome(run)] for run in result["bddc"]["peers"]]


def two_cores(result: Result) -> Lines:
    *ours, peer = result["two_cores"]
    return [[gain(result["program"]["total"], run["total"]) for run in ours]
            + ["not converged" if peer["failure"] else f"{peer['total']:.2f}"]]


def builds(result: Result) -> Lines:
    ours, theirs = result["builds"]
    return [[f"{ours['total']:.2f}", f"{theirs['total']:.2f}", f"**{theirs['total'] / ours['total']:.2f}×**",
             f"{ours['iterations']}, {theirs['iterations']}", gain(theirs["wall"], ours["wall"]),
             f"{ours['factor_bytes'] / theirs['factor_bytes']:.0%}",
             f"{ours['peak_megabytes']:.0f}, {theirs['peak_megabytes']:.0f}"]]


def builds_on_two(result: Result) -> Lines:
    return [[gain(theirs[key], ours[key]) for ours, theirs in result["builds_on_two"] for key in ("total", "wall")]]


def efficiency(result: Result) -> Lines:
    ours, seconds = result["library"], result["program"]["seconds"]
    return [[f"{ours['factor_bytes'] / ours['unknowns']:.0f}",
             f"{ours['setup_flops'] / ours['setup'] / ours['machine_flops']:.0%}",
             f"{ours['solve_bytes'] / ours['solve'] / ours['machine_bytes_per_second']:.0%}",
             f"{seconds['mesh']:.1f} + {seconds['assembly']:.1f}"]]


# The part of a result that a table needs, its lines, and its columns.
TABLES = [
    ("peers", headline, "robindd, s | Fastest peer, s | Speed-up | Whole run, s | Over the peer's solve | Output, s"
                        " | Peak, MB"),
    ("opm", opm, "Whole run, s | upscale_perm, s | Speed-up | Tensors differ by | Peak, MB"),
    ("simulator", simulator, "Whole run, s | Flow or MODFLOW, s | Speed-up | Its setting | Answers differ by | Steps"
                             " | Peak, MB"),
    ("mfem", mfem, "Whole run, s | MFEM program, s | Speed-up | Its solver, s | Its output, s | Energies differ by"),
    ("peers", details, "Solver | Forming, s | Set-up, s | Solve, s | Steps | Error | In the kernel, s | Peak, MB"
                       " | Rounds"),
    ("bddc", bddc, "Solver | Unknowns | Subdomains | Set-up, s | Solve, s | Steps | Error"),
    ("two_cores", two_cores, "Two threads, s | Two ranks, s | Fastest peer on two ranks, s"),
    ("builds", builds, "This build, s | The other, s | Speed-up | Steps | Whole run, s | Factors | Peak, MB"),
    ("builds_on_two", builds_on_two, "Two threads, s | Their whole run, s | Two ranks, s | Their whole run, s"),
    ("library", efficiency, "Factors, B/unknown | Set-up, of peak arithmetic | Solve, of memory bandwidth"
                            " | Mesh + assembly, s")]


def title(name: str, part: str) -> str:
    return ROWS[name].title + f", cut to {ROWS[name].bddc_cells} to an axis" * (part == "bddc")


def tables(results: dict[str, Result]) -> str:
    text = ""
    for part, lines_of, columns in TABLES:
        lines = [[title(name, part) * (i == 0), *line] for name, result in results.items() if part in result
                 for i, line in enumerate(lines_of(result))]
        text += markdown(f"Problem | {columns}", lines) if lines else ""
    return text


def plot(results: dict[str, Result], file: pathlib.Path) -> None:
    # Imported late, so that the benchmark can install it first.
    from matplotlib.figure import Figure

    results = {name: result for name, result in results.items() if "peers" in result}
    if not results:
        return
    ours = [result["program"] for result in results.values()]
    peers = [fastest(result["peers"]) for result in results.values()]
    figure = Figure(figsize=(9, 1.4 + 0.6 * len(results)), layout="constrained")
    axes = figure.subplots()
    for shift, runs, key, color, label in ((-0.28, ours, "total", "#1f5fa8", "robindd, set-up and solve"),
                                           (0, peers, "total", "#777777", "Fastest peer, set-up and solve"),
                                           (0.28, ours, "wall", "#8db8e8", "robindd, whole run")):
        bars = axes.barh([row + shift for row in range(len(runs))], [run[key] for run in runs], 0.26,
                         color=color, label=label)
        axes.bar_label(bars, fmt="%.2f", padding=3, fontsize=8)
    axes.set_yticks(range(len(results)), [ROWS[name].title for name in results])
    axes.invert_yaxis()
    axes.set_xlabel("Seconds on one core, in a fresh process")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.4, 1), ncol=3, fontsize=9)
    figure.savefig(file, dpi=100)
