"""Every operator and function, as rowstream and DuckDB spell it.

The SQL is DuckDB's plain twin, unless it calls a macro of differences.sql. Four functions have no twin: title and
isEmail, which DuckDB lacks, and today and now, which move.
"""

from dataclasses import dataclass
from typing import TypeAlias

from differential.model import Kind

INTEGER = Kind.INTEGER
DECIMAL = Kind.DECIMAL
FLOAT = Kind.FLOAT
TEXT = Kind.TEXT
BOOLEAN = Kind.BOOLEAN
DATE = Kind.DATE
TIME = Kind.TIME
DATETIME = Kind.DATETIME
DURATION = Kind.DURATION
TEXTS = Kind.TEXTS
INTEGERS = Kind.INTEGERS


@dataclass(frozen=True)
class Leaf:
    """An operand that is a column or a constant. It keeps digits from piling up beyond what DuckDB's types hold."""

    kind: Kind


# An operand is any expression of a kind, a leaf, or one of some constants that both languages spell alike.
Operand: TypeAlias = Kind | Leaf | tuple[str, ...]


@dataclass(frozen=True)
class Form:
    """A way to build an expression. In both spellings, {0} stands for the first operand."""

    result: Kind
    cel: str
    sql: str
    operands: list[Operand]


ORDERINGS = ("<", "<=", ">", ">=", "==", "!=")
SIGNS = ("+", "-")
PLACES = ("-1", "0", "1", "2")
POSITIONS = ("0", "1", "2", "5")
PATTERNS = ("'a'", "'^a'", "'[0-9]+'", "'b$'", "'(?i)z.'", "'[^a-z]'", "'an|,'")
DATE_PATTERNS = ("'%Y-%m-%d'", "'%d/%m/%Y'", "'%b %d, %Y'", "'%Y%m%d'", "'%d %B %Y'")
DATETIME_PATTERNS = ("'%Y-%m-%d %H:%M:%S'", "'%d.%m.%Y %I:%M %p'")
PARTIAL_PATTERNS = ("'%Y-%m'", "'%y'", "'%j'", "'%a %A'", "'%H%%'")
ORDERED = [INTEGER, DECIMAL, TEXT, DATE, TIME, DATETIME, DURATION]
# Both operands of a remainder have this type, as DuckDB would otherwise resort to doubles.
WIDE = "DECIMAL(38, 18)"


def exact_number_forms() -> list[Form]:
    forms = [
        Form(INTEGER, "({0} % {1})", "({0} % nullif({1}, 0))", [INTEGER, INTEGER]),
        Form(INTEGER, "int({0})", "drop_fraction({0})", [DECIMAL]),
        Form(INTEGER, "int(string({0}))", "{0}::VARCHAR::HUGEINT", [INTEGER]),
        Form(DECIMAL, "number(string({0}))", "{0}", [DECIMAL]),
        Form(DECIMAL, "round({0})", "round({0})", [DECIMAL]),
        Form(DECIMAL, "{1}({0})", "{1}({0})", [DECIMAL, ("floor", "ceil")]),
    ]
    for kind in (INTEGER, DECIMAL):
        forms += [
            Form(kind, "(-({0}))", "(-({0}))", [kind]),
            Form(kind, "abs({0})", "abs({0})", [kind]),
            Form(kind, "round({0}, {1})", "round({0}, {1})", [kind, PLACES]),
            Form(kind, "({0} {1} {2})", "({0} {1} {2})", [kind, SIGNS, INTEGER]),
            Form(kind, "({0} * {1})", "({0} * {1})", [kind, Leaf(INTEGER)]),
            Form(kind, "math.{0}({1}, {2}, {3})", "{0}({1}, {2}, {3})", [("least", "greatest"), kind, kind, INTEGER]),
            Form(DECIMAL, "({0} {1} {2})", "({0} {1} {2})", [kind, SIGNS, DECIMAL]),
            Form(DECIMAL, "({0} * {1})", "({0} * {1})", [kind, Leaf(DECIMAL)]),
            Form(DECIMAL, "({0} % {1})", f"({{0}}::{WIDE} % nullif({{1}}::{WIDE}, 0))", [kind, DECIMAL]),
        ]
    return forms


