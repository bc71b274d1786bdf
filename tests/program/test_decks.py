"""Small Eclipse decks whose flows are known exactly."""

import itertools
import unittest

import numpy as np

from harness import ProgramTest, problem
from test_upscaling import CONDITIONS, effective
from vtu import CELLS, read_vtu

LEFT_TO_RIGHT = problem("darcy", {"Pressure boundaries": "xmin, xmax", "Pressure": "id == 0"})
# 4 by 2 by 3 cells, which fill 40 by 20 by 6.
BRICKS = "DIMENS\n 4 2 3 /\nDXV\n 5 15 2*10 /\nDY\n 24*10 /\nDZ\n 8*1 8*3 8*2 /\nTOPS\n 8*1000 /\n"
LAYERS = "PERMX\n 8*100 8*1 8*10 /\n"
ALONG, ACROSS = (100 + 3 + 20) / 6, 6 / (1 / 100 + 3 + 2 / 10)


def corner_points(depths, signs=(1, 1), slant=0, throw=0):
    """Pillars 10 apart, 4 by 2 columns. depths[k][i] is where surface k meets the pillars i, below 1000.

    `slant` moves the inner pillars' feet along x, and `throw` lowers the right half.
    """
    coord = [value for j, i in itertools.product(range(3), range(5)) for foot in (0, 1)
             for value in (signs[0] * (10 * i + foot * slant * (0 < i < 4)), signs[1] * 10 * j, 1000 + 6 * foot)]
    zcorn = [1000 + depths[k + lower][i + right] + throw * (i >= 2)
             for k, lower, _, i, right in itertools.product(range(len(depths) - 1), (0, 1), range(4), range(4), (0, 1))]
    return (f"SPECGRID\n 4 2 {len(depths) - 1} 1 F /\nCOORD\n{' '.join(map(str, coord))} /\n"
            f"ZCORN\n{' '.join(map(str, zcorn))} /\n")


FLAT = [[depth] * 5 for depth in (0, 1, 4, 6)]
# The middle layer is whole at the sides, then a wedge, and has no volume in between.
PINCHED = [[0] * 5, [1, 2, 3, 2, 1], [4, 2, 3, 3, 4], [6] * 5]


