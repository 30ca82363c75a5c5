"""Reads numbers as people write them, and gives them keys that sort as they do."""

import re
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from typing import NamedTuple

from cohesive_base.patterns import late_pattern
from cohesive_indexer.values.names import MONTHS
from cohesive_indexer.values.units import CURRENCIES, unit_detail
from cohesive_indexer.values.views import COMMA, POINT
from cohesive_indexer.words.folding import fold

EXACTLY = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)
"""Adds and multiplies without rounding, whatever context the application has set."""

_CURRENCY = "|".join(map(re.escape, sorted(CURRENCIES, key=len, reverse=True)))
_NUMBER = late_pattern(
    rf"(?P<sign>[-+]?)(?:(?P<currency>{_CURRENCY})(?:(?<=[a-z])\.)? ?(?P<late_sign>[-+]?) ?)?"
    r"(?P<digits>(?>[0-9]+(?:[.,' ][0-9]+)*|[.,][0-9]+))(?P<exponent>[eE][-+]?[0-9]{1,3})?+"
    r"(?:[.,]--?|(?P<minus>-))?"  # `12,-` is a round price, and `12-` a debit.
    r"(?P<suffix> [^\d\s]{1,10}| ?[^\d\s]{1,3}| ?[ck]?m[23])?"
)
_BRACKETED = late_pattern(r"([^\d\s()+-]{0,4} ?)\(([^()+-]+)\)( ?[^\d\s()]{0,4})")
_NOT_A_UNIT = late_pattern(r"[ap]\.?m\.?|[-/:,]+", re.IGNORECASE)
_YEAR_OR_MONTH = late_pattern(r"(?:1[5-9]|20)[0-9]{2}-|\((?:1[5-9]|20)[0-9]{2}\)|0[1-9]\.(?:19|20)[0-9]{2}")
"""These look like numbers, but `1990-` and `(1990)` are hardly debits, and `03.2021` is a month."""
_POINT_CURRENCIES = ("$", "US$", "£", "¥", "₹")
"""Nobody writes one of these before three decimals with a comma, so `$1,299` has one reading."""
_BYTE = "(?:25[0-5]|2[0-4][0-9]|1[0-9][0-9])"
_ADDRESS_OR_TELEPHONE = late_pattern(
    rf"(?:{_BYTE}|[0-9][0-9]?)(?:\.{_BYTE}){{3}}|192\.168\.[0-9]+\.[0-9]+|\+[0-9]+(?:[ .][0-9]+){{2,}}"
)


def _digits_pattern(mark: str, separators: str) -> re.Pattern[str]:
    western = rf"[1-9][0-9]{{0,2}}(?P<separator>[{separators}])[0-9]{{3}}(?:(?P=separator)[0-9]{{3}})*"
    indian = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if "," in separators else ""
    return late_pattern(rf"(?P<whole>[0-9]*|{western}{indian})(?:[{mark}](?P<fraction>[0-9]+))?")


_STYLES = {POINT: _digits_pattern(".", ",' "), COMMA: _digits_pattern(",", ".' ")}
_UNGROUPED = str.maketrans("", "", ".,' ")


class Number(NamedTuple):
    readings: dict[str, Decimal]
    """Its value for each decimal mark that can have written it, or for the style "" if it has no mark."""
    unit: str


def may_be_a_number(text: str) -> bool:
    """Say whether `read_number` may accept a text. Its digits may all be replaced by 2."""
    return ")" in text or _NUMBER.fullmatch(text) is not None


def read_number(text: str) -> Number | None:
    """The number in a text whose digits, signs and blanks are ASCII, or None."""
    brackets = _BRACKETED.fullmatch(text) if ")" in text else None
    found = _NUMBER.fullmatch("".join(brackets.groups()) if brackets else text)
    if not found or _ADDRESS_OR_TELEPHONE.fullmatch(text) or _YEAR_OR_MONTH.fullmatch(text):
        return None
    signs = found["sign"] + (found["late_sign"] or "") + (found["minus"] or "") + ("-" if brackets else "")
    currency, suffix = found["currency"] or "", (found["suffix"] or "").lstrip()
    if len(signs) > 1 or (suffix and not _may_be_a_unit(suffix)):
        return None
    if found["minus"] and suffix and suffix != "%" and suffix not in CURRENCIES:  # As in `5-day`.
        return None
    readings = {}
    for style, pattern in _STYLES.items():
        if parts := pattern.fullmatch(found["digits"]):
            whole = parts["whole"].translate(_UNGROUPED)
            if found["exponent"] and whole != parts["whole"]:  # In `8.925E+01`, the point parts no thousands.
                continue
            readings[style] = Decimal(f"{signs}{whole}.{parts['fraction'] or ''}{found['exponent'] or ''}")
    if not readings:
        return None
    if len(readings) == 2 and readings[POINT] == readings[COMMA]:
        readings = {"": readings[POINT]}
    elif len(readings) == 2 and currency in _POINT_CURRENCIES and "," in found["digits"]:
        del readings[COMMA]
    return Number(readings, unit_detail(currency, suffix) if currency or suffix else "")


