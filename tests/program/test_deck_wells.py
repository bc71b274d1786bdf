"""A deck's own wells, against Peaceman's formula and Thiem's."""

import math
import unittest

from harness import ProgramTest
from test_wells import AROUND, darcy

DARCY = {"METRIC": 0.00852702, "FIELD": 0.00112712}
CELL = "DIMENS\n 1 1 1 /\nDX\n 40 /\nDY\n 30 /\nDZ\n 20 /\nTOPS\n 1000 /\nPERMX\n 100 /\nPERMY\n 400 /\nPERMZ\n 9 /\n"
TWO = "SCHEDULE\nWELSPECS\n I G 1 1 1* WATER /\n 'P/1' G 1 1 1* WATER /\n/\n"
TARGETS = "WCONINJE\n I WATER OPEN RATE 50 /\n/\nWCONPROD\n 'P*' OPEN BHP 5* 100 /\n/\n"
PLAIN = CELL + TWO + "COMPDAT\n '*' 2* 1 1 OPEN 1* 10 /\n/\n"


def peaceman(sides, permeabilities, length, skin=0):
    (a, b), (k, m) = sides, permeabilities
    radius = 0.28 * math.sqrt(math.sqrt(m / k) * a ** 2 + math.sqrt(k / m) * b ** 2) / ((m / k) ** .25 + (k / m) ** .25)
    return 2 * math.pi * math.sqrt(k * m) * length / (math.log(radius / 0.1) + skin)


