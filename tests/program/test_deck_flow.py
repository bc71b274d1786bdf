"""Faults, barriers, schemes and units on decks, against formulas and an independent two-point solve."""

import itertools
import unittest

import numpy as np

from harness import ProgramTest, problem
from test_decks import BRICKS, FLAT, LAYERS, LEFT_TO_RIGHT, corner_points
from test_upscaling import effective
from vtu import CELLS, read_solution

SCHEMES = "consistent", "two-point"
UNIFORM = "PERMX\n 24*5 /\nPORO\n 24*0.2 /\n"
UPWARDS = problem("darcy", {"Pressure boundaries": "zmin, zmax", "Pressure": "id == 4"})
FAULT = "FAULTS\n 'F1' 2 2 1 2 1 3 X /\n/\n"


def keyword(name, values):
    return f"{name}\n{' '.join(map(repr, map(float, np.ravel(values))))} /\n"


def thrown_blocks(throws, thicknesses):
    """Columns of 10 by 10, each lowered by its throws[j, i]. Returns the deck, and the surfaces [k, j, i]."""
    ny, nx = throws.shape
    surfaces = 1000 + throws + np.cumsum([0, *thicknesses])[:, None, None]
    corners = np.stack([surfaces[:-1], surfaces[1:]], axis=1).repeat(2, axis=2).repeat(2, axis=3)
    pillars = [(10 * i, 10 * j, z) for j, i, z in itertools.product(range(ny + 1), range(nx + 1), (900, 1100))]
    text = f"DIMENS\n {nx} {ny} {len(thicknesses)} /\n" + keyword("COORD", pillars) + keyword("ZCORN", corners)
    return text, surfaces


def two_point_flux(surfaces, k):
    """From xmin at 1 to xmax at 0, with k[axis, k, j, i]. Each pair of cells is tried for an overlap."""
    cells = list(np.ndindex(k.shape[1:]))
    top, bottom = surfaces[:-1], surfaces[1:]
    height = bottom - top
    matrix, inlet = np.zeros((len(cells),) * 2), np.zeros(len(cells))
    for (m, a), (n, b) in itertools.combinations(enumerate(cells), 2):
        step = tuple(np.abs(np.subtract(a, b)))
        if step == (1, 0, 0):
            resistance = (height[a] / k[2][a] + height[b] / k[2][b]) / 200
        elif sum(step[1:]) == 1 and (overlap := min(bottom[a], bottom[b]) - max(top[a], top[b])) > 0:
            resistance = (1 / k[step[1]][a] + 1 / k[step[1]][b]) / (2 * overlap)
        else:
            continue
        matrix[np.ix_((m, n), (m, n))] += np.array([[1, -1], [-1, 1]]) / resistance
    for m, a in enumerate(cells):
        matrix[m, m] += 2 * height[a] * k[0][a] * (a[2] in (0, k.shape[3] - 1))
        inlet[m] = 2 * height[a] * k[0][a] * (a[2] == 0)
    return inlet @ (1 - np.linalg.solve(matrix, inlet))


def dipping_beds(slope):
    """The bricks of FLAT, turned about the y axis."""
    cos, sin = np.array([1, slope]) / np.hypot(1, slope)
    depth = {(k, i): 1000 + 10 * i * sin + FLAT[k][0] * cos for k in range(4) for i in range(5)}
    pillars = [(10 * i * cos - FLAT[k][0] * sin, 10 * j, depth[k, i])
               for j, i, k in itertools.product(range(3), range(5), (0, 3))]
    corners = [depth[k + lower, i + right]
               for k, lower, _, i, right in itertools.product(range(3), (0, 1), range(4), range(4), (0, 1))]
    return "DIMENS\n 4 2 3 /\n" + keyword("COORD", pillars) + keyword("ZCORN", corners)


