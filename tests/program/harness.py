"""Runs the program in a temporary directory, and reads what it writes."""

import contextlib
import csv
import json
import os
import signal
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

PROGRAM = os.path.abspath(os.environ.get("ROBINDD", Path(__file__).parents[2] / "build" / "robindd"))
MPIEXEC = os.environ.get("MPIEXEC", "mpirun")
SOLVED, FAILED, REFUSED, NOT_CONVERGED = 0, 1, 2, 3


def problem(name, keys):
    """The keys of one PDE, with their section."""
    return {"Problem/Name": name, **{f"Problem/{name}/{key}": value for key, value in keys.items()}}


def sweep(names, values):
    """The text of a sweep over linked keys."""
    return " & ".join(names) + ": " + " | ".join(" & ".join(map(str, entry)) for entry in values)


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def typed(text):
    try:
        return json.loads(text)
    except ValueError:
        return text


class ProgramTest(unittest.TestCase):
    def setUp(self):
        # The space must not matter to anything.
        directory = tempfile.TemporaryDirectory(prefix="robindd test ")
        self.addCleanup(directory.cleanup)
        self.directory = Path(directory.name)
        self.output = self.directory / "output"

    def command(self, keys, ranks=1):
        (self.directory / "case.prm").write_text("set Threads = 1\nsubsection Output\nset Format = none\nend\n")
        words = [MPIEXEC, "--oversubscribe", "--bind-to", "none", "-n", str(ranks)] if ranks > 1 else []
        return [*words, PROGRAM, *(f"--set={key}={value}" for key, value in keys.items()), "case.prm"]

    def execute(self, command, **options):
        # The time limit only turns a hang into a failure.
        return subprocess.run(command, cwd=self.directory, capture_output=True, text=True, errors="replace",
                              stdin=subprocess.DEVNULL, timeout=1200, **options)

    def run_program(self, keys, status=SOLVED, ranks=1, **options):
        result = self.execute(self.command(keys, ranks), **options)
        self.assertEqual(result.returncode, status, f"{result.args}\n{result.stdout[-1000:]}\n{result.stderr}")
        return result

    @contextlib.contextmanager
    def running(self, keys):
        """A run in time that is held still after its first checkpoint, and then killed. Gives that file."""
        checkpoint = self.output / "unfinished" / "checkpoint.cbor"
        with subprocess.Popen(self.command({**keys, "Time/Checkpoint interval": 0}), cwd=self.directory,
                              stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            try:
                while process.poll() is None and not checkpoint.exists():
                    time.sleep(0.002)
                process.send_signal(signal.SIGSTOP)
                self.assertTrue(checkpoint.exists())
                yield checkpoint
            finally:
                process.kill()

    def kill_after_a_checkpoint(self, keys):
        with self.running(keys) as checkpoint:
            return checkpoint

    def resume(self, keys, ranks=1):
        self.assertIn("going on from the checkpoint", self.run_program(keys, ranks=ranks).stdout)
        return self.summary()

    def summary(self):
        return json.loads((self.output / "summary.json").read_text(encoding="utf-8"))

    def solve(self, keys, ranks=1):
        self.run_program(keys, ranks=ranks)
        return self.summary()

    def table(self, name):
        return [{name: typed(text) for name, text in row.items()} for row in read_csv(self.output / name)]

    def study(self, keys, ranks=1, may_fail=False):
        """The rows of study.csv. A study exits with 0 even if its runs fail, so they are checked here."""
        self.run_program(keys, ranks=ranks)
        rows = self.table("study.csv")
        self.assertTrue(rows)
        if not may_fail:
            self.assertEqual([row for row in rows if row["converged"] is not True], [])
        return rows

    def write(self, name, text):
        (self.directory / name).write_text(text, encoding="utf-8")
        return name

    def assert_warns(self, summary, *words):
        """One of the summary's warnings has all the words."""
        self.assertTrue(any(all(word in warning for word in words) for warning in summary["warnings"]),
                        f"{words} are in none of {summary['warnings']}")

    def assert_fails(self, keys, *words, status=REFUSED, ranks=1, **options):
        """There is exactly one message, and it has all the words."""
        result = self.run_program(keys, status, ranks, **options)
        messages = [line for line in result.stderr.splitlines() if line.startswith("robindd: error")]
        self.assertEqual(len(messages), 1, result.stderr)
        for word in words:
            self.assertIn(word, messages[0])
        return result

    def assert_close(self, actual, expected, tolerance, context=""):
        self.assertLessEqual(abs(actual - expected), tolerance * abs(expected), f"{actual} for {expected} {context}")

    def assert_solved_as(self, row, reference, tolerance):
        self.assertIs(row["converged"], True, row)
        self.assertGreater(abs(reference["energy"]), 0)
        self.assert_close(row["energy"], reference["energy"], tolerance, row)
