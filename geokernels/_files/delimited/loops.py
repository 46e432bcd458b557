"""The loops over bytes: split rows, read plain numbers, append results."""

import numpy as np
from numpy import ndarray

from geokernels._engine.jit import borrowing
from geokernels._files.delimited.simd import (
    BITS,
    SHORT,
    bit_count,
    lowest_bit,
    matches,
    short_decimal,
)
from geokernels._files.delimited.small_inputs import TextLoop
from geokernels._limits import LONGEST_LINE

TAB, LF, CR, END_OF_FILE, SPACE, QUOTE, HASH = b'\t\n\r\x1a "#'
PLUS, MINUS, ZERO, NINE, UPPER_E, LOWER_E, UPPER_N, LOWER_A = b"+-09EeNa"
_OPEN_QUOTE, _STRAY_QUOTE = 1, 2
"""One that is not closed, and one that runs on to another row's opening quote."""
MOST_DIGITS = 18
"""What a 64-bit integer holds."""
POWERS = np.array([float(10**n) for n in range(23)])  # all exact
_TENS = 10 ** np.arange(MOST_DIGITS + 1)
_FOUR_DIGITS = (np.indices([10] * 4, np.uint8) + ZERO).reshape(4, -1).T.copy().view("<i4").ravel()
"""The text of each number below 10,000."""
_ZEROS = 0x3030_3030_3030_3030
SPILL = 64
"""Bytes that the loops may write past the end of their text."""


@borrowing
def byte_at(data: ndarray, index: int) -> int:
    return data[np.uint64(index)]  # unsigned, or each read would test for a negative index


@borrowing
def _is_padding(byte: int) -> bool:
    return (byte == SPACE) | (byte == TAB) | (byte == END_OF_FILE)


@borrowing
def is_digit(byte: int) -> bool:
    return (byte >= ZERO) & (byte <= NINE)


@borrowing
def _ends_cell(byte: int, separator: int) -> bool:
    return (byte == separator) | (byte == LF) | (byte == CR) | (separator == SPACE) & (byte == TAB)


@borrowing
def _stops(data: ndarray, at: int, separator: int) -> int:
    """A bit for each byte from here on that may end a cell; near the end, for all."""
    return matches(data, at, separator, CR) if at + BITS <= len(data) else -1


@borrowing
def _skip_content(
    data: ndarray, at: int, separator: int, base: int, stops: int
) -> tuple[int, int, int]:
    """The `stops` count from `base`. Both are given back, and serve the next cells too."""
    while True:
        if at - base < BITS and stops >> at - base:
            at += lowest_bit(stops >> at - base)
            if at == len(data) or byte_at(data, at) == separator:
                return at, base, stops
            if _ends_cell(byte_at(data, at), separator):
                return at, base, stops
            at += 1
        else:
            base = at = max(at, base + BITS)
            stops = _stops(data, at, separator)


@borrowing
def _skip_padding(data: ndarray, at: int, separator: int) -> int:
    while (
        at < len(data) and _is_padding(byte_at(data, at)) and (separator != TAB or data[at] != TAB)
    ):
        at += 1
    return at


@borrowing
def _skip_quoted(data: ndarray, at: int) -> tuple[int, int]:
    """From an opening quote to past its partner, or to -1; and the line breaks between them."""
    breaks = 0
    at += 1
    while at < len(data):
        byte = byte_at(data, at)
        if byte == QUOTE:
            if at + 1 == len(data) or data[at + 1] != QUOTE:
                return at + 1, breaks
            at += 1
        elif byte == CR or byte == LF and data[at - 1] != CR:
            breaks += 1
        at += 1
    return -1, breaks


@borrowing
def _cells_in_line(data: ndarray, at: int, step: int, separator: int) -> int:
    """From a place to the end of its line, or to the start, whatever the quotes."""
    count = 1
    while 0 <= at < len(data) and (data[at] != LF) & (data[at] != CR):
        count += data[at] == separator
        at += step
    return count


