"""The rows of the benchmark. Each has a file of its name in problems/."""
from typing import NamedTuple


class Row(NamedTuple):
    title: str
    # The fastest known comes first. Cholesky factors do not fit in 3D, and AMS and ADS are for the lowest order.
    peers: list[str]
    # Where the search for the peers' tolerance starts.
    tolerance: float = 1e-9
    # The solves of that search with --quick, if one of them is accurate enough.
    quick_tries: int = 2
    needs_spe10: bool = False
    # The same problem for mfem/grad_div.cc: dimension, cell type, cells and degree.
    mfem: str = ""
    # The cells to an axis beside PCBDDC. Each of its ranks holds all cell matrices, so the mesh is smaller.
    bddc_cells: int = 0


HYBRIDS = ["hybrid", "hybrid-aggressive"]
AMS = ["ams-additive", "ams"]
ROWS = {
    "triangles": Row("Triangles 1024²", [*HYBRIDS, "auxiliary", "cholesky", "ml"],
                     mfem="2 simplex 1024 0", bddc_cells=512),
    "tetrahedra": Row("Tetrahedra 48³", [*HYBRIDS, "auxiliary", "ml"], mfem="3 simplex 48 0", bddc_cells=32),
    "hexahedra": Row("Hexahedra 96³", ["hybrid-aggressive", "hybrid", "auxiliary", "ml"],
                     mfem="3 hypercube 96 0", bddc_cells=48),
    "spe10": Row("SPE10, grad-div", [*HYBRIDS, "auxiliary", "ml"], needs_spe10=True),
    "spe10_darcy": Row("SPE10, Darcy", HYBRIDS, needs_spe10=True),
    "poisson": Row("Poisson, Q1 64³", ["boomeramg", "ml"], tolerance=1e-7, bddc_cells=48),
    "unstructured": Row("Gmsh triangles", [*HYBRIDS, "auxiliary", "cholesky", "ml"]),
    "degree_2": Row("Degree 2 quadrilaterals", [*HYBRIDS, "cholesky", "ml"], mfem="2 hypercube 236 2"),
    "curl_tetrahedra": Row("Curl-curl, tetrahedra 54³", AMS, tolerance=1e-8),
    "curl_hexahedra": Row("Curl-curl, hexahedra 69³", AMS, tolerance=1e-8),
    "curl_tetrahedra_jumps": Row("Curl-curl with jumps, tetrahedra 54³", AMS, tolerance=3e-7, quick_tries=1),
    "curl_hexahedra_jumps": Row("Curl-curl with jumps, hexahedra 69³", AMS[::-1], tolerance=3e-7, quick_tries=1),
    "magnet_tetrahedra": Row("Magnet, tetrahedra 54³", AMS, tolerance=1e-8),
    "magnet_hexahedra": Row("Magnet, hexahedra 72³", AMS, tolerance=1e-8),
    "eddy_tetrahedra": Row("Eddy currents, tetrahedra 54³", AMS, tolerance=1e-8),
    "eddy_hexahedra": Row("Eddy currents, hexahedra 72³", AMS, tolerance=1e-8),
    "taylor_hood_quadrilaterals": Row("Taylor–Hood, quadrilaterals 384²", ["block-ml"], tolerance=1e-8),
    "taylor_hood_hexahedra": Row("Taylor–Hood, hexahedra 32³", ["block-ml"]),
    "taylor_hood_tetrahedra": Row("Taylor–Hood, tetrahedra 32³", ["block-ml"]),
    "taylor_hood_sinker": Row("Taylor–Hood, a stiff ball, hexahedra 24³", ["block-ml"]),
    # These have no peer, and are timed only beside another build.
    "stokes": Row("Stokes 16³", []),
    "stokes_large": Row("Stokes 26³", []),
    "equal_steps": Row("Pumping test 401², 100 equal steps", []),
    "equal_steps_3d": Row("Pumping test 101 × 101 × 6, 100 equal steps", []),
    # Their peers are whole programs: OPM's upscale_perm, OPM Flow and MODFLOW 6.
    "upscaling": Row("Upscaling, 60 × 110 × 20 of SPE10", [], needs_spe10=True),
    "faulted_field": Row("Faulted field 100 × 100 × 30, 25 wells", []),
    "pumping_test": Row("Pumping test 601², 30 growing steps", []),
    "pumping_layers": Row("Pumping test 201 × 201 × 8, 30 growing steps", []),
}
