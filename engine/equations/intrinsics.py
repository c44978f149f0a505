"""What generated code may call besides `math`."""

import functools
import logging
from typing import Any

from numba import types
from numba.extending import intrinsic

_log = logging.getLogger(__name__)
_WIDEST = '"prefer-vector-width"="512"'


@intrinsic  # type: ignore[untyped-decorator]
def select(_context: Any, condition: Any, one: Any, other: Any) -> Any:
    """`one if condition else other` without a branch, which compiles faster and always vectorises."""
    signature = types.float64(types.boolean, types.float64, types.float64)
    return signature, lambda _context, builder, _signature, arguments: builder.select(*arguments)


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
    from llvmlite import binding, ir

    try:
        module = ir.Module()
        set.add(ir.Function(module, ir.FunctionType(ir.VoidType(), []), "trial").attributes, _WIDEST)
        binding.parse_assembly(str(module))
    except Exception as error:  # noqa: BLE001  (whatever has changed, narrower vectors give the same results)
        _log.info("sweeps keep to the usual vector width: %s", error)
        return False
    return True
