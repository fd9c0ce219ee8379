"""Sixteen floats as one value, for use inside kernels.

A vector has one lane per source. A mask is an integer with one bit per lane. A table is a C-contiguous
float64 array of shape (rows, 16). Vectors take + - * /, and < <= == give masks; a float on either side
stands for itself in every lane. The code is plain LLVM vector IR, which becomes AVX-512, AVX2, SSE or
NEON as the CPU allows. Indices are not checked, and do not wrap.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from oocbc._types import Floats

LANES = 16
ALL = (1 << LANES) - 1

Vector: TypeAlias = Any
Code: TypeAlias = Any  # an LLVM builder, value or type

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_FLOATS = ir.VectorType(ir.DoubleType(), LANES)


def new_table(rows: int) -> Floats:
    """Return a table of zeros whose rows start on cache lines."""
    cells = np.zeros((rows + 1) * LANES)
    skip = -cells.ctypes.data % (8 * LANES) // 8
    return cells[skip : skip + rows * LANES].reshape(rows, LANES)


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("oocbc.vector")


register_model(VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
_VECTOR, _INT, _FLOAT, _NONE = VectorType(), types.int64, types.float64, types.none
_ARRAY = object()  # stands for any array type; the operation sees the address of its data


def _operation(result: Any, *parameters: Any) -> Callable[[Callable[..., Code]], Callable[..., Any]]:
    """Turn a function that emits LLVM code, given a builder and values, into one that kernels call."""

    def define(emit: Callable[..., Code]) -> Callable[..., Any]:
        def generate(context: Any, code: Code, signature: Any, values: Any) -> Code:
            given = zip(parameters, signature.args, values, strict=True)
            value = emit(code, *(_argument(context, code, *each) for each in given))
            return context.get_dummy_value() if result is _NONE else value

        def typed(*given: Any) -> Any:
            return result(*map(_accepted, parameters, given)), generate

        typer = (
            lambda context, a: typed(a),
            lambda context, a, b: typed(a, b),
            lambda context, a, b, c: typed(a, b, c),
        )[len(parameters) - 1]
        typer.__name__, typer.__doc__ = emit.__name__, emit.__doc__
        operation: Callable[..., Any] = intrinsic(typer)
        return operation

    return define


def _accepted(parameter: Any, given: Any) -> Any:
    if parameter is _ARRAY:
        return given
    return _FLOAT if parameter is _VECTOR and given != _VECTOR else parameter


def _argument(context: Any, code: Code, parameter: Any, kind: Any, value: Code) -> Code:
    if parameter is _ARRAY:
        return context.make_array(kind)(context, code, value).data
    return _spread(code, value) if parameter is _VECTOR else value


def _spread(code: Code, value: Code) -> Code:
    if value.type == _FLOATS:
        return value
    first = code.insert_element(ir.Constant(_FLOATS, ir.Undefined), value, _I32(0))
    return _shuffle(code, first, first, [0] * LANES)


def _shuffle(code: Code, a: Code, b: Code, lanes: list[int]) -> Code:
    return code.shuffle_vector(a, b, ir.Constant(ir.VectorType(_I32, len(lanes)), lanes))


def _row(code: Code, table: Code, row: Code) -> Code:
    return code.bitcast(code.gep(table, [code.mul(row, _I64(LANES))]), _FLOATS.as_pointer())


def _lower(code: Code, a: Code, b: Code) -> Code:
    return code.select(code.fcmp_ordered("<", a, b), a, b)


def _higher(code: Code, a: Code, b: Code) -> Code:
    return code.select(code.fcmp_ordered(">", a, b), a, b)


def _fold(code: Code, a: Code, combine: Callable[[Code, Code, Code], Code]) -> Code:
    while (half := a.type.count // 2) > 0:
        low, high = (_shuffle(code, a, a, list(range(at, at + half))) for at in (0, half))
        a = combine(code, low, high)
    return code.extract_element(a, _I32(0))


def _define_operator(functions: tuple[Any, ...], result: Any, emit: Callable[..., Code]) -> None:
    def typer(a: Any, b: Any) -> Any:
        return result if _VECTOR in (a, b) and {a, b} <= {_VECTOR, _FLOAT} else None

    def generate(context: Any, code: Code, signature: Any, values: Any) -> Code:
        return emit(code, *(_spread(code, value) for value in values))

    for function in functions:
        type_callable(function)(lambda context: typer)
        for pair in (VectorType, VectorType), (VectorType, types.Float), (types.Float, VectorType):
            lower_builtin(function, *pair)(generate)


def _comparison(sign: str) -> Callable[..., Code]:
    return lambda code, a, b: code.zext(code.bitcast(code.fcmp_ordered(sign, a, b), ir.IntType(LANES)), _I64)


_define_operator((operator.add, operator.iadd), _VECTOR, ir.IRBuilder.fadd)
_define_operator((operator.sub,), _VECTOR, ir.IRBuilder.fsub)
_define_operator((operator.mul,), _VECTOR, ir.IRBuilder.fmul)
_define_operator((operator.truediv,), _VECTOR, ir.IRBuilder.fdiv)
_define_operator((operator.lt,), _INT, _comparison("<"))
_define_operator((operator.le,), _INT, _comparison("<="))
_define_operator((operator.eq,), _INT, _comparison("=="))

lower = _operation(_VECTOR, _VECTOR, _VECTOR)(_lower)
higher = _operation(_VECTOR, _VECTOR, _VECTOR)(_higher)


@_operation(_VECTOR, _VECTOR)
def splat(code: Code, value: Code) -> Code:
    """Put a float in every lane."""
    return value


@_operation(_VECTOR, _ARRAY, _INT)
def load(code: Code, table: Code, row: Code) -> Code:
    return code.load(_row(code, table, row), align=8)


@_operation(_NONE, _ARRAY, _INT, _VECTOR)
def store(code: Code, table: Code, row: Code, a: Code) -> None:
    code.store(a, _row(code, table, row), align=8)


@_operation(_VECTOR, _INT, _VECTOR, _VECTOR)
def where(code: Code, mask: Code, a: Code, b: Code) -> Code:
    """Take a in the lanes of the mask, and b in the others."""
    bits = code.bitcast(code.trunc(mask, ir.IntType(LANES)), ir.VectorType(ir.IntType(1), LANES))
    return code.select(bits, a, b)


@_operation(_FLOAT, _VECTOR)
def total(code: Code, a: Code) -> Code:
    return _fold(code, a, ir.IRBuilder.fadd)


@_operation(_FLOAT, _VECTOR)
def least(code: Code, a: Code) -> Code:
    return _fold(code, a, _lower)


@_operation(_FLOAT, _VECTOR)
def greatest(code: Code, a: Code) -> Code:
    return _fold(code, a, _higher)


@_operation(_VECTOR, _VECTOR)
def partner(code: Code, a: Code) -> Code:
    """Swap lanes 0 and 1, 2 and 3, and so on."""
    return _shuffle(code, a, a, [lane ^ 1 for lane in range(LANES)])


@_operation(_VECTOR, _ARRAY, _INT, _INT)
def load_lane(code: Code, table: Code, row: Code, lane: Code) -> Code:
    """Read one lane of sixteen consecutive rows."""
    first, found = code.add(code.mul(row, _I64(LANES)), lane), ir.Constant(_FLOATS, ir.Undefined)
    for k in range(LANES):
        value = code.load(code.gep(table, [code.add(first, _I64(k * LANES))]))
        found = code.insert_element(found, value, _I32(k))
    return found


@_operation(_VECTOR, _ARRAY, _VECTOR)
def look_up(code: Code, values: Code, places: Code) -> Code:
    """Read a flat float64 array at the whole number that each lane holds."""
    places, found = code.fptosi(places, ir.VectorType(_I64, LANES)), ir.Constant(_FLOATS, ir.Undefined)
    for lane in map(_I32, range(LANES)):
        value = code.load(code.gep(values, [code.extract_element(places, lane)]))
        found = code.insert_element(found, value, lane)
    return found


def _narrow_store(bits: int) -> Callable[..., Any]:
    def store_cells(code: Code, raw: Code, offset: Code, a: Code) -> None:
        """Write the lanes at a byte offset, as float64 or as unsigned integers that saturate."""
        if bits < 64:
            a = _lower(code, a, _spread(code, ir.DoubleType()(2.0**bits - 1)))
            a = (code.fptoui if bits == 32 else code.fptosi)(a, ir.VectorType(_I32, LANES))
        if bits < 32:
            a = code.trunc(a, ir.VectorType(ir.IntType(bits), LANES))
        code.store(a, code.bitcast(code.gep(raw, [offset]), a.type.as_pointer()), align=1)

    return _operation(_NONE, _ARRAY, _INT, _VECTOR)(store_cells)


store_uint8, store_uint16, store_uint32, store_float64 = map(_narrow_store, (8, 16, 32, 64))


@_operation(_NONE, _ARRAY, _INT)
def prefetch_cell(code: Code, values: Code, at: Code) -> None:
    """Ask for an entry of a flat array ahead of its use."""
    _prefetch(code, code.gep(values, [at]))


@_operation(_NONE, _ARRAY, _INT)
def prefetch(code: Code, table: Code, row: Code) -> None:
    """Ask for a row of a table, which is two cache lines, ahead of its use."""
    for lane in 0, LANES // 2:
        _prefetch(code, code.gep(table, [code.add(code.mul(row, _I64(LANES)), _I64(lane))]))


def _prefetch(code: Code, address: Code) -> None:
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _I32, _I32, _I32])
    function = cgutils.get_or_insert_function(code.module, kind, "llvm.prefetch.p0")
    code.call(function, [code.bitcast(address, cgutils.voidptr_t), _I32(0), _I32(3), _I32(1)])