def float_forms() -> list[Form]:
    # A float that is rounded is at most one step from its column, so that its first 15 digits are certain.
    quotient = "float_as_printed(null_unless_finite({0} / {1}))"
    forms = [
        Form(DECIMAL, "round({0} / {1}, {2})", f"round({quotient}, {{2}})", [Leaf(DECIMAL), Leaf(INTEGER), PLACES]),
        Form(DECIMAL, "{2}({0} / {1})", f"{{2}}({quotient})", [Leaf(DECIMAL), Leaf(DECIMAL), ("floor", "ceil")]),
        Form(DECIMAL, "round({0}, {1})", "round(float_as_printed({0}), {1})", [Leaf(FLOAT), PLACES]),
        Form(INTEGER, "int({0})", "drop_fraction({0})", [Leaf(FLOAT)]),
        Form(FLOAT, "(-({0}))", "(-({0}))", [FLOAT]),
        Form(FLOAT, "abs({0})", "abs({0})", [FLOAT]),
        Form(FLOAT, "math.{0}({1}, {2})", "{0}({1}, {2})", [("least", "greatest"), FLOAT, FLOAT]),
    ]
    for kind in (INTEGER, DECIMAL, FLOAT):
        forms += [
            Form(FLOAT, "({0} {1} {2})", "sum_without_noise({0}, {1}({2}))", [kind, SIGNS, FLOAT]),
            Form(FLOAT, "({0} * {1})", "({0} * {1})", [FLOAT, kind]),
            Form(FLOAT, "({0} / {1})", "null_unless_finite({0} / {1})", [kind, INTEGER]),
            Form(FLOAT, "({0} / {1})", "null_unless_finite({0} / {1})", [DECIMAL, kind]),
            Form(FLOAT, "double({0})", "{0}::DOUBLE", [kind]),
            Form(FLOAT, "sqrt({0})", "null_unless_finite(sqrt({0}))", [kind]),
            # The constants keep log and pow from 0. There both programs give infinity, of which DuckDB takes no variance.
            Form(FLOAT, "log({0} + 0.0625)", "null_unless_finite(ln({0} + 0.0625))", [Leaf(kind)]),
            Form(FLOAT, "pow(abs({0}) + 1, -1)", "pow(abs({0}) + 1, -1)", [kind]),
            Form(FLOAT, "exp({0} / 100)", "null_unless_finite(exp({0} / 100))", [Leaf(kind)]),
            Form(FLOAT, "pow({0}, {1})", "null_unless_finite(pow({0}, {1}))", [kind, ("2", "3", "0.5")]),
            Form(BOOLEAN, "({0} {1} {2})", "(without_noise({0}, 13) {1} {2}::DOUBLE)", [FLOAT, ORDERINGS, Leaf(kind)]),
        ]
    return forms