def _may_be_a_unit(suffix: str) -> bool:
    return not _NOT_A_UNIT.fullmatch(suffix) and fold(re.split("[-/.]", suffix)[0]) not in MONTHS


_NEGATIVE, _ZERO, _POSITIVE = "n", "o", "p"
_BIAS = 0x800
_MOST_DIGITS = 190
_COMPLEMENT = str.maketrans("0123456789", "9876543210")
_POWERS = range(-_MOST_DIGITS, _MOST_DIGITS)
_POSITIVE_PREFIXES = {power: f"{_POSITIVE}{_BIAS + power:03x}" for power in _POWERS}
_NEGATIVE_PREFIXES = {power: f"{_NEGATIVE}{_BIAS - 1 - power:03x}" for power in _POWERS}


def number_key(value: Decimal) -> str:
    """A letter for the sign, the power of ten in three hexadecimal digits, and the digits that matter.

    A negative number has the complement of both, and then a colon, which sorts after any further digit.
    """
    if not value:
        return _ZERO
    if value.is_infinite() or value.adjusted() >= _BIAS:  # Only a bound can be that large, or that small.
        power, digits = _BIAS - 1, "9"
    else:
        power = max(value.adjusted(), -_BIAS)
        digits = f"{value.copy_abs():e}".partition("e")[0].replace(".", "")[:_MOST_DIGITS].rstrip("0")
    if value.is_signed():
        return f"{_NEGATIVE}{_BIAS - 1 - power:03x}{digits.translate(_COMPLEMENT)}:"
    return f"{_POSITIVE}{_BIAS + power:03x}{digits}"


def digits_key(digits: str, decimals: int = 0, is_negative: bool = False) -> str:
    """Quickly gives the `number_key` of a short run of digits, of which some may stand after the point."""
    if not (digits := digits.lstrip("0")):
        return _ZERO
    power = len(digits) - decimals - 1
    if is_negative:
        return f"{_NEGATIVE_PREFIXES[power]}{digits.rstrip('0').translate(_COMPLEMENT)}:"
    return _POSITIVE_PREFIXES[power] + digits.rstrip("0")


def number_of(key: str) -> Decimal:
    if key == _ZERO:
        return Decimal(0)
    if key[0] == _POSITIVE:
        return Decimal(f".{key[4:]}e{int(key[1:4], 16) - _BIAS + 1}")
    return Decimal(f"-.{key[4:-1].translate(_COMPLEMENT)}e{_BIAS - int(key[1:4], 16)}")


def digits_and_power(key: str) -> tuple[int, int]:
    """Quickly gives `number_of` a key as an integer, and the power of ten by which to multiply that."""
    if key == _ZERO:
        return 0, 0
    if key[0] == _POSITIVE:
        return int(digits := key[4:]), int(key[1:4], 16) - _BIAS + 1 - len(digits)
    return -int(digits := key[4:-1].translate(_COMPLEMENT)), _BIAS - int(key[1:4], 16) - len(digits)


def as_python(value: Decimal) -> int | float | str:
    """An integer or a float that prints as the value does, or the value's digits if there is neither."""
    if value == value.to_integral_value() and value.adjusted() < 40:
        return int(value)
    nearest = float(value)
    return nearest if Decimal(repr(nearest)) == value else str(value)


def as_decimal(value: int | float | Decimal) -> Decimal:
    """A float means what it prints as, so that 0.1 equals the 0.1 in a file."""
    return Decimal(repr(float(value)) if isinstance(value, float) else value)
