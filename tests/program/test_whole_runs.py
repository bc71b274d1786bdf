"""Random whole runs. Each ends as the manual says, closes its budget, and agrees with twins that pose the same problem.

ROBINDD_DRAWS (20) and ROBINDD_SEED (0) are as in test_properties.py. If ROBINDD_KEEP names a folder, a draw that fails
leaves its runs there, each with a run.prm that repeats it.
"""

import math
import os
import random
import re
import shutil
import unittest
from pathlib import Path

from drawn_inputs import Input
from drawn_meshes import Box, Deck, Gmsh
from drawn_runs import Draw
from frames import quantity
from harness import FAILED, REFUSED, SOLVED, ProgramTest

DRAWS, SEED = int(os.environ.get("ROBINDD_DRAWS", 20)), int(os.environ.get("ROBINDD_SEED", 0))
KEEP = os.environ.get("ROBINDD_KEEP")
# A thousand times the solver's, which bounds the error in the energy norm only.
TOLERANCE = 1e-7
# The seconds after which a run counts as hung.
PATIENCE = 120


def differences(first, second, tolerance):
    """Each number counts against the largest of its kind, or 1, which is the size of the data."""
    sizes = {}
    for (_, name), value in first.items():
        if not math.isnan(value):
            sizes[quantity(name)] = max(sizes.get(quantity(name), 1), abs(value))
    found = [f"{' '.join(key)}: only in one" for key in sorted(first.keys() ^ second.keys())]
    for key in sorted(first.keys() & second.keys()):
        a, b = first[key], second[key]
        size = sizes.get(quantity(key[1]), 1)
        if quantity(key[1]) == "age":
            # It is a porosity, of at least 0.03, over a speed, and it is the speed that has the tolerance.
            size = max(1, a) ** 2 * sizes["value"] / 0.03
        if not (math.isnan(a) and math.isnan(b) or abs(a - b) <= tolerance * size):
            found.append(f"{' '.join(key)}: {a:.10g} and {b:.10g}")
    return found


