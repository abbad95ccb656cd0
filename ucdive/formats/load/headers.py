"""What the name of a column says about its content."""

import re

LOAD = (
    "[a-z]*demand|(?:total|system|actual|gross|net)?load|[a-z]*consumption|(?:gross|net) ?con"
    "|(?:netz|gesamt|residual)?last|[a-z]*verbrauch|consommation|charge|carga|demanda|consumo"
    "|carico|fabbisogno|verbruik|forbrug|forbruk|förbrukning|kulutus|zapotrzebowanie|caiso"
)
POWER = "[kmg]wh?"
FORECAST = "[a-z]*forecast(?:ed|s)?|fcst|ahead|da|predicted|prognose|prévision|prevista|prognoza"
# Quantities that operators publish beside the load, and often with "load" or "MW" in their names.
NOT_LOAD = (
    "temp|temperatur[ae]?|température|°[cf]?|celsius|fahrenheit|deg[cf]?|degrees?|[hc]dd|bulb|dew"
    "|humidity|pressure|speed|irradiance|cloud|rain|precipitation|frequency|hz|voltage|kv|mvar"
    "|[a-z]*price|[a-z]*preis|prix|precio|lb?mp|rrp|cost|eur|usd|gbp|dkk|[$€£%]|percent|pct"
    "|factor|ratio|share|error|co2|emissions?|wind|solar|pv|hydro|nuclear|gas|coal|battery"
    "|storage|pump(?:ed|ing)?|gen|generation|prod|production|[a-z]*erzeugung|capacity|reserves?"
    "|(?:im|ex)ports?|(?:ex|inter)change|flow|response|shed(?:ding)?|type|units?|flag|code|ptid|id"
)


def says(name: str, words: str) -> bool:
    """Whether a header has one of the |-separated words, in any of the usual ways of joining."""
    spaced = re.sub(r"[kMG]Wh?(?![a-z])", lambda unit: f" {unit[0].lower()} ", name)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", spaced).lower()
    return re.search(rf"(?<![a-z])(?:{words})(?![a-z])", spaced) is not None


def utc_offset(name: str) -> int | None:
    """The minutes ahead of UTC that a header such as "HourUTC" or "Time (GMT+1)" states."""
    if shift := re.search(r"(?i)(?:utc|gmt) ?([-+])(\d\d?)(?::?(\d\d))?", name):
        return int(f"{shift[1]}1") * (60 * int(shift[2]) + int(shift[3] or 0))
    return 0 if says(name, "[a-z]*utc|gmt") and not says(name, "bst") else None