class DeckWells(ProgramTest):
    def keys(self, deck, **more):
        return {"Mesh/Source": "grdecl", "Mesh/File name": self.write("case.data", deck), **darcy({
            "Units": "deck", "Scheme": "two-point", "Wells/Source": "deck",
            **{key.replace("_", "/"): value for key, value in more.items()}})}

    def test_the_factors_are_peacemans(self):
        """The producer's factor is 10, and the injector's follows from the pressure that its rate needs."""
        for units, items, factor in (
                ("METRIC", "2* 0.2", peaceman((40, 30), (100, 400), 10)),
                ("FIELD", "2* 0.2 1* 3", peaceman((40, 30), (100, 400), 10, skin=3)),
                ("METRIC", "2* 0.2 3* X", peaceman((30, 10), (400, 9), 40)),
                ("METRIC", "2* 0.2 3* Y", peaceman((10, 40), (9, 100), 30)),
                ("METRIC", "2* 0.2 500 3* 5", 2 * math.pi * 500 / math.log(50)),
                ("FIELD", "1* 7", 7 / DARCY["FIELD"])):
            with self.subTest(units=units, items=items):
                wells = self.solve(self.keys(
                    f"{units}\n{CELL}NTG\n 0.5 /\n{TWO}COMPDAT\n I 2* 1 1 OPEN {items} /\n"
                    f" 'P/1' 2* 1 1 OPEN 1* 10 /\n/\n{TARGETS}", Viscosity=2))["wells"]
                self.assert_close(wells["P/1"]["rate"], -50, 1e-9)
                self.assert_close(wells["I"]["pressure"] - 110, 2 * 50 / (DARCY[units] * factor), 1e-8)

    def test_the_state_at_the_first_time_step_counts(self):
        deck = (PLAIN + TARGETS + "WPIMULT\n I 0.5 /\n/\nWELTARG\n I WRAT 20 /\n/\nWEFAC\n I 0.5 /\n/\n"
                "ACTIONX\n A /\n/\nWELOPEN\n I SHUT /\n/\nENDACTIO\nTSTEP\n 1 /\nWCONINJE\n I WATER OPEN RATE 9 /\n/\n")
        summary = self.solve(self.keys(deck))
        self.assert_close(summary["wells"]["I"]["pressure"], 100 + 20 / 10 + 20 / 5, 1e-9)
        for words in ["WEFAC"], ["ACTIONX"], ["first state"]:
            self.assert_warns(summary, "case.data:", *words)

    def test_the_pressure_is_given_at_the_depth_of_welspecs(self):
        deck = PLAIN.replace("I G 1 1 1*", "I G 1 1 900") + TARGETS
        wells = self.solve(self.keys(deck, Gravity="0; 0; -0.1"))["wells"]
        self.assert_close(wells["I"]["pressure"], 110 - 0.1 * 110, 1e-9)

    def test_a_limit_that_is_passed_and_a_shut_well_get_warnings(self):
        self.assert_warns(self.solve(self.keys(PLAIN + TARGETS.replace("50 /", "50 1* 105 /"))), "'I'", "limit of 105")
        shut = self.keys(PLAIN + TARGETS + "WELOPEN\n I SHUT /\n/\n")
        summary = self.solve(shut)
        self.assertEqual(list(summary["wells"]), ["P/1"])
        self.assert_warns(summary, "'I'", "shut")
        self.assert_fails({**shut, **darcy({"Wells/Names": "I"})}, "case.data:", "'I'", "shut")

    def test_cells_that_a_well_loses_get_a_warning(self):
        deck = ("DIMENS\n 1 1 3 /\nDX\n 3*9 /\nDY\n 3*9 /\nDZ\n 3*1 /\nTOPS\n 0 /\nPERMX\n 3*1 /\nACTNUM\n 0 1 1 /\n"
                + TWO + "COMPDAT\n '*' 2* 1 3 /\n/\n" + TARGETS)
        self.assert_warns(self.solve({**self.keys(deck), "Mesh/Active": "z > -2"}), "'I'", "loses 2")

    def test_a_factor_means_the_same_in_both_schemes_and_on_refined_cells(self):
        """A skin of 2, given as such or within the factor, against Thiem's rate."""
        grid = "DIMENS\n 15 15 1 /\nDX\n 225*10 /\nDY\n 225*10 /\nDZ\n 225*3 /\nTOPS\n 225*0 /\nPERMX\n 225*1 /\n"
        factor = DARCY["METRIC"] * peaceman((10, 10), (1, 1), 3, skin=2)
        for items, scheme, more, ranks in (("2* 0.2 1* 2", "consistent", {}, 2), (f"1* {factor}", "consistent", {}, 1),
                                           (f"1* {factor}", "consistent", {"Degree": 1}, 1),
                                           (f"1* {factor}", "two-point", {"Mesh/Refinements": 1}, 2)):
            with self.subTest(items=items, scheme=scheme, more=more):
                keys = self.keys(f"{grid}SCHEDULE\nWELSPECS\n w G 8 8 /\n/\nCOMPDAT\n w 2* 1 1 OPEN {items} /\n/\n",
                                 Scheme=scheme, Wells_Controls="pressure", Wells_Values=0,
                                 Pressure="log(sqrt((x - 75)^2 + (y - 75)^2) / 0.1) + 2")
                summary = self.solve({**keys, **more, **darcy({"Pressure boundaries": AROUND})}, ranks)
                self.assert_close(summary["wells"]["w"]["rate"], -2 * math.pi * 3 * DARCY["METRIC"], 0.005)

    def test_bad_wells_are_refused(self):
        for deck, more, words in (
                (PLAIN + TARGETS, {"Wells_Names": "X"}, ["Wells/Names", "'X'"]),
                (PLAIN + TARGETS, {"Wells_Positions": "1, 1"}, ["Wells/Positions", "deck"]),
                (CELL + "SCHEDULE\nTSTEP\n 1 /\n", {}, ["Wells/Source", "case.data:18"]),
                (PLAIN.replace("2* 1 1", "2* 1 2") + TARGETS, {}, ["case.data:23", "grid"]),
                (PLAIN.replace("'*' 2*", "Q 2*") + TARGETS, {}, ["case.data:23", "'Q'"]),
                (PLAIN.replace("1* 10", "2* 0.2 1* -9") + TARGETS, {}, ["case.data:23", "skin"]),
                (PLAIN + TARGETS.replace("BHP", "GRUP"), {}, ["case.data:29", "GRUP"]),
                (PLAIN + "WCONPROD\n 'P*' OPEN", {}, ["case.data:26", "slash"])):
            with self.subTest(words=words):
                self.assert_fails(self.keys(deck, **more), *words)

    def test_a_fault_in_the_schedule_does_not_stop_a_run_without_its_wells(self):
        summary = self.solve(self.keys(PLAIN + "WCONPROD\n 'P*' OPEN", Wells_Source="keys"))
        self.assert_warns(summary, "Wells/Source", "not used")


if __name__ == "__main__":
    unittest.main()