def text_forms() -> list[Form]:
    widths = ("0", "3", "8")
    return [
        Form(TEXT, "({0} + {1})", "({0} || {1})", [TEXT, TEXT]),
        Form(TEXT, "{0}.trim()", "trim_white_space({0})", [TEXT]),
        Form(TEXT, "{0}.{1}()", "{1}({0})", [TEXT, ("lower", "upper")]),
        Form(TEXT, "{1}({0})", "{1}({0})", [TEXT, ("lower", "upper")]),
        Form(TEXT, "{0}.normalize()", "nfc_normalize({0})", [TEXT]),
        Form(TEXT, "{0}.replace({1}, {2})", "replace({0}, {1}, {2})", [TEXT, ("'a'", "'an'", "'0'", "'ë'"), TEXT]),
        Form(TEXT, "{0}.substring({1})", "substring({0}, from_zero({1}))", [TEXT, POSITIONS]),
        Form(TEXT, "{0}.substring({1}, {1} + {2})", "substring({0}, from_zero({1}), {2})", [TEXT, POSITIONS, POSITIONS]),
        Form(TEXT, "{0}.charAt(0)", "substring({0}, from_zero(0), 1)", [TEXT]),
        Form(TEXT, "padStart({0}, {1})", "lpad({0}, width_without_cutting({0}, {1}), ' ')", [TEXT, widths]),
        Form(TEXT, "padStart({0}, {1}, '0')", "lpad({0}, width_without_cutting({0}, {1}), '0')", [TEXT, widths]),
        Form(TEXT, "{0}.padEnd({1}, 'é')", "rpad({0}, width_without_cutting({0}, {1}), 'é')", [TEXT, widths]),
        Form(TEXT, "regex.extract({0}, {1})", "null_unless_matched({0}, {1}, 0)", [TEXT, PATTERNS]),
        Form(TEXT, "regex.extract({0}, 'a(.)')", "null_unless_matched({0}, 'a(.)', 1)", [TEXT]),
        Form(TEXT, "regex.replace({0}, {1}, '_')", "replace_every_match({0}, {1}, '_')", [TEXT, PATTERNS]),
        Form(TEXT, r"regex.replace({0}, '(.)a', '<\\1>')", r"replace_every_match({0}, '(.)a', '<\1>')", [TEXT]),
        Form(TEXT, "'%s: %d'.format([{0}, {1}])", "printf('%s: %d', {0}, {1}::BIGINT)", [TEXT, Leaf(INTEGER)]),
        Form(TEXT, "'%.3f'.format([{0}])", "printf('%.3f', {0})", [Leaf(FLOAT)]),
        Form(TEXT, "string({0})", "{0}::VARCHAR", [INTEGER]),
        Form(TEXT, "string({0})", "{0}::VARCHAR", [BOOLEAN]),
        Form(TEXT, "string({0})", "{0}::VARCHAR", [DATE]),
        Form(TEXT, "string({0} + 0)", "shortest_text({0})", [Leaf(DECIMAL)]),
        Form(INTEGER, "size({0})", "length({0})::HUGEINT", [TEXT]),
        Form(INTEGER, "({0}.indexOf({1}) + 1)", "instr({0}, {1})::HUGEINT", [TEXT, TEXT]),
        Form(BOOLEAN, "{0}.contains({1})", "contains({0}, {1})", [TEXT, TEXT]),
        Form(BOOLEAN, "{0}.startsWith({1})", "starts_with({0}, {1})", [TEXT, TEXT]),
        Form(BOOLEAN, "endsWith({0}, {1})", "ends_with({0}, {1})", [TEXT, TEXT]),
        Form(BOOLEAN, "matches({0}, {1})", "regexp_matches({0}, {1})", [TEXT, PATTERNS]),
    ]


