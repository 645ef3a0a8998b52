"""Builds random expressions of a given type from the forms."""

import json
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from random import Random

from differential.forms import FORMS, Form, Leaf, Operand
from differential.model import Column, Expression, Kind, Value
from differential.table import RANDOM_VALUE, SQL_TYPES

CONSTANT_SHARE = 0.3
LEAF_SHARE = 0.25
# Every decimal result has this type. Where two wider types meet, as in a CASE, DuckDB drops places.
DECIMAL_RESULT = "DECIMAL(36, 12)"


def cel_constant(value: Value) -> str:
    match value:
        case bool() | str():
            return json.dumps(value, ensure_ascii=False)
        case int() | Decimal():
            return f"({value})"
        case float():
            return f"({value:e})"
        case datetime():
            return f"timestamp('{value.isoformat()}Z')"
        case date():
            return f"date('{value}')"
        case time():
            return f"time('{value}')"
        case timedelta():
            return f"duration('{duration_with_units(value)}')"
        case _:
            return json.dumps(value, ensure_ascii=False)


def duration_with_units(value: timedelta) -> str:
    sign = "-" if value < timedelta(0) else ""
    weeks, days = divmod(abs(value).days, 7)
    minutes, seconds = divmod(abs(value).seconds, 60)
    parts = {"w": weeks, "d": days, "m": minutes, "s": seconds, "ms": abs(value).microseconds // 1000}
    return sign + ("".join(f"{count}{unit}" for unit, count in parts.items() if count) or "0s")


def sql_constant(value: Value) -> str:
    match value:
        case timedelta():
            return f"to_microseconds({value // timedelta(microseconds=1)})"
        case list():
            return "[" + ", ".join(map(sql_constant, value)) + "]"
        case _:
            return f"'{value}'"


def is_zero(value: Value) -> bool:
    return not isinstance(value, bool) and value in (0, timedelta(0))


class Generator:
    """Makes expressions over some columns.

    Every operation reads a column, and no constant is zero, since an operation that can never work is refused.
    """

    def __init__(self, rng: Random, columns: list[Column]) -> None:
        self.rng = rng
        self.columns = [column for column in columns if not column.is_approximate]
        self.kinds = [kind for kind in Kind if any(column.kind == kind for column in self.columns)]
        self.forms: dict[Kind, list[Form]] = {kind: [] for kind in Kind}
        for form in FORMS:
            if all(self.has_column_for(operand) for operand in form.operands):
                self.forms[form.result].append(form)

    def has_column_for(self, operand: Operand) -> bool:
        if isinstance(operand, tuple):
            return True
        return (operand.kind if isinstance(operand, Leaf) else operand) in self.kinds

    def expression(self, kind: Kind, depth: int) -> Expression:
        """Returns an expression of at most `depth` nested operations. The kind must have a column or a form."""
        if depth == 0 and kind in self.kinds:
            return self.rng.choice([column for column in self.columns if column.kind == kind]).reference()
        return self.apply(self.rng.choice(self.forms[kind]), depth)

    def apply(self, form: Form, depth: int) -> Expression:
        """Returns an expression whose outermost operation is the form."""
        typed = [index for index, operand in enumerate(form.operands) if not isinstance(operand, tuple)]
        reads_column = self.rng.choice(typed)
        cel = []
        sql = []
        for index, operand in enumerate(form.operands):
            if isinstance(operand, tuple):
                choice = self.rng.choice(operand)
                cel.append(choice)
                sql.append(choice)
                continue
            kind = operand.kind if isinstance(operand, Leaf) else operand
            if index != reads_column and self.rng.random() < CONSTANT_SHARE:
                chosen = self.constant(kind)
            elif isinstance(operand, Leaf) or self.rng.random() < LEAF_SHARE:
                chosen = self.expression(kind, 0)
            else:
                chosen = self.expression(kind, max(depth - 1, 0))
            cel.append(chosen.cel)
            sql.append(chosen.sql)
        template = f"({form.sql}::{DECIMAL_RESULT})" if form.result == Kind.DECIMAL else form.sql
        return Expression(form.result, form.cel.format(*cel), template.format(*sql))

    def constant(self, kind: Kind) -> Expression:
        value = RANDOM_VALUE[kind](self.rng)
        while is_zero(value):
            value = RANDOM_VALUE[kind](self.rng)
        return Expression(kind, cel_constant(value), f"({sql_constant(value)}::{SQL_TYPES[kind]})")