@borrowing
def _split_row(
    data: ndarray, at: int, separator: int, is_literal: bool, cells: ndarray, first: int
) -> tuple[int, int, int, int, int, bool]:
    """Gives where the row ends, its cells, those up to the last that holds something, the line
    breaks within it, any fault, and whether a quote in it might be only text.

    That is one which stands alone, as a ditto mark does, or any between tabs, where databases
    quote nothing. It is taken as text if `is_literal`.
    """
    size, cell, filled, lines, is_doubtful = len(data), first, 0, 0, False
    base, stops = at, _stops(data, at, separator)
    while True:
        cells[0, np.uint64(cell)] = at
        is_plain = at < size and byte_at(data, at) > HASH  # as most cells are
        content = at = at if is_plain else _skip_padding(data, at, separator)
        if is_plain:
            pass
        elif separator == SPACE and cell == first and at < size and data[at] == HASH:
            at = _skip_padding(data, at + 1, separator)  # "# x y" names two columns
        elif at < size and byte_at(data, at) == QUOTE:
            could_be_text = (
                separator == TAB or at + 1 == size or _ends_cell(data[at + 1], separator)
            )
            is_doubtful |= could_be_text
            if not (could_be_text and is_literal):
                at, breaks = _skip_quoted(data, at)
                if at < 0:
                    return size, cell - first, filled, breaks, _OPEN_QUOTE, is_doubtful
                after = at if separator == SPACE else _skip_padding(data, at, separator)
                if breaks and after < size and not _ends_cell(data[after], separator):
                    return at, cell - first, filled, lines, _STRAY_QUOTE, is_doubtful
                content += 2
                lines += breaks
        at, base, stops = _skip_content(data, at, separator, base, stops)
        cells[1, np.uint64(cell)] = at
        cell += 1
        if at > content:
            filled = cell - first
        if at == size or byte_at(data, at) == LF or byte_at(data, at) == CR:
            return at, cell - first, filled, lines, 0, is_doubtful
        at += 1


@borrowing
def _next_line(data: ndarray, at: int) -> int:
    if at == len(data):
        return at
    return at + 2 if data[at] == CR and at + 1 < len(data) and data[at + 1] == LF else at + 1


@TextLoop
def count_stops(data: ndarray, separator: int) -> tuple[int, int]:
    """No fewer than the rows, and than the cells."""
    breaks = separators = 0
    for start in range(0, len(data), BITS):
        if start + BITS > len(data):
            breaks += BITS
        else:
            breaks += bit_count(matches(data, start, CR, CR))
            separators += bit_count(matches(data, start, separator, 0))
    return breaks + 2, breaks + separators + 2


@TextLoop
def split_rows(
    data: ndarray, separator: int, is_last: bool, width: int, cells: ndarray, rows: ndarray
) -> tuple[int, bool]:
    """Find the whole rows. Gives their number, and whether a stray quote follows them.

    `cells` takes each cell's start and end. `rows` takes each row's start, its first cell, the
    lines before it and its cells up to the last that holds something; and one entry more.
    A quote counts only at the start of a cell, so 12.5"N needs none around it. A doubtful one is
    text if only that gives rows of the table's `width`; or, where that is 0, of their neighbours'.
    """
    size, start, count, cell, line, previous = len(data), 0, 0, 0, 0, 0
    at, found, filled, breaks, fault = 0, 0, 0, 0, 0
    while True:
        rows[0, count], rows[1, count], rows[2, count] = start, cell, line
        if start == size:
            return count, False
        quoted, last_line, fails = 0, 0, False
        for attempt in range(3):  # with quotes, without, and with them again
            at, found, filled, breaks, fault, is_doubtful = _split_row(
                data, start, separator, attempt == 1, cells, cell
            )
            if attempt == 0:
                is_short = size - start <= LONGEST_LINE or breaks == 0  # WKT has no breaks
                may_close = fault == _OPEN_QUOTE and not is_last and is_short
                if not is_doubtful or may_close or at == size and not (is_last or fault):
                    break
                quoted, fails = found, fault != 0 or breaks > 0 and separator == SPACE
                last_line = _cells_in_line(data, at - 1, -1, separator) if breaks else 0
            elif attempt == 1 and not fault:
                following = _cells_in_line(data, _next_line(data, at), 1, separator)
                fits = found == width if width else (found == previous) | (found == following)
                is_odd = quoted != found and (width > 0 or quoted != previous)
                if fails or fits and found > 1 and (is_odd or last_line == found):
                    break
        if fault:
            return count, is_last or fault == _STRAY_QUOTE
        if not is_last and (at == size or at + 1 == size and data[at] == CR):
            return count, False
        rows[3, count] = filled
        start, previous = _next_line(data, at), found
        count, cell, line = count + 1, cell + found, line + breaks + 1


@borrowing
def trimmed(data: ndarray, at: int, end: int) -> tuple[int, int]:
    """A cell without the spaces and quotes around it."""
    while at < end and _is_padding(byte_at(data, at)):
        at += 1
    while at < end and _is_padding(byte_at(data, end - 1)):
        end -= 1
    if end - at > 2 and byte_at(data, at) == QUOTE and byte_at(data, end - 1) == QUOTE:
        return at + 1, end - 1
    return at, end


@borrowing
def append_digits(data: ndarray, start: int, end: int, mantissa: int) -> tuple[int, int, int]:
    """The longer mantissa, the digits that were read, and those of them that did not fit."""
    at, dropped = start, 0
    while at < end and is_digit(byte_at(data, at)):
        if mantissa < 10 ** (MOST_DIGITS - 1):
            mantissa = mantissa * 10 + (byte_at(data, at) - ZERO)
        else:
            dropped += 1
        at += 1
    return mantissa, at - start, dropped


