"""A problem for each PDE with no symmetry, every kind of boundary, and data that are not zero on them."""

from harness import problem

PDES = ["grad-div", "poisson", "stokes", "darcy"]


def vector(dim, *components):
    return "; ".join(components[:dim])


def entries(array):
    """The text of a numpy vector or matrix."""
    return "; ".join(repr(float(value)) for value in array.flat)


def general_problem(pde, dim, coefficient="1 + x*y + id"):
    force = vector(dim, "exp(x + 2*y)", "sin(5*x) - y", "x*z")
    return problem(pde, {
        "grad-div": {"Alpha": "1 + y", "Beta": coefficient, "Right hand side": force, "Normal flux": "0.1*(x - y)",
                     "Natural boundaries": "xmax", "Divergence": "y"},
        "poisson": {"Coefficient": coefficient, "Right hand side": "exp(x + 2*y)", "Boundary values": "0.1*x*y",
                    "Natural boundaries": "xmax"},
        "stokes": {"Viscosity": coefficient, "Right hand side": force,
                   "Boundary values": vector(dim, "0.1*y*(1 - y)", "0", "0"), "Natural boundaries": "xmax"},
        "curl-curl": {"Alpha": "1 + y", "Beta": coefficient, "Right hand side": force, "Natural boundaries": "xmax",
                      "Boundary values": vector(dim, "0.1*y", "0.1*x*x", "0.1")},
        "darcy": {"Permeability": coefficient, "Source": "sin(5*x) + y", "Normal flux": "0.1*(x - y)",
                  "Pressure boundaries": "xmax, ymin", "Pressure": "x + y*y"},
    }[pde])


def closed_problem(pde, dim):
    """Nothing crosses the boundary, so a pressure is determined only up to a constant."""
    force = vector(dim, "exp(x + 2*y)", "sin(5*x) - y", "x*z")
    return problem(pde, {"grad-div": {"Right hand side": force}, "poisson": {"Right hand side": "exp(x + 2*y)"},
                         "stokes": {"Right hand side": force}, "curl-curl": {"Right hand side": force},
                         "darcy": {"Source": "x - y + x*y - 0.25"}}[pde])