class WholeRuns(ProgramTest):
    def setUp(self):
        super().setUp()
        self.root = self.directory

    def prepare(self, draw, name, frame, more=None):
        self.directory = self.root / str(draw.seed) / name
        self.output = self.directory / "output"
        self.directory.mkdir(parents=True)
        keys = {**Input(draw, frame, self.directory).keys, **(more or {})}
        self.write("run.prm", "".join(f"set {key} = {value}\n" for key, value in keys.items()))
        return keys

    def start(self, keys, ranks):
        # Unlike a kill, the signal of `timeout` lets mpirun end its ranks.
        result = self.execute(["timeout", "-k", "10", str(PATIENCE), *self.command(keys, ranks)])
        self.write("stderr.txt", f"On {ranks} ranks, status {result.returncode}\n{result.stderr}")
        return result

    def require(self, condition, text):
        if not condition:
            self.fail(f"{self.directory.name}: {text}\n{(self.directory / 'run.prm').read_text()}")

    def outcome(self, draw, frame, keys, ranks):
        """The run's results as pure numbers, by file and name; None if it is rightly refused."""
        result = self.start(keys, ranks)
        messages = [line for line in result.stderr.splitlines() if line.startswith("robindd: error")]
        ending = f"status {result.returncode} on {ranks} ranks: {(messages or [result.stderr[-2000:]])[0]}"
        if draw.refusals(ranks):
            self.require(result.returncode == REFUSED and len(messages) == 1, f"{draw.refusals(ranks)}, yet {ending}")
            return None
        if result.returncode == REFUSED and len(messages) == 1:
            self.require(any(words in messages[0] for words in draw.excuses()), ending)
            return None
        self.require(result.returncode == SOLVED, ending)
        self.log, summary = result.stdout, self.summary()
        self.warnings = summary["warnings"]
        rows = {"summary": summary}
        for name in "probes.csv", "wells.csv", "balance.csv", "loss.csv":
            if (self.output / name).exists():
                rows.update({f"{name}:{n + 1}": row for n, row in enumerate(self.table(name))})
        rows = {file: frame.pure_numbers(draw.pde, row) for file, row in rows.items()}
        if draw.pde == "darcy":
            self.check_budget(draw, rows["summary"])
        # A magnet's u has a gauge, which is kept only roughly.
        arbitrary = ["value"] * draw.is_magnet
        if any("pressure undetermined" in text for text in self.warnings):
            arbitrary += ["pressure", "rate"]
        return {(file, name): value for file, row in rows.items() for name, value in row.items()
                if quantity(name) not in arbitrary}

    def check_budget(self, draw, numbers):
        def terms(pattern, sign=1):
            return [sign * value for name, value in numbers.items() if re.fullmatch(pattern, name)]

        if draw.in_time:
            gains = terms(r"source_volume|wells\.\w+\.volume") + terms(r"boundary_volume\..*", -1)
            budgets = [gains + terms(r"water_balance\.stored", -1), gains + terms(r"water_balance\.inflow", -1)]
        else:
            gains = terms(r"total_source|wells\.\w+\.rate") + terms(r"boundary_flux\..*", -1)
            budgets = [gains]
        size = max(1, *map(abs, gains))
        for error in [*map(sum, budgets), *terms(r"water_balance\.error")]:
            self.require(abs(error) <= TOLERANCE * size, f"the budget is open by {error:.3g} of {size:.3g}")

    def cut_off(self, keys, ranks):
        """A folder in the summary's place stops the run at its end, and its last checkpoint stays. No race is run."""
        obstacle = self.output / "summary.json"
        (obstacle / "taken").mkdir(parents=True)
        result = self.start({**keys, "Time/Checkpoint interval": 0}, ranks)
        self.require(result.returncode == FAILED, f"status {result.returncode} when cut off: {result.stderr}")
        shutil.rmtree(obstacle)

    def check_twin(self, draw, kind, rng, original, is_held):
        frame, ranks, more = draw.frame, draw.ranks, {}
        if kind == "direct":
            more = {"Solver/Method": "direct"}
        elif kind == "shift":
            frame = frame.shifted(rng, not isinstance(draw.mesh, Box), is_held)
        elif kind == "turn":
            # The signs of an effective tensor's entries are those of a deck's own axes.
            frame = frame.turned(rng, bool(draw.wells) or isinstance(draw.mesh, Deck), draw.pde != "upscaling")
        elif kind == "units":
            frame = frame.in_other_units(rng)
        else:
            ranks = rng.choice([n for n in (1, 2, 3) if (draw.may_resume_on(n) if kind == "resume" else n != ranks)])
        if draw.refusals(ranks):
            return
        keys = self.prepare(draw, kind, frame, more)
        if kind == "resume":
            self.cut_off(keys, draw.ranks)
        twin = self.outcome(draw, frame, keys, ranks)
        self.require(twin is not None, "only the twin is refused")
        self.require(kind != "resume" or "going on from the checkpoint" in self.log, f"started anew: {self.warnings}")
        # To break ties, a well is moved along the axes by 1e-8 of the mesh. In 3D that changes its cells' open lengths.
        is_moved = kind == "turn" and draw.wells and draw.mesh.dim == 3
        found = differences(original, twin, TOLERANCE * (30 if is_moved else 1))
        self.require(not found, f"on {draw.ranks} and {ranks} ranks, {len(found)} differ: " + "; ".join(found[:30]))

    def check(self, draw):
        """Returns whether the run was solved."""
        original = self.outcome(draw, draw.frame, self.prepare(draw, "original", draw.frame), draw.ranks)
        if original is None:
            return False
        if draw.adaptive and min(abs(original["summary", "energy"]) ** 0.5,
                                 original["summary", "estimate"]) < TOLERANCE:
            return True  # Where the solution is exact, as at rest, rounding chooses the cells to refine.
        # A piece that nothing holds has the mean pressure zero, whatever the datum.
        is_held = draw.pde == "darcy" and not draw.closed and not any("zero" in text for text in self.warnings)
        mesh, rng = draw.mesh, random.Random(f"twins {draw.seed}")
        # Periodic sides, cell data, and the block that is upscaled unless it is a deck's, lie along the coordinates.
        may_turn = (not mesh.periodic and not draw.has_cell_data
                    and isinstance(mesh, Deck if draw.pde == "upscaling" else (Deck, Gmsh)))
        kinds = {"direct": True, "units": True, "ranks": True, "shift": is_held or not isinstance(mesh, Box),
                 "turn": may_turn, "resume": draw.in_time}
        for kind in rng.sample([kind for kind, applies in kinds.items() if applies], 2):
            self.check_twin(draw, kind, rng, original, is_held)
        return True

    def check_seed(self, seed):
        try:
            return self.check(Draw(seed))
        except AssertionError:
            if KEEP:
                shutil.copytree(self.root / str(seed), Path(KEEP) / str(seed), dirs_exist_ok=True)
            raise
        finally:
            shutil.rmtree(self.root / str(seed), ignore_errors=True)

    def test_every_draw_agrees_with_its_twins(self):
        refused = 0
        for seed in range(SEED, SEED + DRAWS):
            with self.subTest(seed=seed):
                refused += not self.check_seed(seed)
        self.assertLessEqual(refused, 2 + DRAWS / 3)

    def test_a_well_among_refined_tetrahedra_in_other_units(self):
        self.assertTrue(self.check_seed(2037))

    def test_forces_beside_a_slip_wall_that_is_turned(self):
        self.assertTrue(self.check_seed(2262))

    def test_tetrahedra_whose_velocity_is_all_given_are_turned(self):
        self.assertTrue(self.check_seed(388))


if __name__ == "__main__":
    unittest.main()
