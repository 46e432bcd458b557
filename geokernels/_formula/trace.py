"""Values that record what is done to them as LLVM vector instructions.

A formula is ordinary Python. Run once on `Lanes` in place of floats, it leaves behind the body of
a SIMD loop.
"""

import struct
import threading
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np

from geokernels._messages import Message

Real: TypeAlias = Any
"""What a formula computes with: a float, a NumPy array, `Lanes`, or a `Dual` of any of them."""

Mask: TypeAlias = Any
"""The result of comparing reals. Combine masks with `&`, `|` and `~`."""

FLOAT, INTEGER, BOOLEAN = "double", "i64", "i1"
REGISTERS = 4
"""A vector fills this many, so that each hides the others' latency."""


class Trace:
    """The instructions recorded so far."""

    def __init__(
        self, width: int, substitutes: Mapping[str, Any], registers: int = REGISTERS
    ) -> None:
        self.width, self.substitutes, self._registers = width, substitutes, registers
        self.setup: list[str] = []
        self.body: list[str] = []
        self.declarations: dict[str, None] = {}
        self.notices: list[Message] = []
        self.known: ChainMap[Any, Any] = ChainMap()
        self._count = 0
        # Without AVX-512's mask registers, a mask is best kept as wide as the floats it chooses
        # among. Left to itself, LLVM packs masks into bytes and unpacks them again.
        self._has_wide_masks = width < 8 * registers

    def vector(self, kind: str) -> str:
        is_wide_mask = kind == BOOLEAN and self._has_wide_masks
        return f"<{self.width} x {INTEGER if is_wide_mask else kind}>"

    def fresh(self) -> str:
        self._count += 1
        return f"%v{self._count}"

    def emit(self, instruction: str, *, once: bool = False) -> str:
        """Append an instruction to the loop's body, or with `once` to the code before it."""
        name = self.fresh()
        (self.setup if once else self.body).append(f"{name} = {instruction}")
        return name

    def compute(self, kind: str, instruction: str) -> "Lanes":
        """Record a pure instruction, unless its result is already at hand."""
        if instruction not in self.known:
            self.known[instruction] = Lanes(self.emit(instruction), kind)
        return self.known[instruction]

    def intrinsic(self, name: str, result: str, *arguments: str) -> str:
        """The text of a call to an LLVM intrinsic; each argument is `type value`."""
        kinds = ", ".join(argument.rpartition(" ")[0] for argument in arguments)
        self.declarations[f"declare {result} @llvm.{name}({kinds})"] = None
        return f"call {result} @llvm.{name}({', '.join(arguments)})"

    def broadcast(self, scalar: str, kind: str, *, once: bool = True) -> str:
        vector = self.vector(kind)
        first = self.emit(f"insertelement {vector} poison, {kind} {scalar}, i32 0", once=once)
        spread = f"{self.vector('i32')} zeroinitializer"
        return self.emit(f"shufflevector {vector} {first}, {vector} poison, {spread}", once=once)

    def operand(self, value: Any, kind: str) -> str:
        """The name of a traced value, or a constant spelt out."""
        if isinstance(value, Lanes):
            if value.kind != kind:
                raise TypeError(
                    "a condition and a number were mixed up: use where(condition, a, b)"
                )
            return value.name
        if kind == FLOAT:
            return f"splat(double\t0x{struct.pack('>d', value).hex()})"
        if kind == BOOLEAN and self._has_wide_masks:
            return f"splat(i64\t{-int(value)})"
        return f"splat({kind}\t{int(value)})"

    def typed(self, value: Any, kind: str) -> str:
        return f"{self.vector(kind)} {self.operand(value, kind)}"

    def compare(self, instruction: str) -> "Lanes":
        """Record a comparison, as a mask."""
        if not self._has_wide_masks:
            return self.compute(BOOLEAN, instruction)
        if instruction not in self.known:
            truths = f"<{self.width} x i1> {self.emit(instruction)}"
            floats, integers = self.vector(FLOAT), self.vector(INTEGER)
            wide = self.emit(f"sext {truths} to {integers}")
            wide = f"{floats} {self.emit(f'bitcast {integers} {wide} to {floats}')}"
            # The fence costs nothing, and hides from the optimiser that these are only truths.
            wide = self.emit(self.intrinsic(f"arithmetic.fence.v{self.width}f64", floats, wide))
            mask = Lanes(self.emit(f"bitcast {floats} {wide} to {integers}"), BOOLEAN)
            self.known[instruction], self.known[mask.name] = mask, truths
        return self.known[instruction]

    def truths(self, mask: Mask) -> str:
        """A mask as a typed vector of single bits."""
        typed = self.typed(mask, BOOLEAN)
        if not self._has_wide_masks:
            return typed
        compared = self.known.get(self.operand(mask, BOOLEAN))
        signs = f"icmp slt {typed}, zeroinitializer"
        return compared or f"<{self.width} x i1> {self.compute(BOOLEAN, signs).name}"

    def any_lane(self, mask: Mask) -> str:
        """A scalar truth value to branch on."""
        lanes, truths = self.width, self.truths(mask)
        if self._has_wide_masks:
            whole, lanes = self.typed(mask, BOOLEAN), self.width // self._registers
            part, joined = f"<{lanes} x i64>", "zeroinitializer"
            for start in range(0, self.width, lanes):
                places = ", ".join(f"i32 {start + lane}" for lane in range(lanes))
                piece = self.emit(f"shufflevector {whole}, {whole}, <{lanes} x i32> <{places}>")
                joined = self.emit(f"or {part} {piece}, {joined}")
            truths = f"<{lanes} x i1> {self.emit(f'icmp slt {part} {joined}, zeroinitializer')}"
        return self.emit(f"icmp ne i{lanes} {self.emit(f'bitcast {truths} to i{lanes}')}, 0")

    def start_block(self, label: str) -> None:
        self.body.append(f"{label[1:]}:")

    @contextmanager
    def region(self, runs: float) -> Iterator[None]:
        """Code that may be skipped, so that nothing outside may reuse its results. It `runs` about
        so many times for an ordinary point."""
        self.known = self.known.new_child()
        yield
        self.known = self.known.parents