@borrowing
def _plain_number(data: ndarray, at: int, end: int, mark: int) -> float:
    at, end = trimmed(data, at, end)
    if at == end:
        return np.nan
    sign = -1.0 if byte_at(data, at) == MINUS else 1.0
    at += (byte_at(data, at) == MINUS) | (byte_at(data, at) == PLUS)
    mantissa, digits, exponent = append_digits(data, at, end, 0)
    at += digits
    if at < end and byte_at(data, at) == mark:
        mantissa, decimals, dropped = append_digits(data, at + 1, end, mantissa)
        at, digits, exponent = at + 1 + decimals, digits + decimals, exponent - decimals + dropped
    if at + 1 < end and (data[at] == UPPER_E) | (data[at] == LOWER_E) and is_digit(data[end - 1]):
        direction, power = -1 if data[at + 1] == MINUS else 1, 0
        at += 2 if (data[at + 1] == MINUS) | (data[at + 1] == PLUS) else 1
        while at < end and is_digit(data[at]) and power < 1000:
            power = power * 10 + (data[at] - ZERO)
            at += 1
        exponent += direction * power
    if at < end or digits == 0 or abs(exponent) >= len(POWERS):
        return np.nan
    return sign * (mantissa / POWERS[-exponent] if exponent < 0 else mantissa * POWERS[exponent])


@TextLoop
def read_plain_numbers(
    data: ndarray, starts: ndarray, ends: ndarray, mark: int, numbers: ndarray
) -> None:
    """NaN for any other cell. Correctly rounded up to 15 digits, and within an ulp beyond."""
    for i in range(len(numbers)):
        start, end, digits, decimals = starts[i], ends[i], -1, 0
        is_negative = start < end and byte_at(data, start) == MINUS
        if 1 < end - start - is_negative <= SHORT < end:
            digits, decimals = short_decimal(data, start + is_negative, end, mark)
        if digits < 0:
            numbers[i] = _plain_number(data, start, end, mark)
        else:
            numbers[i] = digits / POWERS[np.uint64(decimals)] * (1 - 2 * is_negative)


@borrowing
def _word_at(data: ndarray, at: int) -> int:
    """Eight bytes, the first lowest. The compiler makes one load of this."""
    word = 0
    for byte in range(8):
        word |= data[np.uint64(at) + np.uint64(byte)] * 1 << 8 * byte
    return word


@borrowing
def _put(byte: int, out: ndarray, at: int) -> None:
    out[np.uint64(at)] = byte


@borrowing
def _put_word(word: int, out: ndarray, at: int) -> None:
    for byte in range(8):
        out[np.uint64(at) + np.uint64(byte)] = word >> 8 * byte & 0xFF


@borrowing
def _copy_four_words(data: ndarray, start: int, out: ndarray, at: int) -> None:
    a, b = _word_at(data, start), _word_at(data, start + 8)
    c, d = _word_at(data, start + 16), _word_at(data, start + 24)
    _put_word(a, out, at)
    _put_word(b, out, at + 8)
    _put_word(c, out, at + 16)
    _put_word(d, out, at + 24)


@borrowing
def _copy(data: ndarray, start: int, end: int, out: ndarray, at: int) -> int:
    """It may spill over the copy's end, as `_write_digits` may."""
    shift = at - start
    while start + SPILL <= len(data):
        _copy_four_words(data, start, out, start + shift)
        _copy_four_words(data, start + 32, out, start + shift + 32)
        if end - start <= SPILL:
            return end + shift
        start += SPILL
    while start < end:
        _put(byte_at(data, start), out, start + shift)
        start += 1
    return end + shift


@borrowing
def _eight_digits(number: int) -> int:
    """As a word of text."""
    high = number * 109_951_163 >> 40  # divided by 10,000
    first, last = _FOUR_DIGITS[np.uint64(high)], _FOUR_DIGITS[np.uint64(number - 10_000 * high)]
    return first * np.int64(1) | last * np.int64(1 << 32)


