"""Movement on disk: Trapline's own file, a square table, or an origin-destination table."""

from __future__ import annotations

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError, TraplineError
from ..files import written_whole
from ..limits import MOST_MOVES, check_limit
from .far_field import FarField, Patch
from .matching import matched_to_sites
from .movement import Movement
from .movement_table import read_movement_table
from .points import Points, Surface
from .sites import Sites

FORMAT = "trapline-movement"
FORMAT_VERSION = 1
MOST_BYTES = 16 * MOST_MOVES


def write_movement(movement: Movement, path: str | Path) -> None:
    """A NumPy archive of plain arrays and a JSON header."""
    header: dict[str, Any] = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "surface": movement.points.surface.value,
        "method": dict(movement.method),
        "patches": [],
    }
    arrays = {"xy": movement.points.xy, "stay": movement.stay, **_parts("near", movement.near)}
    if movement.far is not None:
        arrays |= _parts("leaving", movement.far.leaving) | _parts("landing", movement.far.landing)
        for index, patch in enumerate(movement.far.patches):
            header["patches"].append([int(nodes) for nodes in patch.shape])
            arrays[f"stencil_{index}"] = patch.stencil
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), dtype=np.uint8)
    with written_whole(path) as draft, draft.open("wb") as file:
        np.savez(file, **arrays)


def read_movement(path: str | Path, sites: Sites) -> Movement:
    """Any of the three forms, in the order of `sites`."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"MOVEMENT: there is no file {path}.")
    with path.open("rb") as file:
        archive = file.read(2) == b"PK"
    if path.suffix.lower() == ".npz" or (archive and path.suffix.lower() not in (".xlsx", ".ods")):
        return matched_to_sites(load_movement(path), sites)
    return read_movement_table(path, sites)


def load_movement(path: str | Path) -> Movement:
    """Trapline's own file, with the sites that it holds."""
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        check_limit(size, MOST_BYTES, "Bytes in MOVEMENT")
        with np.load(path, allow_pickle=False) as arrays:
            return _assemble(arrays)
    except TraplineError:
        raise
    except (
        *(OSError, EOFError, zipfile.BadZipFile, zlib.error, RuntimeError, MemoryError),
        *(KeyError, IndexError, TypeError, ValueError),
    ) as error:
        raise InputError(
            f"MOVEMENT: {Path(path).name} is damaged, or is not a Trapline movement file. Make it "
            "again with a Movement algorithm."
        ) from error


def _parts(name: str, matrix: sparse.csr_matrix) -> dict[str, Any]:
    return {f"{name}_{part}": getattr(matrix, part) for part in ("data", "indices", "indptr")}


def _matrix(arrays: Any, name: str, shape: tuple[int, int]) -> sparse.csr_matrix:
    data, indices, indptr = (arrays[f"{name}_{part}"] for part in ("data", "indices", "indptr"))
    matrix = sparse.csr_matrix((np.asarray(data, dtype=float), indices, indptr), shape=shape)
    matrix.check_format(full_check=True)
    if not (matrix.data >= 0).all():
        raise ValueError("negative or missing entries")
    return matrix


def _assemble(arrays: Any) -> Movement:
    header = json.loads(arrays["header"].tobytes())
    if header["format"] != FORMAT:
        raise ValueError("another format")
    if header["version"] > FORMAT_VERSION:
        raise InputError(
            f"MOVEMENT has format version {header['version']}, from a newer Trapline. Update the "
            "plugin, or make the file again."
        )
    points = Points(arrays["xy"], Surface(header["surface"]))
    count, far = len(points), None
    if header["patches"]:
        patches = tuple(
            Patch((int(rows), int(columns)), arrays[f"stencil_{index}"].astype(float))
            for index, (rows, columns) in enumerate(header["patches"])
        )
        shape = (count, sum(patch.size for patch in patches))
        check_limit(shape[1], MOST_MOVES // 10, "Grid nodes in MOVEMENT")
        far = FarField(
            _matrix(arrays, "leaving", shape), _matrix(arrays, "landing", shape), patches
        )
    stay = arrays["stay"].astype(float).reshape(count)
    near = _matrix(arrays, "near", (count, count))
    movement = Movement(points, stay, near, far, dict(header["method"]))
    sound = np.isfinite(points.xy).all() and (stay >= 0).all()
    if not (sound and np.allclose(stay + movement.leave, 1)):
        raise ValueError("not a movement matrix")
    return movement