_active = threading.local()


def current() -> Trace:
    return _active.trace


def is_tracing() -> bool:
    return getattr(_active, "trace", None) is not None


@contextmanager
def recording(trace: Trace) -> Iterator[Trace]:
    outer, _active.trace = getattr(_active, "trace", None), trace
    try:
        yield trace
    finally:
        _active.trace = outer


def is_constant(value: Any, number: float) -> bool:
    """Whether a value is known, while tracing, to be this very number."""
    return isinstance(value, float | int) and value == number


class Number:
    """What all our number types share."""

    __slots__ = ()
    __array_ufunc__: Any = None  # NumPy scalars then leave `scalar * ours` to us

    def __pos__(self) -> Real:
        return self

    def __pow__(self: Real, exponent: int) -> Real:
        if not isinstance(exponent, int | float) or exponent != int(exponent):
            raise TypeError("** takes whole exponents: use power(base, exponent)")
        if exponent < 2:
            return self if exponent == 1 else 1.0 if exponent == 0 else 1.0 / self**-exponent
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __bool__(self) -> bool:
        raise TypeError("a formula cannot branch on a number: use where(condition, a, b)")


def _operator(
    opcodes: dict[str, str], *, swap: bool = False, neutral: float | None = None, test: bool = False
) -> Callable[["Lanes", Any], Any]:
    def method(self: "Lanes", other: Any) -> Any:
        if not isinstance(other, Lanes | float | int | np.number | np.bool_):
            return NotImplemented
        if self.kind not in opcodes:
            raise TypeError("a condition and a number were mixed up: use where(condition, a, b)")
        if neutral is not None and is_constant(other, neutral):
            return self
        trace, kind = current(), self.kind
        left, right = (other, self) if swap else (self, other)
        instruction = f"{opcodes[kind]} {trace.typed(left, kind)}, {trace.operand(right, kind)}"
        return trace.compare(instruction) if test else trace.compute(kind, instruction)

    return method


