"""Runs NAME.prm and compares with NAME.expected, the one argument. Its lines are comments (#) or one of:

    status 2                    the exit status, if it is not 0
    message TEXT                standard error has this text
    ENTRY = A B ... [+- D[%]]   an entry of summary.json, or in a study a column of study.csv
    ENTRY <= A B ...            likewise, and >=

A study exits with 0 even if runs fail, so all must converge unless a line says otherwise.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

PROGRAM = os.path.abspath(os.environ.get("ROBINDD", Path(__file__).parents[2] / "build" / "robindd"))


def values_of(entry, output):
    if (output / "study.csv").exists():
        with open(output / "study.csv", newline="") as file:
            return [json.loads(row[entry]) for row in csv.DictReader(file)]
    value = json.loads((output / "summary.json").read_text())
    for name in entry.split(".", 1):
        value = value[name]
    return [value]


def holds(relation, actual, expected, margin):
    slack = abs(expected) * float(margin[:-1]) / 100 if margin.endswith("%") else float(margin or 0)
    return {"=": abs(actual - expected) <= slack, "<=": actual <= expected, ">=": actual >= expected}[relation]


def mismatch(line, result, output):
    """What was found in place of what the line expects, or None."""
    entry, rest = line.split(maxsplit=1)
    if entry == "status":
        return None if result.returncode == int(rest) else f"status {result.returncode}"
    if entry == "message":
        return None if rest in result.stderr and len(result.stderr.splitlines()) == 1 else repr(result.stderr)
    comparison, _, margin = rest.partition("+-")
    relation, *words = comparison.split()
    actual = values_of(entry, output)
    if len(actual) == len(words) and all(holds(relation, a, json.loads(w), margin) for a, w in zip(actual, words)):
        return None
    return actual


def main(expected):
    lines = [line for line in expected.read_text().splitlines() if line and not line.startswith("#")]
    if not lines:
        sys.exit(f"{expected} expects nothing")
    if not any(line.startswith("status ") for line in lines):
        lines.insert(0, "status 0")
    with tempfile.TemporaryDirectory() as directory:
        result = subprocess.run([PROGRAM, "--set", "Output/Format=none", expected.with_suffix(".prm")], cwd=directory,
                                capture_output=True, text=True)
        print(result.stdout, result.stderr)
        study = Path(directory) / "output" / "study.csv"
        if study.exists() and not any(line.startswith("converged ") for line in lines):
            lines.append("converged =" + " true" * len(values_of("run", study.parent)))
        for line in lines:
            if (found := mismatch(line, result, Path(directory) / "output")) is not None:
                sys.exit(f"expected: {line}\nfound:    {found}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
