"""Reads units of measure, alone or within a header."""

import re
import unicodedata
from enum import IntEnum
from typing import NamedTuple

KJ, KCAL, BTU = 1 / 3600, 4.1868 / 3600, 1.05505585262 / 3600  # in kWh; the international table's calorie and Btu
POUND = 0.45359237e-3  # in t
# Each symbol's size in kW, kWh, t, m³, hours, m², or as a share. The other kinds are known only to be refused.
SIZES: dict[str, dict[str, float]] = {
    "power": {"w": 1e-3, "kw": 1, "mw": 1e3, "gw": 1e6, "watt": 1e-3, "mbh": 1e3 * BTU},
    "energy": {
        "wh": 1e-3,
        "kwh": 1,
        "mwh": 1e3,
        "gwh": 1e6,
        "twh": 1e9,
        "j": KJ / 1e3,
        "kj": KJ,
        "mj": 1e3 * KJ,
        "gj": 1e6 * KJ,
        "tj": 1e9 * KJ,
        "kcal": KCAL,
        "mcal": 1e3 * KCAL,
        "gcal": 1e6 * KCAL,
        "btu": BTU,
        "kbtu": 1e3 * BTU,
        "therm": 1e5 * BTU,
        "mmbtu": 1e6 * BTU,
        "dth": 1e6 * BTU,
    },
    "mass": {"g": 1e-6, "kg": 1e-3, "t": 1, "tonne": 1, "kt": 1e3, "lb": POUND, "klb": 1e3 * POUND},
    "volume": {"m3": 1, **dict.fromkeys(("l", "litre", "liter"), 1e-3)},
    "other volume": dict.fromkeys(("nm3", "sm3", "gal"), 1),
    "pressure": dict.fromkeys(("bar", "kpa", "hpa", "mpa", "psi"), 1),
    "area": {"m2": 1, "cm2": 1e-4, "ft2": 0.09290304},
    "share": {"%": 0.01, "percent": 0.01, "pct": 0.01},
    "time": {
        "s": 1 / 3600,
        "sec": 1 / 3600,
        "second": 1 / 3600,
        "min": 1 / 60,
        "minute": 1 / 60,
        "h": 1,
        "hr": 1,
        "hour": 1,
        "std": 1,
        "qh": 0.25,
        "quarter hour": 0.25,
        "half hour": 0.5,
        "d": 24,
        "day": 24,
        "tag": 24,
        "week": 168,
    },
    # The time of the row itself.
    "row": dict.fromkeys(("interval", "intervall", "period", "step", "row", "month", "monat"), 1),
}
# The size of a degree, and the reading at 0 °C.
DEGREES = {"c": (1, 0), "f": (5 / 9, 32), "k": (1, 273.15)}
CROWNS, DOLLARS = "DKK NOK SEK ISK", "USD CAD AUD NZD"
CODES = f"EUR GBP CHF PLN CZK HUF RON BGN UAH CNY JPY KRW INR {CROWNS} {DOLLARS}"
# Each symbol's size in its currency, and the currencies that it may stand for.
MONEY: dict[str, tuple[float, str]] = {
    **{code.lower(): (1, code) for code in CODES.split()},
    "€": (1, "EUR"),
    "euro": (1, "EUR"),
    "£": (1, "GBP"),
    "$": (1, DOLLARS),
    "kr": (1, CROWNS),
    "zł": (1, "PLN"),
    **dict.fromkeys(("ct", "c", "cent", "¢"), (0.01, f"EUR {DOLLARS}")),
    **dict.fromkeys(("€ct", "eurct", "eurocent", "c€", "snt"), (0.01, "EUR")),
    **dict.fromkeys(("øre", "öre", "ore", "oere"), (0.01, CROWNS)),
    "p": (0.01, "GBP"),
    "pence": (0.01, "GBP"),
    "rp": (0.01, "CHF"),
    "k€": (1e3, "EUR"),
    "keur": (1e3, "EUR"),
}
# Symbols in Cyrillic and Chinese letters.
SCRIPTS = {"вт": "w", "квт": "kw", "мвт": "mw", "гвт": "gw", "гкал": "gcal", "мдж": "mj", "гдж": "gj", "кг": "kg"}
SCRIPTS |= {"千瓦": "kw", "兆瓦": "mw", "吉焦": "gj"}
SPELLINGS = (
    (r"(?<=w)[ ·*]?(?:ч|год|时)(?!\w)", "h"),
    (r"/(?:ч|час|год|小时)(?!\w)", "/h"),
    (r"(?<!\w)т(?=/h)", "t"),
    (r"(?<![a-z])(?=kilo|mega|giga)(.)...watt[- ]?(?:hours?|stunden?)(?![a-z])", r"\1wh"),
    (r"(?<![a-z])(?=kilo|mega|giga)(.)...watts?(?![a-z])", r"\1w"),
    # A degree sign that was read in another code page.
    (r"(?<![a-z])(?:â°|[ø¡\ufffd])(?=[cf](?![a-z]))", "°"),
    (r"(?:[°º] ?|(?<![a-z])(?:deg(?:rees?)?|grad)\.? ?)([cfk])(?:elsius|ahrenheit)?(?![a-z])", r" °\1"),
    (r"(?<![a-z])(?=celsius|fahrenheit|kelvin)(.)[a-z]+", r" °\1"),
    (r" ?/ ?| (?:per|pro|pr\.?|je) ", "/"),
    (r"(?<![a-z])tph(?![a-z])", "t/h"),
    (r"(?<=[a-z]) ?(h|s)\^?-1", r"/\1"),
    (r"(?<![a-z])([kmg]w)[ ·*]h(?![a-z])", r"\1h"),
    (r"(?<![a-z])([kmg]?g|t|tonne) ?co2(?: ?-?e(?:q|qv)?)?", r"\1"),
    (r"(?<![a-z])([kmg]wh?)(?: ?(?:th|el)|[et])(?![a-z])", r"\1"),
    (r"(?<![a-z])(watt|tonne|therm|lb|cent|euro|minute|hour|litre|liter)s(?![a-z])", r"\1"),
    (r"(quarter|half)(?:-| of an | an )hour", r"\1 hour"),
    (r"/1/4 ?h", "/qh"),
    # A price of capacity: for an hour it is as one of energy, and for another time it is known only to be refused.
    (r"(?<=/[km]w)/(?:h|hr|hour)(?![a-z])", "h"),
    (r"(?<=/[km]w)/\d* ?(?=[a-z])", "and"),
)
PRICE_WORDS = "(?i:price|preis|pris|prix|tarif|cost)"
KINDS = {symbol: kind for kind, sizes in SIZES.items() for symbol in sizes}
QUOTIENTS = {"energy/time": "power", "energy/row": "energy", "mass/row": "mass", "power/row": "power"}
_SYMBOLS = [*(symbol for symbol, kind in KINDS.items() if kind not in ("time", "row", "area")), *MONEY, *DEGREES]
_ABOVE = "|".join(map(re.escape, sorted(_SYMBOLS, key=len, reverse=True)))
UNIT = re.compile(
    rf"(?:(?<![^\W\d])|(?=[€$£%°]))(?P<above>°[cfk]|{_ABOVE})(?![^\W_])"
    # A header such as price_eur_mwh has a space where the stroke belongs.
    rf"(?:(?:/(?P<count>\d+) ?|/| (?=(?:[km]wh|gj|h|s|t)(?!\w)))(?P<below>(?:quarter |half )?[^\W\d_]+\d?))?"
)