@borrowing
def _write_digits(number: int, count: int, out: ndarray, at: int) -> int:
    if count > 16:
        _put_word(_eight_digits(number // 10**16) >> 8 * (24 - count), out, at)
        number, count, at = number % 10**16, 16, at + count - 16
    if count > 8:
        _put_word(_eight_digits(number // 10**8) >> 8 * (16 - count), out, at)
        number, count, at = number % 10**8, 8, at + count - 8
    _put_word(_eight_digits(number) >> 8 * (8 - count), out, at)
    return at + count


@borrowing
def _write_whole(number: int, out: ndarray, at: int) -> int:
    if number >= 10**8:
        count = 9
        while number >= _TENS[np.uint64(count)]:
            count += 1
        return _write_digits(number, count, out, at)
    text = int(_eight_digits(number))
    zeros = lowest_bit(text ^ _ZEROS | 1 << 56) >> 3
    _put_word(text >> 8 * zeros, out, at)
    return at + 8 - zeros


@borrowing
def _write_number(number: float, decimals: int, mark: int, out: ndarray, at: int) -> int:
    whole, scale = int(abs(number)), POWERS[np.uint64(decimals)]
    fraction = int(np.rint((abs(number) - whole) * scale))
    if fraction == scale:
        whole, fraction = whole + 1, 0
    if number < 0:
        _put(MINUS, out, at)
        at += whole | fraction != 0
    at = _write_whole(whole, out, at)
    if decimals:
        _put(mark, out, at)
        at = _write_digits(fraction, decimals, out, at + 1)
    return at


@TextLoop
def insert_numbers(
    data: ndarray,
    places: ndarray,
    missing: ndarray,
    numbers: ndarray,
    decimals: ndarray,
    separator: int,
    mark: int,
    out: ndarray,
) -> int:
    """Copy `data`, adding at each place its `missing` empty cells and then a column of `numbers`.

    NaN is an empty cell, except between spaces, where that cannot be seen. Gives the copy's size.
    """
    done, at = 0, 0
    for row in range(len(places)):
        at = _copy(data, done, places[row], out, at)
        done = places[row]
        for _ in range(missing[row]):
            _put(separator, out, at)
            at += 1
        for column in range(len(decimals)):
            number, count = numbers[column, row], decimals[column]
            _put(separator, out, at)
            at += 1
            if not np.isnan(number):
                quoted = mark == separator and count > 0
                end = _write_number(number, count, mark, out, at + quoted)
                if quoted:
                    out[at] = out[end] = QUOTE
                at = end + quoted
            elif separator == SPACE:
                out[at], out[at + 1], out[at + 2] = UPPER_N, LOWER_A, UPPER_N
                at += 3
    return _copy(data, done, len(data), out, at)


@TextLoop
def gather_cells(
    data: ndarray, starts: ndarray, ends: ndarray, out: ndarray, offsets: ndarray
) -> None:
    """The cells' texts end to end, without their quotes, as Arrow stores a column."""
    at = offsets[0] = 0
    for i in range(len(starts)):
        start, end = starts[i], ends[i]
        left, right = start, end - 1
        while left < right and data[left] == SPACE:
            left += 1
        while left < right and data[right] == SPACE:
            right -= 1
        quoted = left < right and data[left] == QUOTE and data[right] == QUOTE
        if quoted:
            start, end = left + 1, right
        while start < end:
            out[at] = data[start]
            at += 1
            start += 2 if quoted and data[start] == QUOTE and data[start + 1] == QUOTE else 1
        offsets[i + 1] = at


@TextLoop
def short_texts(data: ndarray, starts: ndarray, ends: ndarray, keys: ndarray) -> None:
    """Each cell's bytes as one number, the first lowest; -1 for more than seven."""
    for i in range(len(keys)):
        start, end = trimmed(data, starts[i], ends[i])
        key = 0
        for at in range(start, min(end, start + 7)):
            key |= byte_at(data, at) << 8 * (at - start)
        keys[i] = key if end - start <= 7 else -1


@TextLoop
def join_with_tabs(data: ndarray, cells: ndarray, count: int, spaced: bool, out: ndarray) -> int:
    """Copy the first `count` cells with tabs between them. Gives the copy's size."""
    at = 0
    for cell in range(count):
        start, end = cells[0, cell], cells[1, cell]
        starts_row = start == 0 or (data[start - 1] == LF) | (data[start - 1] == CR)
        while spaced and start + starts_row < end and _is_padding(data[start]):
            start += 1  # but a blank row stays one
        content = start
        while content < end and _is_padding(data[content]):
            content += 1
        is_quoted = content + 1 < end and data[content] == QUOTE
        needs_quotes = content + 1 == end and data[content] == QUOTE
        for i in range(start, content if is_quoted else end):
            needs_quotes |= data[i] == TAB
        if is_quoted:
            start, needs_quotes = content, False
            while _is_padding(data[end - 1]):
                end -= 1
            for i in range(max(_skip_quoted(data, start)[0], start), end):
                needs_quotes |= data[i] == TAB  # in text after the closing quote
        out[at] = QUOTE
        at += needs_quotes
        for i in range(start, end):
            out[at] = out[at + 1] = data[i]
            at += 1 + (needs_quotes and data[i] == QUOTE)
        out[at] = QUOTE
        at += needs_quotes
        end = cells[1, cell]
        if end < len(data) and (data[end] != LF) & (data[end] != CR):
            out[at] = TAB
            at += 1
        else:
            at = _copy(data, end, _next_line(data, end), out, at)
    return at
