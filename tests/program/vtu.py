"""Reads the program's VTU files with meshio, as users do."""

from xml.etree import ElementTree

import meshio
import numpy as np

PATCHES = {"Output/Format": "vtu"}
CELLS = {**PATCHES, "Output/Layout": "cells"}


def read_vtu(path):
    """The point and cell data by name, with "points", "cells" for each cell's points, and "centers"."""
    mesh = meshio.read(path)
    (block,) = mesh.cells
    data = {**mesh.point_data, **{name: blocks[0] for name, blocks in mesh.cell_data.items()}}
    return {"points": mesh.points, "cells": block.data, "centers": mesh.points[block.data].mean(axis=1),
            **{name: array[:, 0] if array.shape[1:] == (1,) else array for name, array in data.items()}}


def piece_names(path):
    return [piece.get("Source") for piece in ElementTree.parse(path).iter("Piece")]


def read_solution(directory):
    """The arrays of all ranks, end to end."""
    if not (directory / "solution.pvtu").exists():
        return read_vtu(directory / "solution.vtu")
    pieces = [read_vtu(directory / name) for name in piece_names(directory / "solution.pvtu")]
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0] if name != "cells"}