class Certainty(IntEnum):
    """How sure it is that some letters of a header are meant as its unit."""

    DOUBTFUL = 0  # the last letter of load_w, or the MW of "Boiler 2 MW"
    LIKELY = 1  # a word of the header
    SURE = 2


class Unit(NamedTuple):
    """(value - zero) * size is in kW, kWh, t, t/h, °C, or a quotient of such as money/kWh. A size of 0 is unknown."""

    text: str
    kind: str
    size: float = 1
    zero: float = 0
    currencies: str = ""
    certainty: Certainty = Certainty.SURE


def read_unit(text: str) -> Unit | None:
    """The unit that is all of a text, but for brackets."""
    plain = _plain(text).strip(" []()").removeprefix("in ")
    match = UNIT.fullmatch(plain)
    return _unit(match)._replace(text=text.strip(" []()")) if match else None


def units_in(header: str) -> list[Unit]:
    """What may be the unit of a header: the most certain first, and of those the last."""
    plain, found = _plain(header), []
    for match in UNIT.finditer(plain):
        unit, before = _unit(match)._replace(text=_written(header, match[0])), plain[: match.start()]
        if (certainty := _certainty(match[0], before, plain[match.end() :].strip())) is None:
            continue
        if re.search(r"(?<![\d.,])(?:0[.,]0*1|1/10|1[ ,.]?000) ?$", before):
            unit, certainty = unit._replace(size=0), Certainty.DOUBTFUL
        elif unit.kind == "energy" and re.search(f"{PRICE_WORDS}|/$", before):
            # A price in no known currency may be in cents.
            found.append(Unit(f"a price per {unit.text}", "money/energy", 1 / unit.size, certainty=Certainty.DOUBTFUL))
        found.append(unit._replace(certainty=certainty))
    return sorted(found, key=lambda unit: unit.certainty)[::-1]