def calendar_forms() -> list[Form]:
    forms = [
        Form(DATE, "date({0})", "{0}::DATE", [DATETIME]),
        Form(DATE, "date(string({0}))", "{0}::VARCHAR::DATE", [DATE]),
        Form(DATE, "date(formatDate({0}, {1}), {1})", "strptime(strftime({0}, {1}), {1})::DATE", [Leaf(DATE), DATE_PATTERNS]),
        Form(DATETIME, "timestamp(string({0}))", "{0}::VARCHAR::TIMESTAMP", [DATETIME]),
        Form(DATETIME, "timestamp(formatDate({0}, {1}), {1})", "strptime(strftime({0}, {1}), {1})", [Leaf(DATETIME), DATETIME_PATTERNS]),
        Form(DATETIME, "truncateDate({0}, {1})", "date_trunc({1}, {0})", [DATETIME, ("'hour'", "'minute'")]),
        Form(INTEGER, "{1}({0})", "{1}({0})::HUGEINT", [DATETIME, ("hour", "minute", "second")]),
        Form(BOOLEAN, "({0} {1} {2})", "({0} {1} {2})", [DATE, ORDERINGS, DATETIME]),
    ]
    periods = ("'year'", "'quarter'", "'month'", "'week'", "'day'")
    moved = "null_outside_calendar({0} {1} {2})"
    moved_by_months = "null_outside_calendar({0} {1} INTERVAL {2} MONTH)"
    between = "to_microseconds(date_diff('microsecond', {1}::TIMESTAMP, {0}::TIMESTAMP))"
    for kind in (DATE, DATETIME):
        forms += [
            Form(INTEGER, "{1}({0})", "{1}({0})::HUGEINT", [kind, ("year", "quarter", "month", "day")]),
            Form(INTEGER, "daysBetween({0}, {1})", "({1}::DATE - {0}::DATE)::HUGEINT", [kind, kind]),
            Form(TEXT, "formatDate({0}, {1})", "strftime({0}, {1})", [kind, DATE_PATTERNS + DATETIME_PATTERNS + PARTIAL_PATTERNS]),
            Form(DATE, "truncateDate({0}, {1})", "start_as_date({1}, {0})", [kind, periods]),
            Form(DATETIME, "({0} {1} {2})", moved, [kind, SIGNS, DURATION]),
            Form(DATETIME, "({0} {1} duration('P{2}M'))", moved_by_months, [kind, SIGNS, ("1", "6", "12", "13")]),
            Form(DURATION, "({0} - {1})", between, [kind, DATE]),
            Form(DURATION, "({0} - {1})", between, [kind, DATETIME]),
            Form(BOOLEAN, "({0} {1} {2})", "({0} {1} TIMESTAMP {2})", [kind, ORDERINGS, ("'2024-01-01'", "'2024-01-31T09:00:00'")]),
        ]
    return forms


def clock_forms() -> list[Form]:
    return [
        Form(TIME, "time({0})", "{0}::TIME", [DATETIME]),
        Form(TIME, "time(string({0}))", "{0}::VARCHAR::TIME", [TIME]),
        Form(TIME, "({0} {1} {2})", "({0} {1} {2})", [TIME, SIGNS, DURATION]),
        Form(INTEGER, "{1}({0})", "{1}({0})::HUGEINT", [TIME, ("hour", "minute", "second")]),
        Form(BOOLEAN, "({0} {1} {2})", "({0} {1} TIME {2})", [TIME, ORDERINGS, ("'9:00'", "'12:30:15.5'")]),
        Form(BOOLEAN, "({0} {1} 'PT{2}H')", "({0} {1} to_hours({2}))", [DURATION, ORDERINGS, ("0", "2", "48")]),
        Form(DURATION, "({0} - {1})", "to_microseconds(date_diff('microsecond', {1}, {0}))", [TIME, TIME]),
        Form(DURATION, "({0} {1} {2})", "({0} {1} {2})", [DURATION, SIGNS, DURATION]),
        Form(DURATION, "duration(string({0}))", "{0}", [DURATION]),
        Form(DURATION, "({0} * ({1} % 5))", "({0} * ({1} % 5)::BIGINT)", [DURATION, INTEGER]),
        # The constants leave whole microseconds, which is as fine as DuckDB's durations go.
        Form(DURATION, "({0} * {1} / {1} * 2)", "({0} * 2)", [DURATION, ("1.5", "0.25", "8")]),
        Form(FLOAT, "({0} / {1})", "null_unless_finite(epoch_us({0}) / epoch_us({1}))", [DURATION, DURATION]),
    ]


