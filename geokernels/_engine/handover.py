"""The part of a loop that hands the points without a result to another loop.

A vector that has any puts its inputs in a queue on the stack, so outputs may be the inputs. The
queue is packed later, so the other loop runs on whole vectors however its points are scattered.

The two slots before the loop's parameters hold the other loop's address and that of its parameters.
While the address is zero, the loop stops at the first vector that needs it, and returns the
complement of that vector's index.
"""

from collections.abc import Sequence

from geokernels._formula.trace import FLOAT, REGISTERS, Lanes, Mask, Trace

SLOTS = 2
_VECTORS = 8
_ROOM = 8 * REGISTERS * _VECTORS + 8  # rows a power of two apart would share their cache sets


def _each(columns: range, lines: str) -> str:
    """The lines for each column, whose number takes the place of #."""
    return "\n".join(lines.replace("#", str(column)) for column in columns)


def queue_missing(trace: Trace, is_missing: Mask, given: Sequence[Lanes], outputs: int) -> None:
    """Before the vector's results are stored. `%notes` has each vector's index and lanes."""
    width = trace.width
    trace.setup.append(f"""
%waiting = alloca i64
store i64 0, ptr %waiting
%other_status = alloca i64
store i64 0, ptr %other_status
%notes = alloca [{_VECTORS} x [2 x i64]]
%queue = alloca [{len(given) + outputs} x [{_ROOM} x double]], align 64
%link = getelementptr i64, ptr %parameters, i64 -{SLOTS}
%other = load atomic i64, ptr %link acquire, align 8""")
    lanes = trace.emit(f"bitcast {trace.truths(is_missing)} to i{width}")
    trace.body.append(f"""
%lanes = zext i{width} {lanes} to i64
%any_missing = icmp ne i64 %lanes, 0
br i1 %any_missing, label %missing, label %queued, !prof !0
missing:
%is_ready = icmp ne i64 %other, 0
br i1 %is_ready, label %ready, label %stop
stop:
%stopped = xor i64 %index, -1
ret i64 %stopped
ready:
%kept = call i64 @llvm.umin.i64(i64 %left, i64 {width})
%padding = shl i64 -1, %kept
%present = xor i64 %padding, -1
%bits = and i64 %lanes, %present
%number = load i64, ptr %waiting
%longer = add i64 %number, 1
store i64 %longer, ptr %waiting
%index_note = getelementptr [2 x i64], ptr %notes, i64 %number, i64 0
store i64 %index, ptr %index_note
%bits_note = getelementptr [2 x i64], ptr %notes, i64 %number, i64 1
store i64 %bits, ptr %bits_note
%offset = mul i64 %number, {width}""")
    for row, value in enumerate(given):
        place = trace.emit(f"getelementptr [{_ROOM} x double], ptr %queue, i64 {row}, i64 %offset")
        trace.body.append(f"store {trace.typed(value, FLOAT)}, ptr {place}, align 8")
    trace.body.append(f"""
%is_all = icmp eq i64 %bits, {2**width - 1}
br i1 %is_all, label %stored, label %queued
queued:""")
    trace.declarations[_emptying(len(given), outputs, width)] = None


def _one_by_one(columns: range, packs: bool, width: int) -> str:
    """Move a vector's points between their own places and the packed rows."""
    own, packed = f"ptr %{'row' if packs else 'column'}#, i64 $place", "ptr %row#, i64 $k"
    move = f"""
$from# = getelementptr double, {own if packs else packed}
$value# = load double, ptr $from#
$to# = getelementptr double, {packed if packs else own}
store double $value#, ptr $to#, align 1"""
    return f"""
br label $point
&point:
$k = phi i64 [$before, $vector], [$count, $point]
$bits = phi i64 [$lanes, $vector], [$other_bits, $point]
$lane = call i64 @llvm.cttz.i64(i64 $bits, i1 true)
$place = add i64 $start, $lane
{_each(columns, move)}
$count = add i64 $k, 1
$lower_bits = sub i64 $bits, 1
$other_bits = and i64 $bits, $lower_bits
$has_lanes = icmp ne i64 $other_bits, 0
br i1 $has_lanes, label $point, label $moved"""


def _eight_at_once(columns: range, packs: bool, width: int) -> str:
    """The same by AVX-512's instructions, whose substitutes would branch at every lane."""
    pack = """
$from# = getelementptr double, ptr %row#, i64 $place
$given# = load <8 x double>, ptr $from#, align 8
$value# = call <8 x double> @llvm.experimental.vector.compress.v8f64(
    <8 x double> $given#, <8 x i1> $mask, <8 x double> undef
)
$to# = getelementptr double, ptr %row#, i64 $k
store <8 x double> $value#, ptr $to#, align 8"""
    unpack = """
$from# = getelementptr double, ptr %row#, i64 $k
$value# = call <8 x double> @llvm.masked.expandload.v8f64(
    ptr $from#, <8 x i1> $mask, <8 x double> undef
)
$to# = getelementptr double, ptr %column#, i64 $place
call void @llvm.masked.store.v8f64.p0(<8 x double> $value#, ptr $to#, i32 1, <8 x i1> $mask)"""
    return f"""
br label $part
&part:
$k = phi i64 [$before, $vector], [$count, $part]
$lane = phi i64 [0, $vector], [$next_lane, $part]
$place = add i64 $start, $lane
$shifted = lshr i64 $lanes, $lane
$byte = trunc i64 $shifted to i8
$mask = bitcast i8 $byte to <8 x i1>
{_each(columns, pack if packs else unpack)}
$bits = zext i8 $byte to i64
$taken = call i64 @llvm.ctpop.i64(i64 $bits)
$count = add i64 $k, $taken
$next_lane = add i64 $lane, 8
$has_lanes = icmp slt i64 $next_lane, {width}
br i1 $has_lanes, label $part, label $moved"""


