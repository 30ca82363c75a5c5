"""Units and currencies, as the details of views. Nothing is converted: they only tell when values differ."""

import zlib

UNLISTED = "?"
"""The detail of any unit that is not listed here begins so. It may be no unit at all, as in `12 Monkeys`."""
ALTERED = UNLISTED + "k"
"""The detail of a number whose suffix may change its size or sign, as in `1.2k` and `80.00 CR`."""
_UNLISTED_DETAILS = 64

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
    year
    Mb Gb kB MB GB TB KiB MiB GiB TiB Hz kHz MHz GHz mW W kW MW Wh kWh V mAh kcal kJ km/h m/s mph rpm px pt
"""
_UNITS = (
    {unit.lower(): unit for unit in _MEASURES.split() if len(unit) > 1}
    | {unit: unit for unit in _MEASURES.split()}
    | {unit + "s": unit for unit in ("kg", "lb", "min", "day", "week", "month", "year")}
    | dict.fromkeys(("sec", "secs", "second", "seconds"), "s")
    | dict.fromkeys(("minute", "minutes"), "min")
    | dict.fromkeys(("hr", "hrs", "hour", "hours"), "h")
    | {"L": "l", "μs": "us", "°": "deg", "°c": "degC", "°f": "degF", "euro": "EUR", "euros": "EUR"}
    | CURRENCIES
)
_ALTERING = """
    k K M T bn mn mln Mio Mrd Tsd thousand million millions billion billions trillion lakh lakhs crore crores
    万 億 亿 cr dr bc bce °s °w ½ ¼ ¾ ² ³
"""
_ALTERING_WORDS = frozenset(_ALTERING.split())


def unit_detail(currency: str, suffix: str) -> str:
    """Names what stands before and after a number. Unlisted units share a few names, to keep views few."""
    suffix = suffix.removesuffix(".")
    if _ALTERING_WORDS & {suffix, suffix.lower()} or (currency and suffix in ("m", "b", "B")):
        return ALTERED
    names = {_name_of(part) for part in (currency, suffix) if part}
    if not names:
        return ""
    if len(names) > 1:
        names.discard("$")  # In `$5 CAD`, the code says which dollar it is.
    if len(names) == 1 and "" not in names:
        return names.pop()
    spelling = (currency + suffix).lower().removesuffix("s").encode(errors="replace")
    return f"{UNLISTED}{zlib.crc32(spelling) % _UNLISTED_DETAILS}"


def _name_of(unit: str) -> str:
    """Case matters in a single letter: `3D` is not three days."""
    return _UNITS.get(unit) or (_UNITS.get(unit.lower(), "") if len(unit) > 1 else "")
