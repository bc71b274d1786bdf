"""The names of a mesh's groups in expressions, and the results by region."""
import unittest

from harness import ProgramTest, problem
from meshes import SHAPES, write_layers, write_msh


def in_series(coefficient, values="id == xmax", dim=2):
    return problem("poisson", {"Coefficient": coefficient, "Boundary values": values,
                               "Natural boundaries": "ymin, ymax" + ", zmin, zmax" * (dim == 3)})


class Regions(ProgramTest):
    def layers(self, shape="triangles", **names):
        return write_layers(self.directory / "layers.msh", shape, 4, **names)

    def test_two_layers_in_series(self):
        # The flux is 3/2, so u is 3/4 between the layers.
        for (shape, (dim, _)), ranks in zip(SHAPES.items(), [1, 2, 3, 1]):
            with self.subTest(shape=shape):
                summary = self.solve({**self.layers(shape), **in_series("if(id == right, 3, 1)", dim=dim)}, ranks)
                for name, energy, mean in ("left", 9 / 8, 3 / 8), ("right", 3 / 8, 7 / 8):
                    for key, value in ("energy", energy), ("mean", mean), ("volume", 0.5):
                        self.assert_close(summary["regions"][name][key], value, 1e-6, key)

    def test_a_flow_on_polyhedra_and_on_elements(self):
        keys = problem("darcy", {"Permeability": "if(id == right, 3, 1)", "Pressure boundaries": "xmin, xmax",
                                 "Pressure": "id == xmin"})
        for degree, ranks in (0, 2), (1, 1):
            regions = self.solve({**self.layers(), **keys, "Degree": degree}, ranks)["regions"]
            self.assert_close(regions["left"]["energy"], 9 / 8, 1e-6)
            self.assert_close(regions["right"]["mean"]["x"], 1.5, 1e-6)

    def test_names_as_people_give_them(self):
        for name, word in ("Iron core 1.5", "Iron_core_1_5"), ("CORE", "core"), ("Spule_ä", "Spule_ä"), ("e1", "e1"):
            with self.subTest(name=name):
                summary = self.solve({**self.layers(names=("air", name)), **in_series(f"if(id=={word}, 0.3e1, 1)")})
                self.assert_close(summary["regions"][name]["energy"], 3 / 8, 1e-6)

    def test_a_name_of_both_kinds_goes_by_the_place(self):
        summary = self.solve({**self.layers(names=("xmax", "other")), **in_series("if(id == xmax, 1, 3)")})
        self.assert_close(summary["regions"]["xmax"]["energy"], 9 / 8, 1e-6)

    def test_a_name_never_stands_for_a_group_of_the_other_kind(self):
        # The region left has the number of the boundary xmin, and right that of xmax.
        self.assert_fails({**self.layers(), **in_series("1 + (id == xmin)")}, "Coefficient", "'xmin' is a boundary")
        self.assert_fails({**self.layers(), "Mesh/Active": "id != xmin"}, "Mesh/Active", "'xmin' is a boundary",
                          ranks=2)
        keys = problem("poisson", {"Boundary values": "id == right", "Natural boundaries": "xmin, xmax, ymax"})
        self.assertGreater(self.solve({**self.layers(), **keys})["regions"]["right"]["mean"], 0.3)

    def test_names_that_cannot_be_used(self):
        self.assert_fails({**self.layers(), **in_series("1 + (id == rihgt)")}, "Coefficient", "'rihgt'", "left, right")
        self.assert_fails({**self.layers(names=("a b", "a-b")), **in_series("1 + (id == a_b)")}, "groups 1 and 2")
        self.assert_warns(self.solve({**self.layers(names=("air", "y")), **in_series("1 + (id == y)")}), "write 2")

    def test_a_group_that_holds_others_is_their_sum(self):
        lower, upper = [(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]
        write_msh(self.directory / "all.msh", [(2, 1, lower), (2, 2, lower), (2, 2, upper)],
                  [(2, 1, "part"), (2, 2, "all")])
        summary = self.solve({"Mesh/Source": "file", "Mesh/File name": "all.msh",
                              **problem("poisson", {"Boundary values": "x", "Reaction": "0*(id == all)"})})
        self.assert_close(summary["regions"]["all"]["energy"], 1, 1e-12)
        self.assert_close(summary["regions"]["part"]["mean"], 2 / 3, 1e-12)
        self.assert_warns(summary, "'all'", "smaller group")


if __name__ == "__main__":
    unittest.main()