class Lanes(Number):
    """One quantity for a whole vector of points: floats, or the integers or masks made of them."""

    __slots__ = ("kind", "name")

    def __init__(self, name: str, kind: str = FLOAT) -> None:
        self.name, self.kind = name, kind

    # `contract` permits fused multiply-add and nothing else, so NaN and signed zero survive.
    __add__ = __radd__ = _operator({FLOAT: "fadd contract", INTEGER: "add"}, neutral=0)
    __sub__ = _operator({FLOAT: "fsub contract", INTEGER: "sub"}, neutral=0)
    __rsub__ = _operator({FLOAT: "fsub contract", INTEGER: "sub"}, swap=True)
    __mul__ = __rmul__ = _operator({FLOAT: "fmul contract"}, neutral=1)
    __truediv__ = _operator({FLOAT: "fdiv"}, neutral=1)
    __rtruediv__ = _operator({FLOAT: "fdiv"}, swap=True)
    __and__ = __rand__ = _operator({BOOLEAN: "and", INTEGER: "and"})
    __or__ = __ror__ = _operator({BOOLEAN: "or", INTEGER: "or"})
    __xor__ = __rxor__ = _operator({BOOLEAN: "xor", INTEGER: "xor"})
    __lshift__ = _operator({INTEGER: "shl"})
    __rshift__ = _operator({INTEGER: "lshr"})
    __lt__ = _operator({FLOAT: "fcmp olt", INTEGER: "icmp slt"}, test=True)
    __le__ = _operator({FLOAT: "fcmp ole"}, test=True)
    __gt__ = _operator({FLOAT: "fcmp ogt"}, test=True)
    __ge__ = _operator({FLOAT: "fcmp oge"}, test=True)
    __eq__: Any = _operator({FLOAT: "fcmp oeq", INTEGER: "icmp eq"}, test=True)
    __ne__: Any = _operator({FLOAT: "fcmp une", INTEGER: "icmp ne"}, test=True)

    def __neg__(self) -> "Lanes":
        return current().compute(FLOAT, f"fneg contract {current().typed(self, FLOAT)}")

    def __invert__(self) -> "Lanes":
        return self ^ True

    def __abs__(self) -> "Lanes":
        return instruction("fabs", self)


def instruction(name: str, *arguments: Real) -> Lanes:
    """A floating-point operation that processors have an instruction for."""
    trace = current()
    if name in trace.substitutes:
        return trace.substitutes[name](*arguments)
    typed = (trace.typed(argument, FLOAT) for argument in arguments)
    call = trace.intrinsic(f"{name}.v{trace.width}f64", trace.vector(FLOAT), *typed)
    return trace.compute(FLOAT, call)


def with_sign_of(magnitude: Real, sign: Real) -> Real:
    """`copysign` for numbers without derivatives."""
    if isinstance(magnitude, Lanes) or isinstance(sign, Lanes):
        return instruction("copysign", magnitude, sign)
    return np.copysign(magnitude, sign)


def kind_of(*values: Any) -> str:
    for value in values:
        if isinstance(value, Lanes):
            return value.kind
    return BOOLEAN if isinstance(values[0], bool | np.bool_) else FLOAT


def select(condition: Mask, if_true: Any, if_false: Any) -> Lanes:
    trace, kind = current(), kind_of(if_true, if_false)
    choices = f"{trace.typed(if_true, kind)}, {trace.typed(if_false, kind)}"
    return trace.compute(kind, f"select {trace.truths(condition)}, {choices}")


def shortcut(needs_more: Mask, plain: Callable[[], Any], general: Callable[[], Any]) -> Any:
    """`general()`; or, for a vector in which no point `needs_more`, the cheaper `plain()`.

    Both give one float or a tuple of them. Where `plain` holds they must agree to the last bit, or
    a point's result would depend on its neighbours.
    """
    trace = current()
    long, short, after = trace.fresh(), trace.fresh(), trace.fresh()
    trace.body.append(f"br i1 {trace.any_lane(needs_more)}, label {long}, label {short}")
    vector, cells = trace.vector(FLOAT), list[str]()
    for label, compute in ((short, plain), (long, general)):
        trace.start_block(label)
        with trace.region(0.5):
            found = compute()
        values = found if isinstance(found, tuple) else (found,)
        cells = cells or [trace.emit(f"alloca {vector}", once=True) for _ in values]
        for value, cell in zip(values, cells, strict=True):
            trace.body.append(f"store {trace.typed(value, FLOAT)}, ptr {cell}")
        trace.body.append(f"br label {after}")
    trace.start_block(after)
    results = tuple(Lanes(trace.emit(f"load {vector}, ptr {cell}")) for cell in cells)
    return results if isinstance(found, tuple) else results[0]


def _reinterpret(value: Any, source: str, target: str) -> Lanes:
    trace = current()
    return trace.compute(target, f"bitcast {trace.typed(value, source)} to {trace.vector(target)}")


def bits_of(value: Real) -> Lanes:
    return _reinterpret(value, FLOAT, INTEGER)


def from_bits(bits: Lanes) -> Lanes:
    return _reinterpret(bits, INTEGER, FLOAT)
