"""Tables as JSON: what `table` prints, and what a folder stores. Nothing else knows these keys."""

import base64
from dataclasses import asdict
from typing import Any

from digitrec.pages.cells.table import Cell, ColumnFormat, Evidence, PageResult, Span, Standing, Sum, Table
from digitrec.pictures.geometry import Box

Record = dict[str, Any]

_OF_A_CELL = ("confidence", "status", "box", "guess", "words", "warning", "suggestion", "written")
_AS_THEY_ARE = ("decimal_mark", "names", "warning", "turned", "corners", "headings", "title", "notes")
_ONLY_STORED = ("may_continue", "may_be_continuation")


def _cell_record(cell: Cell) -> Record:
    return {"text": cell.text} | {key: getattr(cell, key) for key in _OF_A_CELL} | {"box": list(cell.box)}


def _format_record(one: ColumnFormat) -> Record:
    record = asdict(one)
    record["from"] = "form" if record.pop("is_stated") else "cells"
    return record


def sum_record(one: Sum) -> Record:
    """With its places as lists."""
    likeliest = one.likeliest and list(one.likeliest)
    return vars(one) | {"terms": list(map(list, one.terms)), "total": list(one.total), "likeliest": likeliest}


def table_record(table: Table, result: PageResult, is_continuation: bool = False) -> Record:
    """As docs/reference.md describes it."""
    return {
        "path": result.path,
        "page": result.page,
        "rows": [list(map(_cell_record, row)) for row in table.rows],
        "formats": [one and _format_record(one) for one in table.formats],
        "sums": list(map(sum_record, table.sums)),
        **{key: getattr(table, key) for key in _AS_THEY_ARE},
        "merged": list(map(list, table.merged)),
        "continues": is_continuation,
    }


def _key(table: int, row: int, column: int) -> str:
    return f"{table},{row},{column}"


def result_record(result: PageResult) -> Record:
    """All of a page's reading. The cells' pictures and evidence stand apart, by table, row and column."""
    tables, pictures, evidence = [], {}, {}
    for number, table in enumerate(result.tables):
        tables.append(table_record(table, result) | {key: getattr(table, key) for key in _ONLY_STORED})
        for place, cell in table.cells():
            if cell.picture:
                pictures[_key(number, *place)] = base64.b64encode(cell.picture).decode()
            if known := {name: value for name, value in asdict(cell.evidence).items() if value}:
                evidence[_key(number, *place)] = known
    return vars(result) | {"tables": tables, "pictures": pictures, "evidence": evidence}


def _place(pair: list[int]) -> tuple[int, int]:
    row, column = pair
    return row, column


def _evidence_from(record: Record) -> Evidence:
    found = Evidence(record.get("odds", {}), says_more=record.get("says_more", False))
    found.looks_like = record.get("looks_like")
    if "before_sums" in record:
        found.before_sums = Standing(**record["before_sums"])
    if "carried_from" in record:
        found.carried_from = _place(record["carried_from"])
    return found


def _cell_from(record: Record) -> Cell:
    return Cell(box=Box(*record["box"]), **{key: record[key] for key in _OF_A_CELL if key != "box"})


def _format_from(record: Record) -> ColumnFormat:
    facts = {key: value for key, value in record.items() if key != "from"}
    return ColumnFormat(**facts, is_stated=record["from"] == "form")


def _sum_from(record: Record) -> Sum:
    terms, total = tuple(map(_place, record["terms"])), _place(record["total"])
    likeliest = record["likeliest"] and _place(record["likeliest"])
    return Sum(terms, total, record["holds"], likeliest, record["suggestion"], record["warning"])


def table_from(record: Record) -> Table:
    """Versions before 4 have no headings, merged cells, title or notes."""
    return Table(
        rows=[list(map(_cell_from, row)) for row in record["rows"]],
        formats=[one and _format_from(one) for one in record["formats"]],
        sums=list(map(_sum_from, record["sums"])),
        merged=[Span(*one) for one in record.get("merged", ())],
        **{key: record[key] for key in (*_AS_THEY_ARE, *_ONLY_STORED) if key in record},
    )


def result_from(record: Record) -> PageResult:
    """The inverse of `result_record`."""
    tables = list(map(table_from, record["tables"]))
    for number, table in enumerate(tables):
        for place, cell in table.cells():
            key = _key(number, *place)
            if key in record["pictures"]:
                cell.picture = base64.b64decode(record["pictures"][key])
            cell.evidence = _evidence_from(record.get("evidence", {}).get(key, {}))
    return PageResult(record["path"], record["page"], tables, record["warnings"], record["is_unreadable"])
