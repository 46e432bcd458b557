"""The part of a loop that hands the points without a result to another loop.

They wait in a queue on the stack, so the other loop runs on whole vectors however they are
scattered, and outputs may be the inputs. The two slots before the loop's parameters hold the other
loop's address and that of its parameters. While the address is zero, the loop stops at the first
vector that needs it, and returns the complement of that vector's index.
"""

from geokernels._formula.trace import Mask, Trace

SLOTS = 2
_QUEUE = 512
_ROOM = _QUEUE + 40  # a vector more, and rows a power of two apart would compete for the cache


def _each(columns: range, lines: str) -> str:
    """The lines for each column, whose number takes the place of #."""
    return "\n".join(lines.replace("#", str(column)) for column in columns)


def queue_missing(trace: Trace, is_missing: Mask, inputs: int, outputs: int) -> None:
    """Before the vector's results are stored."""
    given, width = range(inputs), trace.width
    trace.setup.append(f"""
%waiting = alloca i64
store i64 0, ptr %waiting
%other_status = alloca i64
store i64 0, ptr %other_status
%places = alloca [{_ROOM} x i64], align 64
%queue = alloca [{inputs + outputs} x [{_ROOM} x double]], align 64
%other_slot = getelementptr i64, ptr %parameters, i64 -{SLOTS}
%other = load atomic i64, ptr %other_slot acquire, align 8""")
    lanes = trace.emit(f"bitcast {trace.truths(is_missing)} to i{width}")
    copy = f"""
%{{0}}_slot# = getelementptr ptr, ptr %columns, i64 #
%{{0}}_column# = load ptr, ptr %{{0}}_slot#
%{{0}}_from# = getelementptr double, ptr %{{0}}_column#, i64 %{{0}}_place
%{{0}}_value# = load {{1}}, ptr %{{0}}_from#, align 1
%{{0}}_to# = getelementptr [{_ROOM} x double], ptr %queue, i64 #, i64 %{{0}}_count
store {{1}} %{{0}}_value#, ptr %{{0}}_to#, align 8"""
    integers = trace.vector("i64")
    trace.body.append(f"""
%any_missing = icmp ne i{width} {lanes}, 0
br i1 %any_missing, label %missing, label %queued, !prof !0
missing:
%is_ready = icmp ne i64 %other, 0
br i1 %is_ready, label %ready, label %stop
stop:
%stopped = xor i64 %index, -1
ret i64 %stopped
ready:
%all_count = load i64, ptr %waiting
%lanes = zext i{width} {lanes} to i64
%kept = call i64 @llvm.umin.i64(i64 %left, i64 {width})
%padding = shl i64 -1, %kept
%present = xor i64 %padding, -1
%bits = and i64 %lanes, %present
%is_all = icmp eq i64 %bits, {2**width - 1}
br i1 %is_all, label %all, label %one
all:
%all_place = add i64 %index, 0
{_each(given, copy.format("all", trace.vector("double")))}
%first = insertelement {integers} poison, i64 %index, i32 0
%firsts = shufflevector {integers} %first, {integers} poison, {trace.vector("i32")} zeroinitializer
%all_places = add {integers} %firsts, <{", ".join(f"i64 {lane}" for lane in range(width))}>
%all_note = getelementptr i64, ptr %places, i64 %all_count
store {integers} %all_places, ptr %all_note, align 8
%all_total = add i64 %all_count, {width}
store i64 %all_total, ptr %waiting
br label %queued
one:
%one_count = phi i64 [%all_count, %ready], [%one_total, %one]
%one_bits = phi i64 [%bits, %ready], [%other_bits, %one]
%lane = call i64 @llvm.cttz.i64(i64 %one_bits, i1 true)
%one_place = add i64 %index, %lane
{_each(given, copy.format("one", "double"))}
%one_note = getelementptr i64, ptr %places, i64 %one_count
store i64 %one_place, ptr %one_note
%one_total = add i64 %one_count, 1
store i64 %one_total, ptr %waiting
%lower_bits = sub i64 %one_bits, 1
%other_bits = and i64 %one_bits, %lower_bits
%has_more = icmp ne i64 %other_bits, 0
br i1 %has_more, label %one, label %queued
queued:""")
    trace.declarations["declare i64 @llvm.umin.i64(i64, i64)"] = None
    trace.declarations["declare i64 @llvm.cttz.i64(i64, i1)"] = None
    trace.declarations[_emptying(inputs, outputs)] = None


def _emptying(inputs: int, outputs: int) -> str:
    """A function that runs the other loop on the queue. Neighbours' results go straight home."""
    made = range(inputs, inputs + outputs)
    rows = f"""
%row# = getelementptr [{_ROOM} x double], ptr %queue, i64 #
%entry# = getelementptr ptr, ptr %table, i64 #
store ptr %row#, ptr %entry#"""
    homes = """
%slot# = getelementptr ptr, ptr %columns, i64 #
%column# = load ptr, ptr %slot#
%home# = getelementptr double, ptr %column#, i64 %first
%target# = select i1 %are_neighbours, ptr %home#, ptr %row#
store ptr %target#, ptr %entry#"""
    copies = """
%from# = getelementptr double, ptr %row#, i64 %k
%value# = load double, ptr %from#
%to# = getelementptr double, ptr %column#, i64 %place
store double %value#, ptr %to#, align 1"""
    return f"""
define internal i64 @empty_queue(
    ptr %link, ptr %columns, ptr %queue, ptr %places, i64 %count
) noinline nounwind {{
%table = alloca [{inputs + outputs} x ptr]
%first = load i64, ptr %places
%most = sub i64 %count, 1
%last_note = getelementptr i64, ptr %places, i64 %most
%last = load i64, ptr %last_note
%span = sub i64 %last, %first
%are_neighbours = icmp eq i64 %span, %most
{_each(range(inputs + outputs), rows)}
{_each(made, homes)}
%other = load ptr, ptr %link
%parameters_slot = getelementptr ptr, ptr %link, i64 1
%parameters = load ptr, ptr %parameters_slot
%status = call i64 %other(ptr %parameters, ptr %table, i64 %count)
br label %choose
choose:
br i1 %are_neighbours, label %done, label %copy
copy:
%k = phi i64 [0, %choose], [%following, %copy]
%note = getelementptr i64, ptr %places, i64 %k
%place = load i64, ptr %note
{_each(made, copies)}
%following = add i64 %k, 1
%has_more = icmp slt i64 %following, %count
br i1 %has_more, label %copy, label %done
done:
ret i64 %status
}}"""


def _empty_from(least: int, name: str) -> str:
    return f"""
%{name}_count = load i64, ptr %waiting
%{name}_is_due = icmp sge i64 %{name}_count, {least}
br i1 %{name}_is_due, label %{name}, label %{name}_done
{name}:
%{name}_new = call i64 @empty_queue(
    ptr %other_slot, ptr %columns, ptr %queue, ptr %places, i64 %{name}_count
)
%{name}_old = load i64, ptr %other_status
%{name}_status = or i64 %{name}_old, %{name}_new
store i64 %{name}_status, ptr %other_status
store i64 0, ptr %waiting
br label %{name}_done
{name}_done:"""


AFTER_A_VECTOR = _empty_from(_QUEUE, "full")
AT_THE_END = f"""{_empty_from(1, "rest")}
%handed_over = load i64, ptr %other_status
store i64 %handed_over, ptr %status"""
"""Only the other loop finds bad points, and raises notices."""
