"""The errors against manufactured solutions fall at the rates of the theory."""

import unittest

from harness import ProgramTest, problem
from meshes import SHAPES, box, write_mesh


def manufactured(pde, dim):
    """Built on s = a.x + 0.3 with a = (1, 2) or (1, 2, -1). The coefficient c = 1 + x varies."""
    a = [1, 2, -1][:dim]
    s, square = "(x + 2*y + 0.3)" if dim == 2 else "(x + 2*y - z + 0.3)", sum(v * v for v in a)

    def each(template, directions):
        return "; ".join(template.format(*(f"({v})" for v in values)) for values in zip(*directions))

    def normal(vector):
        signs = [f"({sign * v})*({axis} {test})" for axis, v in zip("xyz", vector)
                 for sign, test in ((-1, "< 1e-9"), (1, "> 1 - 1e-9"))]
        return "(" + " + ".join(signs) + ")"

    # -div(c grad sin s)
    diffusion = f"((1 + x)*{square}*sin({s}) - cos({s}))"
    if pde == "poisson":
        return {"Coefficient": "1 + x", "Right hand side": diffusion, "Boundary values": f"sin({s})",
                "Exact solution": f"sin({s})"}
    if pde == "stokes":  # u = b sin s with a.b = 0, and p = cos s
        b = [2, -1] if dim == 2 else [3, -1, 1]
        u = each(f"{{}}*sin({s})", [b])
        return {"Viscosity": "1 + x", "Right hand side": each(f"{{}}*{diffusion} - {{}}*sin({s})", [b, a]),
                "Boundary values": u, "Exact solution": u}
    if pde == "curl-curl":  # u = b sin s with a.b = 3, alpha = c, and beta = 2
        b = [1, 1] if dim == 2 else [3, 1, 2]
        u = each(f"{{}}*sin({s})", [b])
        force = f"({b[0]}*{{0}} - {{1}})*cos({s}) + ((1 + x)*({square}*{{1}} - 3*{{0}}) + 2*{{1}})*sin({s})"
        return {"Alpha": "1 + x", "Beta": 2, "Right hand side": each(force, [a, b]), "Boundary values": u,
                "Exact solution": u}
    if pde == "darcy":  # p = sin s
        return {"Permeability": "1 + x", "Source": diffusion, "Pressure boundaries": "xmin, ymax",
                "Pressure": f"sin({s})", "Normal flux": f"-(1 + x)*cos({s})*{normal(a)}",
                "Exact solution": each(f"-(1 + x)*{{}}*cos({s})", [a]), "Exact pressure": f"sin({s})"}
    # u = b sin s with a.b = 3, alpha = c, and beta = I + e e^T with e = (1, 1, 1)
    b = [1, 1] if dim == 2 else [3, 1, 2]
    return {"Alpha": "1 + x", "Beta": "; ".join(str(1 + (i == j)) for i in range(dim) for j in range(dim)),
            "Right hand side": each(f"3*((1 + x)*{{}}*sin({s}) - {{}}*cos({s})) + ({{}} + {sum(b)})*sin({s})",
                                    [a, [1, 0, 0], b]),
            "Normal flux": f"sin({s})*{normal(b)}", "Natural boundaries": "xmin, ymax",
            "Divergence": f"3*(1 + x)*cos({s})", "Exact solution": each(f"{{}}*sin({s})", [b])}


def expected_rates(pde, degree):
    """The energy norm comes last."""
    norms = {"grad-div": ["l2", "hdiv"], "darcy": ["pressure", "l2", "hdiv"], "curl-curl": ["l2", "hcurl"]}
    return dict.fromkeys(norms[pde], degree + 1) if pde in norms else {"l2": degree + 1, "h1": degree}


