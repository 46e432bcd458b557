"""Every use of Numba and llvmlite that their documentation does not promise.

What compiling needs is checked on import, and its absence is an error that names the Numba to
install. What only the disk cache needs may fail in any way, and then costs a compilation.
"""

import pickle
import pkgutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Protocol

import llvmlite.binding as llvm
import numba

from geokernels._errors import GeokernelsError, UnsupportedError
from geokernels._forking import hold_during_forks

TESTED_NUMBA = "0.68"
_TESTED_LLVM = 22
_SETTINGS_THAT_CHANGE_CODE = (
    "OPT",
    "BOUNDSCHECK",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "ENABLE_AVX",
    "USING_SVML",
    "DISABLE_INTEL_SVML",
    "DEBUGINFO_DEFAULT",
    "EXTEND_VARIABLE_LIFETIMES",
    "ENABLE_PROFILING",
    "DEBUG_JIT",
    "DEBUG_NRT",
    "NRT_STATS",
    "LLVM_REFPRUNE_PASS",
    "LLVM_REFPRUNE_FLAGS",
)
WITHOUT_REFERENCE_COUNTS: dict[str, Any] = {"_nrt": False}


@contextmanager
def _or_name_a_numba() -> Iterator[None]:
    try:
        yield
    except (GeokernelsError, MemoryError, Warning):
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        raise UnsupportedError(
            f"geokernels cannot compile with Numba {numba.__version__} ({cause}). Install the "
            f"version that it is tested with: pip install 'numba=={TESTED_NUMBA}.*'"
        ) from error


with _or_name_a_numba():
    from numba.core.cgutils import (
        alloca_once,
        alloca_once_value,
        for_range,
        get_or_insert_function,
        pack_array,
        unpack_tuple,
    )
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.registry import CPUDispatcher, cpu_target

    hold_during_forks(global_compiler_lock._lock, llvm.ffi.lib._lock._lock)


@contextmanager
def compiling() -> Iterator[None]:
    """Hold the compiler's lock, and set `NUMBA_DISABLE_JIT` aside: our loops call machine code by
    its address, which Python cannot."""
    with _or_name_a_numba(), global_compiler_lock:
        numba.config.reload_config()  # or Numba would, midway
        is_disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, 0
        try:
            yield
        finally:
            numba.config.DISABLE_JIT = is_disabled


@contextmanager
def in_written_order() -> Iterator[None]:
    """Compile without LLVM's instruction scheduler.

    To save registers, it would finish each register's worth of a polynomial before it starts the
    next, and leave the processor waiting on one chain. The switch is the whole process's, so it is
    put back under the lock; and LLVM exits on a switch that it does not know.
    """
    with compiling():
        is_known = llvm.llvm_version_info[0] <= _TESTED_LLVM
        if is_known:
            llvm.set_option("geokernels", "-enable-misched=false")
        try:
            yield
        finally:
            if is_known:
                llvm.set_option("geokernels", "-enable-misched=true")


def target() -> tuple[str, str, str]:
    """The processor's triple, name and features."""
    with compiling():
        triple, name, features = cpu_target.target_context.codegen().magic_tuple()
    return triple, name, features


def settings() -> list[str]:
    """Those of the compiler that bear on the machine code."""
    return [repr(getattr(numba.config, name, None)) for name in _SETTINGS_THAT_CHANGE_CODE]


class Store(Protocol):
    """Where one function's machine code is kept, for each signature."""

    def load(self, signature: str) -> bytes | None: ...

    def save(self, signature: str, content: bytes) -> None: ...


class _Cache:
    """Stands in for a dispatcher's own cache, which keeps nothing."""

    def __init__(self, own: Any, store: Store, needs_runtime: bool) -> None:
        self._own, self._store, self._needs_runtime = own, store, needs_runtime

    def __getattr__(self, name: str) -> Any:
        return getattr(self._own, name)

    def load_overload(self, *arguments: Any, **_: Any) -> Any:
        with suppress(Exception):
            signature, context = arguments
            if (content := self._store.load(str(signature))) is not None:
                if self._needs_runtime:  # its allocator alone: the whole library takes 0.5 s
                    pkgutil.resolve_name("numba.core.runtime:rtsys").initialize(context)
                result = pkgutil.resolve_name("numba.core.compiler:CompileResult")
                return result._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, *arguments: Any, **_: Any) -> None:
        with suppress(Exception):
            signature, result = arguments
            if not result.library.has_dynamic_globals:
                dumps = pkgutil.resolve_name("numba.core.serialize:dumps")
                self._store.save(str(signature), dumps(result._reduce()))


