"""Turn a traced loop into a Numba function, and let other Numba functions call it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from geokernels._engine.jit import digest, dispatcher
from geokernels._engine.loop import NAME, Loop
from geokernels._engine.numba_internals import Emitter, address_of, in_written_order

_COLUMN = types.Array(types.float64, 1, "C")
_POINTER = ir.IntType(8).as_pointer()
LOOP_TYPE = ir.FunctionType(ir.IntType(64), [_POINTER, _POINTER, ir.IntType(64)])


class MachineCode(NamedTuple):
    run: Callable[..., int]
    """`run(parameters, columns)`. It checks nothing: every column must be a contiguous, 1-D float64
    array as long as the first."""
    address: int
    owner: Any
    """Keeps the code in memory."""


def compile_loop(loop: Loop, columns: int) -> MachineCode:
    """Compile, or load from disk. The code names itself, so a cached copy is never stale."""
    identity = digest(loop.text)
    symbol = f"loop_{identity}"

    @intrinsic
    def vector_loop(_: Any, parameters: Any, arrays: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            code = Emitter(context, builder)
            function = code.link(loop.text.replace(NAME, f"@{symbol}"), symbol, LOOP_TYPE)
            arrays = arguments[0], *code.members(arguments[1])
            data, sizes = zip(*(code.data_and_size(_COLUMN, each) for each in arrays), strict=True)
            pointers = data[0], code.on_stack(list(data[1:]))
            return builder.call(
                function, [*(builder.bitcast(p, _POINTER) for p in pointers), sizes[1]]
            )

        return types.int64(parameters, arrays), emit

    def kernel(parameters: Any, arrays: Any) -> int:
        return vector_loop(parameters, arrays)

    function = dispatcher(kernel, identity, allocates=False)
    signature = (_COLUMN, types.UniTuple(_COLUMN, columns))
    with in_written_order():
        run = function.compile(signature)
    return MachineCode(run, address_of(symbol, function, signature), function)


@intrinsic
def call_kernel(_: Any, address: Any, parameters: Any, columns: Any, count: Any) -> Any:
    """In a `compiled` loop, run a kernel and return its status. `address` is `Kernel.address`;
    `parameters` and `columns` are the addresses of its parameters and of an int64 array that holds
    the addresses of its input and output columns."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function = builder.inttoptr(arguments[0], LOOP_TYPE.as_pointer())
        pointers = [builder.inttoptr(pointer, _POINTER) for pointer in arguments[1:3]]
        return builder.call(function, [*pointers, arguments[3]])

    return types.int64(types.int64, types.int64, types.int64, types.int64), emit


def _prefetcher(locality: int) -> Any:
    @intrinsic
    def fetch(_: Any, address: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            hint = ir.IntType(32)
            kind = ir.FunctionType(ir.VoidType(), [_POINTER, hint, hint, hint])
            function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
            pointer = builder.inttoptr(arguments[0], _POINTER)
            builder.call(function, [pointer, *map(hint, (0, locality, 1))])

        return types.void(types.int64), emit

    return fetch


prefetch, prefetch_nearest = _prefetcher(2), _prefetcher(3)
"""In a `compiled` loop, fetch what is at an address into the second cache, or into the first. Any
address is safe."""