def list_forms() -> list[Form]:
    forms = [
        Form(TEXTS, "{0}.split({1})", "string_split({0}, {1})", [TEXT, ("','", "'a'", "' '")]),
        Form(TEXTS, "{0}.map(x, x.upper())", "list_transform({0}, lambda x: upper(x))", [TEXTS]),
        Form(INTEGERS, "{0}.map(x, size(x))", "list_transform({0}, lambda x: length(x)::HUGEINT)", [TEXTS]),
        Form(INTEGERS, "{0}.map(x, x * {1})", "list_transform({0}, lambda x: x * {1})", [INTEGERS, Leaf(INTEGER)]),
        Form(TEXT, "{0}.join({1})", "join_to_empty({0}, {1})", [TEXTS, ("''", "'-'")]),
        Form(INTEGER, "math.greatest({0})", "list_max({0})", [INTEGERS]),
        Form(INTEGER, "math.least({0})", "list_min({0})", [INTEGERS]),
    ]
    for items, item in ((TEXTS, TEXT), (INTEGERS, INTEGER)):
        loop: list[Operand] = [items, ORDERINGS, Leaf(item)]
        tests = "list_transform({0}, lambda x: x {1} {2})"
        forms += [
            Form(items, "[{0}, {1}]", "[{0}, {1}]", [item, item]),
            Form(items, "{0}.filter(x, x {1} {2})", "list_filter({0}, lambda x: x {1} {2})", loop),
            Form(item, "{0}[{1}]", "({0})[from_zero({1})]", [items, ("0", "1")]),
            Form(INTEGER, "size({0})", "len({0})::HUGEINT", [items]),
            Form(BOOLEAN, "({0} in {1})", "in_with_nulls({0}, {1})", [item, items]),
            Form(BOOLEAN, "{0}.exists(x, x {1} {2})", f"in_with_nulls(true, {tests})", loop),
            Form(BOOLEAN, "{0}.all(x, x {1} {2})", f"(NOT in_with_nulls(false, {tests}))", loop),
        ]
    exactly_one = "(len(list_filter({0}, lambda x: x {1} 3)) = 1)"
    return [*forms, Form(BOOLEAN, "{0}.exists_one(x, x {1} 3)", exactly_one, [Leaf(INTEGERS), ORDERINGS])]


def logic_forms() -> list[Form]:
    forms = [
        Form(BOOLEAN, "({0} && {1})", "({0} AND {1})", [BOOLEAN, BOOLEAN]),
        Form(BOOLEAN, "({0} || {1})", "({0} OR {1})", [BOOLEAN, BOOLEAN]),
        Form(BOOLEAN, "(!{0})", "(NOT {0})", [BOOLEAN]),
        Form(BOOLEAN, "({0} {1} {2})", "({0} {1} {2})", [BOOLEAN, ("==", "!="), BOOLEAN]),
        Form(BOOLEAN, "({0} {1} {2})", "({0} {1} {2})", [INTEGER, ORDERINGS, DECIMAL]),
    ]
    for kind in ORDERED:
        forms += [
            Form(BOOLEAN, "({0} {1} {2})", "({0} {1} {2})", [kind, ORDERINGS, kind]),
            Form(BOOLEAN, "({0} in [{1}, {2}])", "({0} IN ({1}, {2}))", [kind, kind, kind]),
        ]
    for kind in Kind:
        forms += [
            Form(kind, "({0} ? {1} : {2})", "(CASE WHEN {0} THEN {1} ELSE {2} END)", [BOOLEAN, kind, kind]),
            Form(kind, "({0} ? {1} : null)", "(CASE WHEN {0} THEN {1} END)", [BOOLEAN, kind]),
            Form(kind, "coalesce({0}, {1})", "coalesce({0}, {1})", [kind, kind]),
            Form(BOOLEAN, "({0} == null)", "({0} IS NULL)", [kind]),
            Form(BOOLEAN, "({0} != null)", "({0} IS NOT NULL)", [kind]),
        ]
    return forms


FORMS = [
    *exact_number_forms(), *float_forms(), *text_forms(), *calendar_forms(), *clock_forms(), *list_forms(),
    *logic_forms(),
]