class _Dispatcher(CPUDispatcher):
    def compile(self, signature: Any) -> Any:
        with compiling():
            return super().compile(signature)


def new_dispatcher(
    function: Callable[..., Any], store: Store, *, allocates: bool, **options: Any
) -> Any:
    """As `numba.njit` gives, cached in `store`. Unless it `allocates`, it counts no references."""
    options |= {"nopython": True, "no_cfunc_wrapper": True}
    options |= {} if allocates else WITHOUT_REFERENCE_COUNTS
    with compiling():
        result = _Dispatcher(function, targetoptions=options)
    with suppress(AttributeError):
        result._cache = _Cache(result._cache, store, allocates)
    return result


class _TransientDispatcher(_Dispatcher):
    remade_by: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.remade_by


def transient_dispatcher(
    function: Callable[..., Any], signature: Any, remade_by: tuple[Any, ...], **options: Any
) -> Any:
    """As `numba.njit` gives, for code that is valid in this process alone."""
    with compiling():
        result = _TransientDispatcher(function, targetoptions=options | {"nopython": True})
        result.compile(signature)
        result.disable_compile()
    result.remade_by = remade_by
    return result


def address_of(symbol: str, dispatcher: Any, signature: Any) -> int:
    """Of a function that was linked into a compiled one. It is valid while the dispatcher lives."""
    with compiling():
        return dispatcher.overloads[signature].library.get_pointer_to_function(symbol)


def _module(text: str, beside: Any) -> Any:
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = beside.triple, beside.data_layout
    return module


def optimised_assembly(text: str) -> str:
    """The instructions that Numba makes of an LLVM module."""
    with in_written_order():
        library = cpu_target.target_context.codegen().create_library("assembly")
        library.add_llvm_module(_module(text, library.create_ir_module("empty")))
        library.finalize()
        return library.get_asm_str()


class Emitter:
    """Writes the code of an intrinsic."""

    def __init__(self, context: Any, builder: Any) -> None:
        self._context, self._builder = context, builder

    def link(self, text: str, symbol: str, function_type: Any) -> Any:
        """A function of the LLVM module `text`, to be called from here."""
        module = self._builder.module
        self._context.active_code_library.add_llvm_module(_module(text, module))
        return get_or_insert_function(module, function_type, symbol)

    def members(self, values: Any) -> list[Any]:
        """Of a tuple."""
        return unpack_tuple(self._builder, values)

    def tuple_of(self, tuple_type: Any, values: list[Any]) -> Any:
        return self._context.make_tuple(self._builder, tuple_type, values)

    def address_in_this_process(self, address: int) -> Any:
        """As an int64. Numba then refuses to cache any function that the code goes into."""
        pointer = self._context.add_dynamic_addr(self._builder, address, "geokernels")
        return self._builder.ptrtoint(pointer, self._context.get_value_type(numba.int64))

    def data_and_size(self, array_type: Any, array: Any) -> tuple[Any, Any]:
        fields = self._context.make_array(array_type)(self._context, self._builder, array)
        return fields.data, fields.nitems

    def variable(self, value: Any) -> Any:
        """The address of one that starts with this value."""
        return alloca_once_value(self._builder, value)

    def counting(self, start: Any, stop: Any) -> Any:
        """A context for the body of a loop, which has its `index`."""
        return for_range(self._builder, stop, start=start)

    def on_stack(self, values: list[Any]) -> Any:
        """The address of a C array of them."""
        return self.variable(pack_array(self._builder, values))

    def matrix_on_stack(self, matrix_type: Any, rows: int, columns: int) -> Any:
        """An empty array of 8-byte items."""
        from numba.np.arrayobj import populate_array  # slow, and needed only to compile

        context, builder = self._context, self._builder
        data = alloca_once(builder, context.get_data_type(matrix_type.dtype), rows * columns)
        *shape, row_bytes, item_bytes = (
            context.get_constant(numba.intp, n) for n in (rows, columns, 8 * columns, 8)
        )
        array = context.make_array(matrix_type)(context, builder)
        populate_array(array, data, shape, [row_bytes, item_bytes], item_bytes, meminfo=None)
        return array._getvalue()
