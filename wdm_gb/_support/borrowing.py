"""Spare a kernel the counting of references to its arguments, a tenth of a chain's time.

Numba counts each array of a tuple whenever the tuple is passed on, by an atomic instruction.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic


def _uncounted(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        array.meminfo = array.meminfo.type(None)
        return array._getvalue()
    parts: Any = kind if isinstance(kind, types.BaseTuple) else ()
    for index, part in enumerate(parts):
        own = _uncounted(context, builder, part, builder.extract_value(value, index))
        value = builder.insert_value(value, own, index)
    return value


def _borrowed(_: Any, argument: Any) -> Any:
    """Return a tuple of arrays and numbers that the kernel's caller keeps alive.

    No view of those arrays may be part of the kernel's result.
    """
    return argument(argument), lambda context, builder, _, x: _uncounted(
        context, builder, argument, *x
    )


borrowed: Any = intrinsic(_borrowed)