class DeckFlow(ProgramTest):
    def deck(self, text):
        return {"Mesh/Source": "grdecl", "Mesh/File name": self.write("rock.grdecl", text)}

    def flux(self, text, keys=None, scheme="consistent", ranks=1, side="xmax"):
        keys = {**self.deck(text), **LEFT_TO_RIGHT, "Problem/darcy/Scheme": scheme, **(keys or {})}
        return self.solve(keys, ranks)["boundary_flux"][side]

    def random_field(self):
        rng = np.random.default_rng(1)
        text, surfaces = thrown_blocks(rng.choice([0, 1.5, 2, 4.25], (4, 5)), [1, 2, 1.5, 3])
        k = 10 ** rng.uniform(0, 3, (3, 4, 4, 5))
        return text + "".join(keyword("PERM" + "XYZ"[d], k[d]) for d in range(3)), surfaces, k

    def test_two_point_fluxes_across_faults(self):
        text, surfaces, k = self.random_field()
        for ranks in 1, 3:
            with self.subTest(ranks=ranks):
                self.assert_close(self.flux(text, {"Decomposition/Subdomains": 6, **CELLS}, "two-point", ranks),
                                  two_point_flux(surfaces, k), 1e-7)
                pressures = read_solution(self.output)["p"]
                self.assertEqual(len(pressures), 80)
                self.assertTrue(0 < pressures.min() < pressures.max() < 1)

    def test_the_schemes_meet_as_a_faulted_deck_is_refined(self):
        text = corner_points(FLAT, throw=1.7) + "PERMX\n 8*9 8*2 8*4 /\n"
        gaps = [abs(np.subtract(*(self.flux(text, {"Mesh/Refinements": n}, scheme) for scheme in SCHEMES)))
                for n in (0, 3)]
        self.assertLess(gaps[1], gaps[0] / 3)

    def test_a_linear_pressure_is_exact_across_faults(self):
        rng = np.random.default_rng(2)
        text = thrown_blocks(rng.uniform(0, 3, (3, 4)), [1, 2, 1.5])[0] + "PERMX\n 36*5 /\nPERMZ\n 36*2 /\n"
        for ranks, refinements in (1, 0), (2, 0), (2, 1):
            with self.subTest(ranks=ranks, refinements=refinements):
                self.solve({**self.deck(text), **CELLS, "Mesh/Refinements": refinements, "Decomposition/Subdomains": 4,
                            **problem("darcy", {"Pressure boundaries": "xmin, xmax, ymin, ymax, zmin, zmax, inactive",
                                                "Pressure": "x + 2*y - 3*(z + 1000)"})}, ranks)
                arrays = read_solution(self.output)
                np.testing.assert_allclose(arrays["u"], [[-5, -10, 6]] * 36 * 8 ** refinements, atol=1e-5)
                np.testing.assert_allclose(arrays["p"], arrays["centers"] @ [1, 2, -3] - 3000, atol=1e-5)

    def test_water_at_rest_in_a_faulted_field(self):
        text = self.random_field()[0]
        for scheme in SCHEMES:
            with self.subTest(scheme=scheme):
                self.solve({**self.deck(text), **CELLS, **problem("darcy", {
                    "Scheme": scheme, "Gravity": "0; 0; -0.1", "Pressure boundaries": "xmin", "Pressure": "-0.1*z"})})
                arrays = read_solution(self.output)
                np.testing.assert_allclose(arrays["p"], -0.1 * arrays["centers"][:, 2], rtol=1e-8)
                np.testing.assert_allclose(arrays["u"], 0, atol=1e-5)

    def test_each_way_to_write_a_barrier(self):
        box = " 1 2 1 3 /\n/\n"
        regions = "EQUALS\n MULTNUM 1 /\n MULTNUM 2 3 4" + box
        ways = [(f"EQUALS\n MULTX 0.1 2 2{box}", 0.1), (f"EQUALS\n MULTX- 0.1 3 3{box}", 0.1),
                (f"EQUALS\n MULTX 0.5 2 2{box}EDIT\nBOX\n 2 2 1 2 1 3 /\nMULTX\n 6*0.2 /\n", 0.1),
                (f"EDIT\nMULTIPLY\n TRANX 0.1 2 2{box}", 0.1), (f"EQUALS\n MULTX 4 2 2{box}", 4),
                (FAULT + "MULTFLT\n F1 0.5 /\n 'F*' 0.1 /\n/\n", 0.1), (FAULT, 1),
                (regions + "MULTREGT\n 2 1 0.1 /\n/\n", 0.1), (regions + "MULTREGT\n 1 2 0.1 YZ /\n/\n", 1)]
        for (text, m), scheme in itertools.product(ways, SCHEMES):
            with self.subTest(text=text, scheme=scheme):
                # Between the two cells' centres, 10 apart, the resistance is divided by m.
                self.assert_close(self.flux(corner_points(FLAT) + UNIFORM + text, scheme=scheme),
                                  5 * 120 / (30 + 10 / m), 1e-7)

    def test_a_barrier_keeps_its_resistance_when_refined_and_on_ranks(self):
        text = corner_points(FLAT) + UNIFORM + FAULT + "MULTFLT\n F1 0.01 /\n/\n"
        self.assert_close(self.flux(text, {"Mesh/Refinements": 1}, ranks=2), 5 * 120 / 1030, 1e-7)
        self.assertLess(abs(self.flux(text.replace("0.01", "0"))), 1e-9)

    def test_editnnc_scales_a_contact_across_a_fault(self):
        # Only the left column's lower cell touches the right column, at its upper cell.
        text = thrown_blocks(np.array([[0, 2]]), [2, 2])[0] + "PERMX\n 4*5 /\nPERMZ\n 4*0 /\n"
        for scheme in SCHEMES:
            self.assert_close(self.flux(text + "EDIT\nEDITNNC\n 2 1 1 1 1 2 0.1 /\n/\n", scheme=scheme),
                              5 * 20 / (10 + 10 / 0.1), 1e-7)

    def test_pinch_and_minpv(self):
        thin = corner_points([[depth] * 5 for depth in (0, 2, 2.01, 6.01)]) + UNIFORM
        inactive, small = "ACTNUM\n 8*1 8*0 8*1 /\n", "MINPV\n 1 /\n"
        joined = 5 * 800 / 6
        for text, expected in [("", 5 * 800 / 6.01), (inactive, 0), (small, 0), (inactive + "PINCH\n /\n", 0),
                               (inactive + "PINCH\n 0.1 /\n", joined), (small + "PINCH\n /\n", joined),
                               (small + "PINCH\n 0.001 NOGAP /\n", 0), (small + "PINCH\n 0.001 GAP 0.005 /\n", 0)]:
            for scheme in SCHEMES:
                with self.subTest(text=text, scheme=scheme):
                    self.assertAlmostEqual(self.flux(thin + text, UPWARDS, scheme, side="zmax"), expected, 4)

    def test_permeability_follows_dipping_beds(self):
        text = dipping_beds(0.3) + "PERMX\n 24*100 /\nPERMY\n 24*30 /\nPERMZ\n 24*0.1 /\n"
        for scheme in SCHEMES:
            self.assert_close(self.flux(text, scheme=scheme), 100 * 120 / 40, 1e-7)
        for row in self.study({**self.deck(text), "Problem/Name": "upscaling",
                               "Study/Sweep 1": "Problem/upscaling/Conditions: fixed | linear"}):
            np.testing.assert_allclose(effective(row, 3), np.diag([100, 30, 0.1]), atol=1e-5)
        self.assertLess(self.flux(text, {"Problem/darcy/Permeability axes": "coordinates"}), 150)

    def test_darcy_s_constant(self):
        for unit, constant in ("", 0.00852702), ("METRIC\n", 0.00852702), ("FIELD\n", 0.00112712):
            flux = self.flux(unit + BRICKS + UNIFORM, {"Problem/darcy/Units": "deck", "Problem/darcy/Viscosity": 2})
            self.assert_close(flux, constant * 5 / 2 * 120 / 40, 1e-5, unit)

    def test_mapaxes_moves_and_turns_the_grid(self):
        # The grid's x runs north from (500, 700), and its y west.
        self.flux("MAPAXES\n 499 700 500 700 500 701 /\n" + corner_points(FLAT) + UNIFORM, CELLS)
        arrays = read_solution(self.output)
        np.testing.assert_allclose(arrays["centers"].mean(axis=0)[:2], [490, 720])
        np.testing.assert_allclose(arrays["u"], [[0, 5 / 40, 0]] * 24, atol=1e-7)

    def test_stepped_tops_join_cells_by_their_indices(self):
        text = "DIMENS\n 2 1 1 /\nDX\n 2*10 /\nDY\n 2*10 /\nDZ\n 2*2 /\nTOPS\n 1000 1005 /\nPERMX\n 2*5 /\n"
        # Eclipse's dip correction, 10² / (10² + 5²), acts between the centres.
        self.assert_close(self.flux(text, scheme="two-point"), 5 * 20 / (10 + 10 / 0.8), 1e-7)

    def test_no_keyword_is_dropped_in_silence(self):
        self.flux(BRICKS + UNIFORM + "SATNUM\n 24*1 /\nNOECHO\n")
        self.assertEqual(self.summary()["warnings"], [])
        for name, text in ("NNC", "\n 1 1 1 4 1 1 7 /\n/\n"), ("MYSTERY", "\n 1 /\n"):
            self.flux(BRICKS + UNIFORM + name + text)
            self.assert_warns(self.summary(), "rock.grdecl", name)
        self.assert_fails({**self.deck("DUALPORO\n" + BRICKS + UNIFORM), **LEFT_TO_RIGHT}, "rock.grdecl", "DUALPORO")

    def test_blocks_give_a_deck_with_the_same_flow_and_pore_volume(self):
        text = corner_points(FLAT, throw=7) + LAYERS + "PORO\n 8*0.1 8*0.2 8*0.3 /\nNTG\n 8*0.5 16*1 /\n"
        for ranks in 1, 2:
            self.solve({**self.deck(text), **problem("upscaling", {"Blocks": "2, 1, 1"})}, ranks)
            words = (self.output / "coarse.grdecl").read_text().split()
            for name, expected in [("PERMX", [73 / 6] * 2), ("PERMZ", [6 / 3.21] * 2), ("PORO", [1.25 / 6] * 2),
                                   ("ZCORN", np.add.outer([1000, 1006], [0, 0, 7, 7] * 2).ravel())]:
                start = words.index(name) + 1
                np.testing.assert_allclose(list(map(float, words[start:words.index("/", start)])), expected, rtol=1e-6)
        summary = self.solve({**self.deck((self.output / "coarse.grdecl").read_text()), "Problem/Name": "upscaling"})
        self.assert_close(summary["effective"]["yy"], 73 / 6, 1e-6)
        self.assert_fails({**self.deck(text), **problem("upscaling", {"Blocks": "5, 1, 1"})}, "Blocks", "4 by 2 by 3")

    def test_blocks_keep_what_joins_their_cells(self):
        stepped = "DIMENS\n 4 1 1 /\nDXV\n 4*100 /\nDYV\n 10 /\nDZV\n 1 /\nTOPS\n 0 2 4 6 /\nPERMX\n 4*5 /\n"
        pinched = (corner_points([[depth] * 5 for depth in (0, 2, 2.01, 6)]) + UNIFORM
                   + "ACTNUM\n 8*1 8*0 8*1 /\nPINCH\n 0.1 /\n")
        for text, blocks, name in (stepped, "2, 1, 1", "xx"), (pinched, "1, 1, 3", "zz"):
            self.solve({**self.deck(text), **problem("upscaling", {"Blocks": blocks})})
            coarse = self.solve({**self.deck((self.output / "coarse.grdecl").read_text()), "Problem/Name": "upscaling"})
            self.assert_close(coarse["effective"][name], 5, 5e-3)

    def test_a_permeability_of_zero_tells_what_it_overrides(self):
        self.flux(BRICKS + UNIFORM + "PERMZ\n 24*0 /\n", {"Problem/darcy/Permeability": "permx",
                                                          "Problem/darcy/Normal flux": "-(id == 5)"})
        self.assert_warns(self.summary(), "Permeability", "PERMZ")
        self.assert_warns(self.summary(), "Normal flux")


if __name__ == "__main__":
    unittest.main()
