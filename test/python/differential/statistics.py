"""Every statistic, as rowstream and DuckDB spell it."""

from dataclasses import dataclass

from differential.model import Kind

NUMBERS = [Kind.INTEGER, Kind.DECIMAL, Kind.FLOAT]


@dataclass(frozen=True)
class Statistic:
    """In both spellings, {0} stands for the value. In the SQL, {over} stands for the window, if there is one."""

    cel: str
    sql: str
    takes: list[Kind]
    # None is the kind of the value.
    result: Kind | None = None


IN_BOTH = [
    Statistic("count({0})", "(count({0}) {over})::HUGEINT", list(Kind), Kind.INTEGER),
    Statistic("sum({0})", "sum({0}) {over}", NUMBERS),
    Statistic("sum({0})", "to_microseconds((sum(epoch_us({0})) {over})::BIGINT)", [Kind.DURATION]),
    Statistic("mean({0})", "avg({0}) {over}", NUMBERS, Kind.FLOAT),
    Statistic("min({0})", "min({0}) {over}", [*NUMBERS, Kind.DURATION]),
    Statistic("max({0})", "max({0}) {over}", [*NUMBERS, Kind.DURATION]),
    Statistic("variance({0})", "var_pop({0}) {over}", NUMBERS, Kind.FLOAT),
    Statistic("stddev({0})", "stddev_pop({0}) {over}", NUMBERS, Kind.FLOAT),
    Statistic("variance_sample({0})", "var_samp({0}) {over}", NUMBERS, Kind.FLOAT),
    Statistic("stddev_sample({0})", "stddev_samp({0}) {over}", NUMBERS, Kind.FLOAT),
]

GROUP_STATISTICS = [
    *IN_BOTH,
    Statistic("min({0})", "min({0})", list(Kind)),
    Statistic("max({0})", "max({0})", list(Kind)),
    Statistic("first({0})", "first({0} ORDER BY place)", list(Kind)),
    Statistic("last({0})", "last({0} ORDER BY place)", list(Kind)),
    Statistic("count_distinct({0})", "count(DISTINCT {0})::HUGEINT", [kind for kind in Kind if kind != Kind.FLOAT], Kind.INTEGER),
    Statistic("median({0})", "median(with_all_places({0}))", NUMBERS, Kind.FLOAT),
    Statistic("median({0})", "median({0})", [Kind.TIME, Kind.DATETIME, Kind.DURATION]),
    Statistic("median({0})", "median({0})", [Kind.DATE], Kind.DATETIME),
    *(
        Statistic(f"quantile({{0}}, {share})", f"quantile_cont(with_all_places({{0}}), {share})", NUMBERS, Kind.FLOAT)
        for share in ("0", "0.25", "0.9", "1")
    ),
]

# Of equal doubles, DuckDB's deviation may be noise and not 0, so the least and the greatest say whether there is one.
HAS_DEVIATION = "without_noise((min({0}) {over})::DOUBLE, 13) < without_noise((max({0}) {over})::DOUBLE, 13)"
ZSCORE = f"CASE WHEN {HAS_DEVIATION} THEN ({{0}} - avg({{0}}) {{over}}) / stddev_pop({{0}}) {{over}} END"

WINDOW_STATISTICS = [
    *IN_BOTH,
    Statistic("count()", "(count(*) {over})::HUGEINT", [Kind.INTEGER]),
    Statistic("zscore({0})", ZSCORE, NUMBERS, Kind.FLOAT),
]
