"""Builds random queries, as flags for rowstream and as nested SELECTs for DuckDB.

SQL has no order of rows, so each SELECT carries one in the column `place`.
"""

from dataclasses import dataclass
from random import Random

from differential.expressions import Generator
from differential.model import Column, Expression, Kind
from differential.statistics import GROUP_STATISTICS, WINDOW_STATISTICS, Statistic
from differential.table import COLUMNS

# This is the command line's order. A step that does not come later than the one before it needs --then.
STEP_ORDER = ["compute", "filter", "distinct", "window", "aggregate", "sort", "slice", "select"]


@dataclass
class Query:
    flags: list[str]
    sql: str
    columns: list[Column]


class QueryBuilder:
    """Adds random steps to a query that starts as the whole table."""

    def __init__(self, rng: Random) -> None:
        self.rng = rng
        self.query = Query([], "SELECT *, id AS place FROM source", [Column("id", Kind.INTEGER), *COLUMNS])
        self.names_used = 0

    def build(self, step_count: int) -> Query:
        steps = {
            "compute": self.compute, "filter": self.filter, "window": self.window, "distinct": self.distinct,
            "aggregate": self.aggregate, "sort": self.sort, "slice": self.slice, "select": self.select,
        }
        weights = [2, 2, 2, 3, 4, 3, 1, 1]
        previous = -1
        for name in self.rng.choices(STEP_ORDER, weights, k=step_count):
            if STEP_ORDER.index(name) <= previous:
                self.query.flags.append("--then")
            previous = STEP_ORDER.index(name)
            steps[name]()
        names = ", ".join(column.name for column in self.query.columns)
        self.wrap(names, "ORDER BY place")
        return self.query

    def wrap(self, outputs: str, clauses: str = "") -> None:
        self.query.sql = f"SELECT {outputs} FROM ({self.query.sql}) {clauses}"

    def new_name(self) -> str:
        self.names_used += 1
        return f"c{self.names_used}"

    def expression(self, kinds: list[Kind]) -> Expression:
        """Returns a column or an operation of one of the kinds, of which the query must have a column."""
        generator = Generator(self.rng, self.query.columns)
        kind = self.rng.choice([kind for kind in kinds if kind in generator.kinds])
        return generator.expression(kind, self.rng.randint(0, 1))

    def keys(self) -> list[Column]:
        usable = [column for column in self.query.columns if not column.is_approximate]
        # The newest columns are the likeliest, so that steps read what earlier ones have computed.
        chosen = self.rng.choices(usable, [1 if column in COLUMNS else 8 for column in usable], k=self.rng.randint(1, 2))
        return list(dict.fromkeys(chosen))

    def compute(self) -> None:
        for _ in range(self.rng.randint(1, 3)):
            value = self.expression(list(Kind))
            name = self.new_name()
            self.query.flags += ["--compute", f"{name}={value.cel}"]
            self.wrap(f"*, {value.sql} AS {name}")
            self.query.columns.append(Column(name, value.kind, is_approximate=value.kind == Kind.FLOAT))

    def filter(self) -> None:
        generator = Generator(self.rng, self.query.columns)
        first = generator.expression(Kind.BOOLEAN, 1)
        second = generator.expression(Kind.BOOLEAN, 1)
        self.query.flags += ["--where", f"{first.cel} || {second.cel}"]
        self.wrap("*", f"WHERE {first.sql} OR {second.sql}")

    def statistic(self, flag: str, choices: list[Statistic], over: str) -> tuple[Column, str]:
        """Adds the flag of a random statistic, and returns its column and its SQL."""
        available = Generator(self.rng, self.query.columns).kinds
        statistic = self.rng.choice([choice for choice in choices if set(choice.takes) & set(available)])
        value = self.expression(statistic.takes)
        name = self.new_name()
        self.query.flags += [flag, f"{name}={statistic.cel.format(value.cel)}"]
        kind = statistic.result or value.kind
        sql = statistic.sql.format(value.sql, over=over)
        return Column(name, kind, is_approximate=kind == Kind.FLOAT), f"{sql} AS {name}"

    def window(self) -> None:
        size = self.rng.choice([1, 2, 3, 10, None, None])
        start = "UNBOUNDED" if size is None else size - 1
        over = f"OVER (ORDER BY place ROWS {start} PRECEDING)"
        self.query.flags += ["--window-size", str(size or "all")]
        added = dict(self.statistic("--window", WINDOW_STATISTICS, over) for _ in range(self.rng.randint(1, 4)))
        self.wrap(", ".join(["*", *added.values()]))
        self.query.columns += added

    def distinct(self) -> None:
        names = [column.name for column in self.keys()]
        keep = self.rng.choice([1, 1, 2, 3])
        for name in names:
            self.query.flags += ["--distinct", name]
        if keep > 1:
            self.query.flags += ["--distinct-keep", str(keep)]
        self.wrap("*", f"QUALIFY row_number() OVER (PARTITION BY {', '.join(names)} ORDER BY place) <= {keep}")

    def group_keys(self) -> dict[Column, str]:
        """Adds the flags of no keys, of columns or of an expression, and returns the keys with their SQL."""
        match self.rng.choice(["none", "columns", "columns", "expression", "expression"]):
            case "columns":
                columns = self.keys()
                for column in columns:
                    self.query.flags += ["--group-by", column.name]
                return {column: column.name for column in columns}
            case "expression":
                value = self.expression([kind for kind in Kind if kind != Kind.FLOAT])
                name = self.new_name()
                self.query.flags += ["--group-by", f"{name}={value.cel}"]
                return {Column(name, value.kind): value.sql}
            case _:
                return {}

    def aggregate(self) -> None:
        keys = self.group_keys()
        count = Column(self.new_name(), Kind.INTEGER)
        self.query.flags += ["--aggregate", f"{count.name}=count()"]
        added = dict(self.statistic("--aggregate", GROUP_STATISTICS, "") for _ in range(self.rng.randint(2, 6)))
        outputs = [f"{sql} AS {column.name}" for column, sql in keys.items()]
        self.wrap(", ".join([*outputs, f"count(*)::HUGEINT AS {count.name}", *added.values()]), "GROUP BY ALL")
        order = ", ".join(column.name for column in keys) or count.name
        self.wrap(f"*, row_number() OVER (ORDER BY {order}) AS place")
        self.query.columns = [*keys, count, *added]

    def sort(self) -> None:
        order = []
        for column in self.keys():
            is_descending = self.rng.random() < 0.5
            self.query.flags += ["--sort", column.name + (":desc" if is_descending else "")]
            order.append(column.name + (" DESC" if is_descending else ""))
        self.wrap(f"* REPLACE (row_number() OVER (ORDER BY {', '.join(order)}, place) AS place)")

    def slice(self) -> None:
        offset = self.rng.choice([0, 0, 1, 3])
        limit = self.rng.randint(3, 40)
        self.query.flags += ["--offset", str(offset), "--limit", str(limit)]
        self.wrap("*", f"ORDER BY place LIMIT {limit} OFFSET {offset}")

    def select(self) -> None:
        """Shuffles the columns, and renames the first."""
        first, *others = self.rng.sample(self.query.columns, len(self.query.columns))
        renamed = Column(self.new_name(), first.kind, first.is_approximate)
        names = [column.name for column in others]
        self.query.flags += ["--select", ",".join([f"{renamed.name}={first.name}", *names])]
        self.wrap(", ".join([f"{first.name} AS {renamed.name}", *names, "place"]))
        self.query.columns = [renamed, *others]
