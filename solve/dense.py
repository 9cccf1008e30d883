"""Dense Cholesky kernels that work in place on parts of larger arrays.

scipy's Python wrappers copy such parts and hold the GIL. The same routines, reached through scipy's Cython API, do
neither, so two bodies factorise at once on two threads. LAPACK reads our row-major arrays as their transposes.
"""

import ctypes
from typing import Any

from scipy.linalg import cython_blas, cython_lapack

from toothmesh.arrays import Floats
from toothmesh.errors import SolutionError

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def _routine(module: Any, name: str, arguments: int) -> Any:
    capsule = module.__pyx_capi__[name]
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(_capsule_pointer(capsule, _capsule_name(capsule)))


_potrf = _routine(cython_lapack, "dpotrf", 5)
_trsm = _routine(cython_blas, "dtrsm", 11)
_syrk = _routine(cython_blas, "dsyrk", 10)
_ONE, _MINUS_ONE = ctypes.byref(ctypes.c_double(1.0)), ctypes.byref(ctypes.c_double(-1.0))


def _integer(value: int) -> Any:
    # Read as 32 or 64 bits, a little-endian 64-bit integer is the same number, so either LAPACK build is served.
    return ctypes.byref(ctypes.c_int64(value))


def _matrix(array: Floats) -> tuple[int, Any]:
    if array.dtype != float or (array.shape[1] > 1 and array.strides[1] != 8):
        raise TypeError("LAPACK needs rows of contiguous doubles")
    return array.ctypes.data, _integer(max(array.strides[0] // 8, array.shape[1]))


def eliminate(front: Floats, size: int) -> None:
    """Turn the upper triangle of [[A, B], [., C]] into [[U, V], [., C - V^T V]], where U^T U = A and U^T V = B."""
    own, rest, info = _integer(size), _integer(len(front) - size), ctypes.c_int64(0)
    diagonal = _matrix(front[:size, :size])
    _potrf(b"L", own, *diagonal, ctypes.byref(info))
    if info.value:
        raise SolutionError("The stiffness matrix is singular: a part of a gear is not joined to its bore.")
    if size < len(front):
        coupling = _matrix(front[:size, size:])
        _trsm(b"R", b"L", b"T", b"N", rest, own, _ONE, *diagonal, *coupling)
        _syrk(b"L", b"N", rest, own, _MINUS_ONE, *coupling, _ONE, *_matrix(front[size:, size:]))


def substitute(upper: Floats, columns: Floats, transposed: bool) -> None:
    """Overwrite `columns` by U^-1 columns, or by U^-T columns."""
    rows, count = columns.shape
    operation = b"T" if transposed else b"N"
    _trsm(b"R", b"L", operation, b"N", _integer(count), _integer(rows), _ONE, *_matrix(upper), *_matrix(columns))
