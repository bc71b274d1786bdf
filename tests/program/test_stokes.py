"""Taylor-Hood, slip walls, forces and means, against flows that are known in closed form."""

import itertools
import math
import unittest

from harness import ProgramTest, problem
from meshes import SHAPES, SIDES, box, write_mesh, write_msh, write_ring

TIGHT = {"Solver/Tolerance": 1e-10, "Decomposition/Subdomains": 6}
ELEMENTS = [(shape, element) for shape in SHAPES for element in ("discontinuous", "taylor-hood")
            if (shape, element) != ("tetrahedra", "discontinuous")]
SIZES = {"triangles": 8, "quadrilaterals": 3, "tetrahedra": 3, "hexahedra": 1}


def slope(x, y, *rest):
    return 0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y, *rest


class Stokes(ProgramTest):
    def mesh(self, shape, **options):
        return write_mesh(self.directory / "mesh.msh", shape, SIZES[shape], **options)

    def test_a_film_on_a_slope_with_a_free_surface(self):
        speed = "((0.8*y - 0.6*x) - (0.8*y - 0.6*x)^2/2)"
        for (shape, element), ranks in zip(ELEMENTS, itertools.cycle([1, 2, 3])):
            rest = "; 0" * (SHAPES[shape][0] - 2)
            u = f"0.8*{speed}; 0.6*{speed}{rest}"
            with self.subTest(shape=shape, element=element, ranks=ranks):
                summary = self.solve({**self.mesh(shape, move=slope), **TIGHT, **problem("stokes", {
                    "Element": element, "Viscosity": 2, "Right hand side": f"1.6; 1.2{rest}", "Boundary values": u,
                    "Slip boundaries": "ymax, zmin" if rest else "ymax", "Exact solution": u})}, ranks)
                self.assertLess(summary["errors"]["h1"], 1e-7)
                self.assert_close(summary["mean"]["y"], 0.6 / 3, 1e-7)
                # The bed carries the weight.
                self.assert_close(summary["boundary_force"]["ymin"]["x"], 1.6, 1e-6)
                self.assert_close(summary["boundary_force"]["ymin"]["y"], 1.2, 1e-6)

    def test_fluid_in_a_ring_that_slips_turns_with_the_inner_wall(self):
        for element, ranks in ("discontinuous", 1), ("taylor-hood", 2):
            summary = self.solve({**write_ring(self.directory / "ring.msh", 5), **TIGHT, **problem("stokes", {
                "Element": element, "Boundary values": "-y; x", "Slip boundaries": "outer",
                "Viscosity": "2 + x/2", "Exact solution": "-y; x"})}, ranks)
            self.assertLess(summary["errors"]["h1"], 1e-6, element)

    def test_a_bent_slip_wall_stays_closed_beside_hanging_nodes(self):
        mesh = write_mesh(self.directory / "mesh.msh", "hexahedra", 3, structured=True,
                          move=lambda x, y, z: (x, y, z * (1 + 0.3 * x * x + 0.2 * y * y)))
        for element in "discontinuous", "taylor-hood":
            forces = self.solve({**mesh, "Adaptivity/Unknowns": 4000, **problem("stokes", {
                "Element": element, "Slip boundaries": "zmax", "Right hand side": "exp(9*(y + z - 2)); 0; 0"})}, 2)
            # A leak would fix the pressure's constant at some great value.
            self.assertLess(abs(forces["boundary_force"]["zmin"]["z"]), 0.5, element)

    def test_tetrahedra_whose_velocity_is_all_fixed(self):
        # Five to a cube, so that four corners of the box lie in one alone.
        n, cells = 5, []
        for index in itertools.product(range(n), repeat=3):
            cube = list(itertools.product(*((i, i + 1) for i in index)))
            core = [point for point in cube if sum(point) % 2]
            cells += [core] + [[tip, *(point for point in core if math.dist(point, tip) == 1)]
                               for tip in cube if tip not in core]
        write_msh(self.directory / "five.msh", [(3, 1, [tuple(x / n for x in point) for point in cell])
                                                for cell in cells], [(3, 1, "all")])
        u = "2*sin(x + 2*y + z); -sin(x + 2*y + z); 0"
        for ranks in 1, 2:
            summary = self.solve({"Dimension": 3, "Mesh/Source": "file", "Mesh/File name": "five.msh", **problem(
                "stokes", {"Boundary values": u, "Exact solution": u,
                           "Right hand side": "12*sin(x + 2*y + z); -6*sin(x + 2*y + z); 0"})}, ranks)
            self.assertLess(summary["errors"]["l2"], 5e-3)
            self.assertLess(summary["iterations"], 60)

    def test_a_torque_needs_a_wall_that_holds_it(self):
        ring = write_ring(self.directory / "ring.msh", 4)
        for element in "discontinuous", "taylor-hood":
            self.assert_fails({**ring, **problem("stokes", {
                "Element": element, "Slip boundaries": "inner, outer", "Right hand side": "-y; x"})}, "rotation")

    def test_the_walls_carry_the_whole_load(self):
        for shape, element in ELEMENTS:
            dim = SHAPES[shape][0]
            with self.subTest(shape=shape, element=element):
                forces = self.solve({**self.mesh(shape), **TIGHT, **problem("stokes", {
                    "Element": element, "Viscosity": "1 + 9*id", "Stress": "symmetric", "Slip boundaries": "xmax",
                    "Right hand side": "4*y; x*y" + "; -3" * (dim - 2), "Natural boundaries": "ymax"})},
                    ranks=dim - 1)["boundary_force"]
                for axis, load in list(zip("xyz", [2, 0.25, -3]))[:dim]:
                    self.assert_close(math.fsum(forces[side][axis] for side in SIDES[:2 * dim]), load, 1e-7)
                self.assertLess(abs(forces["xmax"]["y"]) + abs(forces["ymax"]["x"]), 1e-7)

    def test_gravity_does_not_hide_a_slow_flow(self):
        for shape, element in ELEMENTS:
            rest = "; 0" * (SHAPES[shape][0] - 2)
            with self.subTest(shape=shape, element=element):
                summary = self.solve({**box(shape, 4), "Mesh/Extent": 100, **problem("stokes", {
                    "Element": element, "Viscosity": 1e-3, "Right hand side": f"0; -9810{rest}",
                    "Boundary values": f"1e-9*y*(100 - y); 0{rest}"})})
                self.assert_close(summary["mean"]["x"], 1e-5 / 6, 1e-6)
                self.assertLess(abs(summary["mean"]["y"]), 1e-12)

    def test_taylor_hood_takes_at_most_120_steps(self):
        inside = "((x - 0.5)^2 + (y - 0.6)^2 < 0.02)"
        for shape, cells in ("quadrilaterals", 96), ("triangles", 64), ("tetrahedra", 8):
            for viscosity in "exp(14*x*y)", f"if({inside}, 1e6, 1)", f"if({inside}, 1e-6, 1)":
                with self.subTest(shape=shape, viscosity=viscosity):
                    summary = self.solve({**box(shape, cells), **problem("stokes", {
                        "Element": "taylor-hood", "Viscosity": viscosity,
                        "Right hand side": f"0; -{inside}" + "; 0" * (SHAPES[shape][0] - 2)})})
                    self.assertLessEqual(summary["iterations"], 120)

    def test_refinement_goes_on_beside_a_singularity(self):
        summary = self.solve({**box("quadrilaterals", 8), "Adaptivity/Unknowns": 30000,
                              **problem("stokes", {"Boundary values": "id == 3; 0"})})
        self.assertGreaterEqual(summary["unknowns"], 30000)
        self.assert_warns(summary, "as small as")

    def test_refusals(self):
        for keys, words in [({"Slip boundaries": "xmin", "Natural boundaries": "xmin"}, ["Slip boundaries"]),
                            ({"Slip boundaries": "roof"}, ["Slip boundaries", "roof"]),
                            ({"Element": "taylor-hood", "Pressure degree": 0}, ["Pressure degree"])]:
            self.assert_fails(problem("stokes", keys), *words)
        self.assert_fails({**problem("stokes", {"Element": "taylor-hood"}), "Solver/Method": "minres"}, "Method")

    def test_taylor_hood_in_a_closed_box_on_a_map(self):
        """The force is a pressure's gradient, so the fluid rests."""
        mesh = write_mesh(self.directory / "mesh.msh", "quadrilaterals", 3, move=lambda x, y: (x + 5e4, y + 6e5))
        summary = self.solve({**mesh, "Decomposition/Subdomains": 8, **problem("stokes", {
            "Element": "taylor-hood", "Right hand side": "1 + 0*x; 2", "Exact solution": "0; 0"})})
        self.assertLess(summary["errors"]["l2"], 1e-8)

    def test_a_cell_that_is_closed_all_round(self):
        """Its constant pressure feels only rounding, and some rigid motions are zero at its few free nodes."""
        energies = []
        for shift in 0, 3.3:
            mesh = write_mesh(self.directory / "mesh.msh", "hexahedra", 1, structured=True,
                              move=lambda x, y, z: (x + shift, y, z - shift))
            energies += [self.solve({**mesh, **problem("stokes", {
                "Slip boundaries": walls, "Right hand side": f"z + {shift}; 0; 0"})})["energy"]
                for walls in ("zmin", "zmax")]
        # The field is 16 x (1 - x) y (1 - y) times the quadratic in z with no mean and a zero at the far wall.
        for energy in energies:
            self.assert_close(energy, (4 / 9 / 12) ** 2 / (4 * (8 / 15) ** 2 + 2 * 2 / 15 * 8 / 15 * 16 / 3), 1e-6)

    def test_taylor_hood_warns_of_a_duct_of_one_cell(self):
        duct = {**box("hexahedra", "4, 1, 1"), **problem("stokes", {
            "Element": "taylor-hood", "Natural boundaries": "xmax", "Right hand side": "y; 0; 0"})}
        self.assert_warns(self.solve(duct, 2), "Element", "undetermined")
        for wider in ({"Mesh/Refinements": 1}, {"Mesh/Cells": "4, 2, 1"}, {"Problem/stokes/Element": "discontinuous"},
                      {"Problem/stokes/Slip boundaries": "zmax"}):
            self.assertEqual(self.solve({**duct, **wider})["warnings"], [])

    def test_a_direct_solve_may_start_from_its_solution(self):
        keys = {**box("quadrilaterals", "6, 4"), "Solver/Method": "direct", **problem("stokes", {
            "Element": "taylor-hood", "Density": 1, "Right hand side": "y; 0"})}
        steady = self.solve(keys)["energy"]
        self.assert_close(self.solve({**keys, "Time/End": 1, "Time/Start": "steady"})["energy"], steady, 1e-7)


if __name__ == "__main__":
    unittest.main()