class Rates(ProgramTest):
    def check(self, pde, shape, degree, mesh, cycles, rates=None):
        """Uniform refinement makes hypercubes ever more affine, so distortion costs no order."""
        dim = SHAPES[shape][0]
        with self.subTest(shape=shape, degree=degree, mesh=mesh):
            rows = self.study({**mesh, **problem(pde, manufactured(pde, dim)), "Degree": degree,
                               "Decomposition/Subdomains": 8, "Solver/Tolerance": 1e-12,
                               "Study/Refinement cycles": cycles})
            self.assertEqual(len(rows), cycles)
            for norm, rate in (rates or expected_rates(pde, degree)).items():
                self.assertGreater(rows[-1][f"rate.{norm}"], rate - 0.2, norm)
            # A rate far too high in the energy norm would mean that the error is mismeasured.
            self.assertLess(rows[-1][f"rate.{norm}"], rate + 0.5, norm)

    def check_all_meshes(self, pde, shape, degrees):
        dim, simplex = SHAPES[shape]
        path = self.directory / "mesh.msh"
        for degree in degrees:
            small = dim == 3 and not simplex and degree >= 2
            if not small:
                self.check(pde, shape, degree, box(shape, 8 if dim == 2 else 4), 2)
            if not simplex:
                distorted = write_mesh(path, shape, 4 if dim == 2 else 2, degree, structured=True)
                self.check(pde, shape, degree, distorted, 2 if small else 3)
            # Cubic vector elements take deal.II too long on these hexahedra.
            if dim == 2 or degree < 3 or pde == "poisson":
                unstructured = write_mesh(path, shape, 4 if dim == 2 else 2 if simplex else 1, degree)
                self.check(pde, shape, degree, unstructured, 2 if small else 3)

    def test_grad_div(self):
        for shape, degrees in ("triangles", [0]), ("tetrahedra", [0]), ("quadrilaterals", range(4)):
            self.check_all_meshes("grad-div", shape, degrees)

    def test_grad_div_on_hexahedra(self):
        self.check_all_meshes("grad-div", "hexahedra", range(4))

    def test_grad_div_of_degree_4_holds_a_polynomial(self):
        keys = {"Exact solution": "x^4; y^3*z; z^2*x", "Normal flux": "z",
                "Right hand side": "x^4 - 12*x^2 - 2*z; y^3*z - 6*y*z; z^2*x - 2*x - 3*y^2",
                "Natural boundaries": "xmin, xmax, ymin, zmin, zmax", "Divergence": "4*x^3 + 3*y^2*z + 2*z*x"}
        summary = self.solve({**box("hexahedra", 2), **problem("grad-div", keys), "Degree": 4,
                              "Decomposition/Subdomains": 8, "Solver/Tolerance": 1e-11})
        self.assertLess(summary["errors"]["hdiv"], 1e-8)

    def test_darcy(self):
        for shape, degrees in ("triangles", [0]), ("tetrahedra", [0]), ("quadrilaterals", range(4)):
            self.check_all_meshes("darcy", shape, degrees)

    def test_darcy_on_hexahedra(self):
        self.check_all_meshes("darcy", "hexahedra", range(3))

    def test_higher_degrees_on_simplices(self):
        for pde in "grad-div", "darcy":
            for degree in 1, 2, 3:
                # The first refinement changes the shapes of tetrahedra, so the rate shows from the second.
                for shape, n in ("triangles", 2), ("tetrahedra", 1):
                    self.check(pde, shape, degree, write_mesh(self.directory / "mesh.msh", shape, n, degree), 3)

    def test_curl_curl(self):
        for shape, degree, n, cycles in [("triangles", 0, 4, 3), ("triangles", 1, 4, 3), ("tetrahedra", 0, 2, 3),
                                         ("tetrahedra", 1, 2, 3), ("quadrilaterals", 0, 2, 3),
                                         ("quadrilaterals", 1, 2, 3), ("quadrilaterals", 2, 2, 3),
                                         ("hexahedra", 0, 1, 3), ("hexahedra", 1, 1, 2)]:
            self.check("curl-curl", shape, degree, write_mesh(self.directory / "mesh.msh", shape, n, degree), cycles)

    def test_a_constant_pressure_costs_stokes_one_order(self):
        mesh = {**write_mesh(self.directory / "mesh.msh", "triangles", 4, 2), "Problem/stokes/Pressure degree": 0}
        self.check("stokes", "triangles", 2, mesh, 3, {"l2": 2, "h1": 1})

    def test_poisson(self):
        for shape, highest in ("triangles", 2), ("tetrahedra", 2), ("quadrilaterals", 4), ("hexahedra", 3):
            self.check_all_meshes("poisson", shape, range(1, highest + 1))

    def test_stokes(self):
        for shape, degrees in ("triangles", [2]), ("quadrilaterals", [2, 3, 4]), ("hexahedra", [2, 3]):
            self.check_all_meshes("stokes", shape, degrees)

    def test_taylor_hood(self):
        for shape, degree, n in ("triangles", 2, 4), ("quadrilaterals", 3, 2), ("tetrahedra", 2, 2):
            mesh = write_mesh(self.directory / "mesh.msh", shape, n)
            self.check("stokes", shape, degree, {**mesh, "Problem/stokes/Element": "taylor-hood"}, 3)


if __name__ == "__main__":
    unittest.main()
