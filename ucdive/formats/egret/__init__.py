"""Egret's JSON, converted with the meaning that Egret 0.6.2's tight model gives it."""

from typing import Any

from ucdive.case.records import Case


def is_egret(document: dict[str, Any]) -> bool:
    return "elements" in document and "system" in document


def parse_egret(document: dict[str, Any], source: str) -> Case:
    from ucdive.formats.egret.convert import convert

    return convert(document, source)
