"""Thrift's compact structures, read and written without their definitions, so that what a later
version of Parquet adds to a footer survives."""

import io
from collections.abc import Iterable
from struct import error as ShortRead
from types import SimpleNamespace
from typing import IO, Any

from geokernels._extras import require

_compact = require("thrift.protocol.TCompactProtocol", "io")
TType = _compact.TType

DAMAGE = (ShortRead, LookupError, TypeError, RecursionError, _compact.TProtocolException)
_SCALARS = {
    TType.BOOL: "Bool",
    TType.BYTE: "Byte",
    TType.I16: "I16",
    TType.I32: "I32",
    TType.I64: "I64",
    TType.DOUBLE: "Double",
    TType.STRING: "Binary",
}
_READ, _WRITE = (
    {kind: getattr(_compact.TCompactProtocol, verb + name) for kind, name in _SCALARS.items()}
    for verb in ("read", "write")
)


class Struct(dict[int, Any]):
    """Its values by their fields' numbers. A field keeps the type that it was read with."""

    def __init__(self) -> None:
        self.kinds: dict[int, int] = {}


class List(list[Any]):
    def __init__(self, items: Iterable[Any], kind: int = TType.STRUCT) -> None:
        super().__init__(items)
        self.kind = kind


def _read(protocol: Any, kind: int) -> Any:
    if kind == TType.LIST:
        kind, size = protocol.readListBegin()
        items = List((_read(protocol, kind) for _ in range(size)), kind)
        protocol.readListEnd()
        return items
    if kind != TType.STRUCT:
        return _READ[kind](protocol)
    struct = Struct()
    protocol.readStructBegin()
    while (field := protocol.readFieldBegin())[1] != TType.STOP:
        _, kind, number = field
        struct[number], struct.kinds[number] = _read(protocol, kind), kind
        protocol.readFieldEnd()
    protocol.readStructEnd()
    return struct


def _write(protocol: Any, kind: int, value: Any) -> None:
    if kind == TType.LIST:
        protocol.writeListBegin(value.kind, len(value))
        for item in value:
            _write(protocol, value.kind, item)
        protocol.writeListEnd()
    elif kind != TType.STRUCT:
        _WRITE[kind](protocol, value)
    else:
        protocol.writeStructBegin("")
        for number, item in sorted(value.items()):
            protocol.writeFieldBegin("", value.kinds[number], number)
            _write(protocol, value.kinds[number], item)
            protocol.writeFieldEnd()
        protocol.writeFieldStop()
        protocol.writeStructEnd()


def read_struct(file: IO[bytes]) -> Struct:
    """From where the file stands, which it leaves at the structure's end."""
    # Twice as quick as through Thrift's own transport. After a short read, the next one fails.
    protocol = _compact.TCompactProtocol(SimpleNamespace(readAll=file.read))
    return _read(protocol, TType.STRUCT)


def encoded(struct: Struct) -> bytes:
    _write(_compact.TCompactProtocol(buffer := io.BytesIO()), TType.STRUCT, struct)
    return buffer.getvalue()
