"""Units and currencies, as the details of views. Nothing is converted: they only tell when values differ."""

import zlib

UNLISTED = "?"
"""The detail of any unit that is not listed here begins so. It may be no unit at all, as in `12 Monkeys`."""
SCALED = UNLISTED + "k"
"""The detail of a number with a suffix that may multiply it, as in `1.2k`."""
_UNLISTED_DETAILS = 16

_CODES = """
    AED ARS AUD BGN BRL BTC CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KES KRW MXN
    MYR NGN NOK NZD PHP PKR PLN RMB RON RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR
"""
CURRENCIES = (
    {code: code for code in _CODES.split()}
    | {sign: sign for sign in ("$", "A$", "AU$", "C$", "CA$", "HK$", "MX$", "NT$", "NZ$", "R$", "S$")}
    | {"US$": "$", "USD": "$", "€": "EUR", "£": "GBP", "¥": "JPY", "円": "JPY", "元": "CNY", "CN¥": "CNY"}
    | {"₹": "INR", "Rs": "INR", "₽": "RUB", "руб": "RUB", "₩": "KRW", "₺": "TRY", "₪": "ILS", "₴": "UAH"}
    | {"₫": "VND", "฿": "THB", "₱": "PHP", "₦": "NGN", "₿": "BTC", "zł": "PLN", "Kč": "CZK", "Ft": "HUF"}
    | {"kr": "kr", "Fr": "CHF", "Rp": "IDR"}
)
"""These may stand before a number as well as after it."""

_MEASURES = """
    % mg g kg t oz lb mm cm m km in ft yd mi ml cl dl l gal m2 m3 km2 ha ns us ms s min h d day week month
    year kB MB GB TB KiB MiB GiB TiB Hz kHz MHz GHz mW W kW MW Wh kWh V mAh kcal kJ km/h m/s mph rpm px pt
"""
_UNITS = (
    {unit.lower(): unit for unit in _MEASURES.split()}
    | {unit: unit for unit in _MEASURES.split()}
    | {unit + "s": unit for unit in ("kg", "lb", "min", "day", "week", "month", "year")}
    | dict.fromkeys(("sec", "secs", "second", "seconds"), "s")
    | dict.fromkeys(("minute", "minutes"), "min")
    | dict.fromkeys(("hr", "hrs", "hour", "hours"), "h")
    | {"μs": "us", "°": "deg", "°c": "degC", "°f": "degF", "euro": "EUR", "euros": "EUR"}
    | CURRENCIES
)
_SCALES = (
    """k K M T bn mn mln Mio Mrd thousand million millions billion billions trillion lakh crore 万 億 亿"""
)
_SCALE_WORDS = frozenset(_SCALES.split())


def unit_detail(currency: str, suffix: str) -> str:
    """Names what stands before and after a number. Unlisted units share a few names, to keep views few."""
    suffix = suffix.removesuffix(".") or suffix
    if _SCALE_WORDS & {suffix, suffix.lower()} or (currency and suffix in ("m", "b", "B")):
        return SCALED
    names = {_UNITS.get(part) or _UNITS.get(part.lower(), "") for part in (currency, suffix) if part}
    if len(names) > 1:
        names.discard("$")  # In `$5 CAD`, the code says which dollar it is.
    if len(names) == 1 and "" not in names:
        return names.pop()
    spelling = (currency + suffix).lower().removesuffix("s").encode(errors="replace")
    return f"{UNLISTED}{zlib.crc32(spelling) % _UNLISTED_DETAILS}"