def _certainty(symbols: str, before: str, after: str) -> Certainty | None:
    """None for letters that are no unit, as in "Plant C", "Q(t)", "Kr.sand" or "iron ore"."""
    is_bracketed = bool(re.search(r"[\[(][^\])]*$", before))
    is_marked = bool(re.search(r"(?:[\[(/]|\bin) ?$", before) and re.match(r"$|[\]),;]", after))
    if len(symbols) == 1 and symbols.isalpha():
        if is_marked:
            return None if symbols == "t" and re.search(r"\w\($", before) else Certainty.LIKELY
        return Certainty.DOUBTFUL if symbols in "wfk" and not after.strip("])") else None
    is_word = symbols in MONEY and symbols.isalpha() and symbols.upper() not in CODES.split()
    if is_word and not is_marked and (after or symbols == "ore"):
        return None
    # A number in front is a rating, a factor, or a part of a name.
    if re.search(r"(?<!\w)\d{1,3} ?$", before) or (is_bracketed and re.search(r"\d ?$", before)):
        return Certainty.DOUBTFUL
    if symbols == "gw" and not is_marked:
        return Certainty.DOUBTFUL  # or groundwater
    return Certainty.SURE if is_bracketed or is_marked or not symbols.isalnum() else Certainty.LIKELY


def currencies_of(label: str) -> set[str]:
    """What the `currency` of a case may stand for. Empty if that is not known."""
    size, codes = MONEY.get(_plain(label).strip(". "), (0, ""))
    return set(codes.split()) if size == 1 else set()


def _plain(text: str) -> str:
    text = re.sub(r"(?<=[A-Z])[pP]er(?=[A-Zk])", "/", unicodedata.normalize("NFKC", text.replace("º", "°")))
    text = re.sub(r"(?<=[a-z]{2})(?=kW)|(?<=[a-z]{2})(?<!k)(?=[A-Z])|(?<=[a-z]k)(?=[A-VX-Z])", " ", text)
    text = " ".join(text.replace("_", " ").casefold().split())
    if not text.isascii():
        for symbol, latin in SCRIPTS.items():
            text = re.sub(rf"(?<![а-я]){symbol}(?=ч|[^а-я]|$)", f" {latin}", text)  # noqa: RUF001
    for pattern, replacement in SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return " ".join(text.split())


def _written(header: str, symbols: str) -> str:
    """As the header spells them, where it can be told."""
    found = re.findall(re.escape(symbols), header, re.IGNORECASE)
    return found[-1] if found else symbols.replace(" ", "/").replace("°c", "°C").replace("°f", "°F")


def _unit(match: re.Match[str]) -> Unit:
    above, below = match["above"], match["below"]
    if above.lstrip("°") in DEGREES and not (below and above in MONEY):
        return Unit(match[0], "temperature", *DEGREES[above[-1]])
    size, currencies = MONEY.get(above) or (SIZES[KINDS[above]][above], "")
    kind = KINDS.get(above, "money")
    if below:
        divisor = KINDS.get(below, "other")
        size /= SIZES.get(divisor, {}).get(below, 1) * (int(match["count"] or 1) or 1)
        kind = QUOTIENTS.get(f"{kind}/{divisor}", f"{kind}/{divisor}")
    return Unit(match[0], kind, size, 0, currencies)
