"""What generated code may call besides `math`."""

import functools
import logging
import math
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import config, types
from numba.extending import intrinsic

from engine.equations.expression import wright_omega

_log = logging.getLogger(__name__)
_WIDEST = '"prefer-vector-width"="512"'
_REAL, _BITS, _INDEX = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
_FUSED = ("contract",)
_OMEGA_FROM, _OMEGA_PIECES, _PIECES_PER_UNIT = -24.0, 512, 4


@intrinsic  # type: ignore[untyped-decorator]
def select(_context: Any, condition: Any, one: Any, other: Any) -> Any:
    """`one if condition else other` without a branch, which compiles faster and always vectorises."""
    signature = types.float64(types.boolean, types.float64, types.float64)
    return signature, lambda _context, builder, _signature, arguments: builder.select(*arguments)


def _polynomial(builder: Any, x: Any, coefficients: list[Any]) -> Any:
    """The highest power's coefficient comes first."""
    return functools.reduce(
        lambda total, next_: builder.fadd(builder.fmul(total, x, flags=_FUSED), next_, flags=_FUSED), coefficients
    )


@intrinsic  # type: ignore[untyped-decorator]
def quick_log(_context: Any, x: Any) -> Any:
    """ln x for x above zero, from its binary exponent and the series of artanh for the rest."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], _BITS)
        centred = builder.sub(bits, _BITS(int(np.float64(math.sqrt(0.5)).view(np.int64))))
        exponent = builder.ashr(builder.trunc(builder.lshr(centred, _BITS(32)), _INDEX), _INDEX(20))
        rest = builder.bitcast(builder.sub(bits, builder.and_(centred, _BITS(-1 << 52))), _REAL)
        s = builder.fdiv(builder.fsub(rest, _REAL(1)), builder.fadd(rest, _REAL(1)))
        series = _polynomial(builder, builder.fmul(s, s), [_REAL(2 / odd) for odd in (7, 5, 3, 1)])
        return _polynomial(builder, s, [series, builder.fmul(builder.sitofp(exponent, _REAL), _REAL(math.log(2)))])

    return types.float64(types.float64), generate


def _omega_table(module: Any) -> Any:
    """Cubic pieces that meet ω and its slope at both ends. A straight last one serves all that lies beyond."""
    if "omega_table" not in module.globals:
        omega = wright_omega(_OMEGA_FROM + np.arange(_OMEGA_PIECES + 1) / _PIECES_PER_UNIT)
        slope, rise = omega / (1 + omega) / _PIECES_PER_UNIT, np.diff(omega)
        bends = slope[:-1] + slope[1:] - 2 * rise, 3 * rise - 2 * slope[:-1] - slope[1:]
        pieces = np.column_stack([*(np.append(bend, 0) for bend in bends), slope, omega]).ravel().tolist()
        table = ir.GlobalVariable(module, ir.ArrayType(_REAL, len(pieces)), "omega_table")
        table.linkage, table.global_constant, table.initializer = "internal", True, table.value_type(pieces)
    return module.globals["omega_table"]


@intrinsic  # type: ignore[untyped-decorator]
def tabled_omega(_context: Any, x: Any) -> Any:
    """Wright's ω: within 1e-6 up to x = 104, and within 1 % beyond."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        place = _polynomial(builder, arguments[0], [_REAL(_PIECES_PER_UNIT), _REAL(-_OMEGA_FROM * _PIECES_PER_UNIT)])
        place = builder.select(builder.fcmp_ordered(">", place, _REAL(0)), place, _REAL(0))
        last = _REAL(_OMEGA_PIECES)
        piece = builder.fptosi(builder.select(builder.fcmp_ordered("<", place, last), place, last), _INDEX)
        table, first = _omega_table(builder.module), builder.zext(builder.shl(piece, _INDEX(2)), _BITS)
        cubic = [builder.load(builder.gep(table, [_BITS(0), builder.add(first, _BITS(k))], True)) for k in range(4)]
        return _polynomial(builder, builder.fsub(place, builder.sitofp(piece, _REAL)), cubic)

    return types.float64(types.float64), generate


@intrinsic  # type: ignore[untyped-decorator]
def use_widest_vectors(_context: Any = None) -> Any:
    """LLVM keeps to 256 bits unless a function asks for more. With AVX-512, asking saves a third of the time."""

    def generate(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        if _may_ask():
            set.add(builder.function.attributes, _WIDEST)
        return context.get_dummy_value()

    return types.none(), generate


@functools.cache
def _may_ask() -> bool:
    """llvmlite has no public way to ask, so the private one is first tried on an empty function."""
    try:
        module = ir.Module()
        set.add(ir.Function(module, ir.FunctionType(ir.VoidType(), []), "trial").attributes, _WIDEST)
        binding.parse_assembly(str(module))
    except Exception as error:  # noqa: BLE001  (whatever has changed, narrower vectors give the same results)
        _log.info("sweeps keep to the usual vector width: %s", error)
        return False
    return True


if config.DISABLE_JIT:  # for a debugger, where an intrinsic cannot be called
    select, quick_log, tabled_omega = (
        (lambda condition, one, other: one if condition else other),
        math.log,
        wright_omega,
    )