class Decks(ProgramTest):
    def deck(self, text, name="rock.grdecl"):
        return {"Mesh/Source": "grdecl", "Mesh/File name": self.write(name, text)}

    def flux(self, text, keys=None):
        return self.solve({**self.deck(text), **LEFT_TO_RIGHT, **(keys or {})})["boundary_flux"]["xmax"]

    def test_layers_in_either_handedness(self):
        for signs in itertools.product((1, -1), repeat=2):
            with self.subTest(signs=signs):
                text = corner_points(FLAT, signs) + LAYERS
                fixed, linear, periodic = (effective(row, 3) for row in self.study(
                    {**self.deck(text), "Problem/Name": "upscaling", **CONDITIONS}))
                np.testing.assert_allclose([fixed, periodic], [np.diag([ALONG, ALONG, ACROSS])] * 2, atol=1e-6)
                np.testing.assert_allclose(linear[:2], np.diag([ALONG, ALONG, 0])[:2], atol=1e-6)
                self.assert_close(self.flux(text), ALONG * 20 * 6 / 40, 1e-7)

    def test_uniform_rock_with_pinch_outs_and_slanted_pillars(self):
        for depths, slant, ranks in (PINCHED, 0, 1), (PINCHED, 0, 2), (FLAT, 4, 1), (PINCHED, 4, 1):
            with self.subTest(depths=depths, slant=slant, ranks=ranks):
                text = corner_points(depths, slant=slant) + "PERMX\n 24*5 /\nPERMY\n 24*3 /\nPERMZ\n 24*2 /\n"
                # Slanted pillars leave the top and the bottom with different faces.
                conditions = "fixed | linear" + ("" if slant else " | periodic")
                for row in self.study({**self.deck(text), "Problem/Name": "upscaling", "Decomposition/Subdomains": 4,
                                       "Problem/upscaling/Permeability axes": "coordinates",
                                       "Study/Sweep 1": "Problem/upscaling/Conditions: " + conditions}, ranks):
                    np.testing.assert_allclose(effective(row, 3), np.diag([5, 3, 2]), atol=1e-6)

    def test_a_refined_deck_with_pinch_outs_loses_half_a_row(self):
        keys = {"Mesh/Refinements": 1, "Mesh/Active": "y < 15"}
        self.assert_close(self.flux(corner_points(PINCHED) + "PERMX\n 24*5 /\n", keys), 5 * 15 * 6 / 40, 1e-7)

    def test_a_shale_without_thickness_seals_nothing(self):
        text = corner_points([[depth] * 5 for depth in (0, 2, 2, 6)]) + "PERMX\n 8*4 8*1e-9 8*4 /\n"
        self.assert_close(self.solve({**self.deck(text), "Problem/Name": "upscaling"})["effective"]["zz"], 4, 1e-7)

    def test_a_whole_data_file_with_layer_1_on_top(self):
        self.write("rock.inc", LAYERS + "PORO\n 8*0.1 8*0.2 8*0.3 /\n")
        text = ("RUNSPEC\nTITLE\n PERMX study\nMETRIC\n" + BRICKS.replace("DXV", "GRID\nDXV")
                + "INCLUDE\n 'rock.inc' /\nPROPS\nDENSITY\n 800 1000 1 /\nSCHEDULE\nTSTEP\n 10*1 /\nEND\n")
        summary = self.solve({**self.deck(text, "CASE.DATA"), **LEFT_TO_RIGHT, **CELLS,
                              "Problem/darcy/Permeability": "permx*poro"})
        self.assert_close(summary["boundary_flux"]["xmax"], (10 + 3 * 0.2 + 2 * 3) * 20 / 40, 1e-7)
        arrays = read_vtu(self.output / "solution.vtu")
        layers = {round(z, 6): round(u, 6) for z, u in zip(arrays["centers"][:, 2], 40 * arrays["u"][:, 0])}
        self.assertEqual(layers, {-1000.5: 10, -1002.5: 0.2, -1005: 3})

    def test_net_to_gross_acts_along_the_layers_only(self):
        summary = self.solve({**self.deck(BRICKS + LAYERS + "NTG\n 8*0.5 16*1 /\n"), "Problem/Name": "upscaling"})
        for name, value in ("xx", 73 / 6), ("yy", 73 / 6), ("zz", ACROSS):
            self.assert_close(summary["effective"][name], value, 1e-7)

    def test_cells_that_are_left_out(self):
        for extra, keys in [("ACTNUM\n 8*0 16*1 /\n", {}), ("EQUALS\n PERMX 0 4* 1 1 /\n/\n", {}),
                            ("", {"Mesh/Block": "1, 4, 1, 2, 2, 3"}), ("", {"Mesh/Active": "permx < 50"})]:
            with self.subTest(extra=extra, keys=keys):
                self.assert_close(self.flux(BRICKS + LAYERS + extra, keys), 23 * 20 / 40, 1e-7)

    def test_what_needs_deal_ii_s_cells_is_refused_with_its_place(self):
        self.assert_fails({**self.deck(corner_points(FLAT, throw=0.5) + LAYERS), **LEFT_TO_RIGHT, "Degree": 1},
                          "rock.grdecl", "fault", "(2, ", "Degree")
        self.assert_fails({**self.deck(BRICKS + LAYERS + "MULTX\n 1 0.1 22*1 /\n"), "Problem/Name": "poisson"},
                          "rock.grdecl", "multiplier", "(2, 1, 1)")
        self.assert_fails({**self.deck(BRICKS + "PERMX\n 23*1 /\n"), **LEFT_TO_RIGHT}, "rock.grdecl", "PERMX", "23")


if __name__ == "__main__":
    unittest.main()