def _moving(columns: range, packs: bool, width: int) -> str:
    """A loop over the queue's vectors. $ and & stand before its own names and labels."""
    name, after = ("pack", "%in_run") if packs else ("unpack", "%pack_done")
    text = f"""
&vector:
$number = phi i64 [0, {after}], [$next, $moved]
$before = phi i64 [0, {after}], [$count, $moved]
$note = getelementptr [2 x i64], ptr %notes, i64 $number
$start = {f"mul i64 $number, {width}" if packs else "load i64, ptr $note"}
$lanes_note = getelementptr i64, ptr $note, i64 1
$lanes = load i64, ptr $lanes_note
{(_eight_at_once if width == 8 * REGISTERS else _one_by_one)(columns, packs, width)}
&moved:
$next = add i64 $number, 1
$has_vectors = icmp slt i64 $next, %vectors
br i1 $has_vectors, label $vector, label $done
&done:"""
    return text.replace("$", f"%{name}_").replace("&", f"{name}_")


def _emptying(inputs: int, outputs: int, width: int) -> str:
    """A function that runs the other loop on the queue. If that is one run of whole vectors, it
    needs no packing, and its results go straight home."""
    made = range(inputs, inputs + outputs)
    rows = f"""
%row# = getelementptr [{_ROOM} x double], ptr %queue, i64 #
%entry# = getelementptr ptr, ptr %table, i64 #
store ptr %row#, ptr %entry#"""
    columns = """
%slot# = getelementptr ptr, ptr %columns, i64 #
%column# = load ptr, ptr %slot#"""
    homes = """
%home# = getelementptr double, ptr %column#, i64 %first
store ptr %home#, ptr %entry#"""
    return f"""
define internal i64 @empty_queue(
    ptr %link, ptr %columns, ptr %queue, ptr %notes, i64 %vectors
) noinline nounwind {{
start:
%table = alloca [{inputs + outputs} x ptr]
%other = load ptr, ptr %link
%parameters_slot = getelementptr ptr, ptr %link, i64 1
%parameters = load ptr, ptr %parameters_slot
%first = load i64, ptr %notes
{_each(range(inputs + outputs), rows)}
{_each(made, columns)}
br label %check
check:
%checked = phi i64 [0, %start], [%next_checked, %in_run]
%run = mul i64 %checked, {width}
%is_run = icmp eq i64 %checked, %vectors
br i1 %is_run, label %straight, label %in_run
in_run:
%next_checked = add i64 %checked, 1
%note = getelementptr [2 x i64], ptr %notes, i64 %checked
%noted = load <2 x i64>, ptr %note, align 8
%due = add i64 %first, %run
%wanted = insertelement <2 x i64> <i64 0, i64 {2**width - 1}>, i64 %due, i32 0
%matches = icmp eq <2 x i64> %noted, %wanted
%both = bitcast <2 x i1> %matches to i2
%goes_on = icmp eq i2 %both, -1
br i1 %goes_on, label %check, label %pack_vector
straight:
{_each(made, homes)}
%run_status = call i64 %other(ptr %parameters, ptr %table, i64 %run)
ret i64 %run_status
{_moving(range(inputs), True, width)}
%status = call i64 %other(ptr %parameters, ptr %table, i64 %pack_count)
br label %unpack_vector
{_moving(made, False, width)}
ret i64 %status
}}"""


def _empty_from(least: int, name: str) -> str:
    return f"""
%{name}_count = load i64, ptr %waiting
%{name}_is_due = icmp sge i64 %{name}_count, {least}
br i1 %{name}_is_due, label %{name}, label %{name}_done
{name}:
%{name}_new = call i64 @empty_queue(
    ptr %link, ptr %columns, ptr %queue, ptr %notes, i64 %{name}_count
)
%{name}_old = load i64, ptr %other_status
%{name}_status = or i64 %{name}_old, %{name}_new
store i64 %{name}_status, ptr %other_status
store i64 0, ptr %waiting
br label %{name}_done
{name}_done:"""


AFTER_A_VECTOR = _empty_from(_VECTORS, "full")
AT_THE_END = f"""{_empty_from(1, "rest")}
%handed_over = load i64, ptr %other_status
store i64 %handed_over, ptr %status"""
"""Only the other loop finds bad points, and raises notices."""
