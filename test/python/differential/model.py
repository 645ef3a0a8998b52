"""The types that the other modules share."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum, auto
from subprocess import CompletedProcess
from typing import TypeAlias

# For a longer search, set SEEDS to the number of seeds.
SEEDS = range(int(os.environ.get("SEEDS", "2")))

Value: TypeAlias = "bool | int | Decimal | float | str | date | time | datetime | timedelta | list[Value] | None"
Row: TypeAlias = dict[str, Value]

# A Program runs rowstream with some arguments, as the fixture of that name does.
Program: TypeAlias = Callable[..., CompletedProcess[bytes]]


class Kind(Enum):
    """The type of a column or of an expression."""

    INTEGER = auto()
    DECIMAL = auto()
    FLOAT = auto()
    TEXT = auto()
    BOOLEAN = auto()
    DATE = auto()
    TIME = auto()
    DATETIME = auto()
    DURATION = auto()
    TEXTS = auto()
    INTEGERS = auto()


@dataclass(frozen=True)
class Expression:
    """One expression in both languages."""

    kind: Kind
    cel: str
    sql: str


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    # An approximate column holds floats whose last digits depend on how they were computed. Its values are
    # compared, but no later step reads them, since a sort or a group would turn those digits into another answer.
    is_approximate: bool = False

    def reference(self) -> Expression:
        return Expression(self.kind, self.name, self.name)
