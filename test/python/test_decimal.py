"""Arithmetic agrees with Python's decimal module: exactly up to 38 digits, and beyond as a float with a warning."""

import decimal
import json
import statistics
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import accumulate
from pathlib import Path
from random import Random

import pytest
from differential.model import SEEDS, Program

MAX_DIGITS = 38
WARNING = "rounded_number"
FLOAT_TOLERANCE = Decimal("1e-15")
PAIRS_PER_SEED = 1500

Pair = tuple[Decimal, Decimal]


def rounded(value: Decimal, places: int) -> Decimal:
    return value.quantize(Decimal(1).scaleb(-places), decimal.ROUND_HALF_UP)


# Each of these gives the values that an expression of a and b goes through, and last its result.
OPERATIONS: dict[str, Callable[[Decimal, Decimal], list[Decimal]]] = {
    "a + b": lambda a, b: [a + b],
    "a - b": lambda a, b: [a - b],
    "a * b": lambda a, b: [a * b],
    "a % b": lambda a, b: [a % b],
    "(a + b) - b": lambda a, b: [a + b, a],
    "round(a * b, 2)": lambda a, b: [a * b, rounded(a * b, 2)],
}

# None of these gives a number more digits than it had, but for a carry.
UNARY_OPERATIONS: dict[str, Callable[[Decimal], Decimal]] = {
    "-a": lambda a: -a,
    "abs(a)": abs,
    "floor(a)": lambda a: a.to_integral_value(decimal.ROUND_FLOOR),
    "ceil(a)": lambda a: a.to_integral_value(decimal.ROUND_CEILING),
    "int(a)": lambda a: a.to_integral_value(decimal.ROUND_DOWN),
    "round(a)": lambda a: rounded(a, 0),
    "round(a, 2)": lambda a: rounded(a, 2),
    "round(a, 20)": lambda a: rounded(a, 20),
    "round(a, -3)": lambda a: rounded(a, -3),
}


@pytest.fixture(autouse=True)
def exact_arithmetic() -> Iterator[None]:
    with decimal.localcontext(prec=500):
        yield


def digits(value: Decimal) -> int:
    """Counts from the first digit that is not 0 to the units, or to the last place that is not 0."""
    return len(f"{abs(value).normalize():f}".replace(".", "").lstrip("0"))


def fits(values: list[Decimal]) -> bool:
    return all(digits(value) <= MAX_DIGITS for value in values)


def random_number(rng: Random, most_digits: int) -> Decimal:
    """Returns a number that is not 0. It is often one that carries, that is a half, or that nearly fills a word."""
    length = rng.randint(1, most_digits)
    anything = rng.randrange(10 ** (length - 1), 10**length)
    near_word = 2 ** rng.choice([31, 32, 53, 63, 64, 126]) + rng.randint(-1, 1)
    coefficient = rng.choice([anything, anything, anything // 10 * 10 + 5, 10**length - 1, 10 ** (length - 1), near_word])
    if coefficient >= 10**most_digits:
        coefficient = anything
    places = rng.choice([0, 2, 3, rng.randint(0, length), rng.randint(0, length + 20)])
    return Decimal(rng.choice([1, -1]) * coefficient).scaleb(-places)


def random_pairs(seed: int) -> list[Pair]:
    rng = Random(seed)
    sizes = [6, 19, MAX_DIGITS]
    return [(random_number(rng, rng.choice(sizes)), random_number(rng, rng.choice(sizes))) for _ in range(PAIRS_PER_SEED)]


class Calculator:
    """Runs queries on pairs of numbers, which are the columns a and b."""

    def __init__(self, rowstream: Program, directory: Path, options: list[str]) -> None:
        self.rowstream = rowstream
        self.directory = directory
        self.options = options
        self.warnings = ""

    def run(self, pairs: list[Pair], *flags: str) -> list[list[Decimal]]:
        (self.directory / "pairs.csv").write_text("a,b\n" + "".join(f"{a:f},{b:f}\n" for a, b in pairs))
        done = self.rowstream("read", "pairs.csv", *self.options, *flags)
        self.warnings = done.stderr.decode()
        assert done.returncode == 0, self.warnings
        return [[Decimal(cell or "NaN") for cell in line.split(",")] for line in done.stdout.decode().splitlines()[1:]]

    def assert_exact(self, pairs: list[Pair], expected: list[list[Decimal]], *flags: str) -> None:
        assert len(pairs) > 100
        rows = self.run(pairs, *flags)
        assert len(rows) == len(expected)
        assert [(row, want) for row, want in zip(rows, expected) if row != want][:3] == []
        assert self.warnings == ""


@pytest.fixture(params=["with a schema", "without"])
def calculator(request: pytest.FixtureRequest, rowstream: Program, tmp_path: Path) -> Calculator:
    (tmp_path / "schema.json").write_text(json.dumps({"fields": [{"name": name, "type": "number"} for name in "ab"]}))
    options = ["--schema", "schema.json"] if request.param == "with a schema" else ["--header", "0"]
    return Calculator(rowstream, tmp_path, options)


@pytest.fixture(scope="module")
def pairs() -> list[Pair]:
    with decimal.localcontext(prec=500):
        return [pair for seed in SEEDS for pair in random_pairs(seed)]


@pytest.mark.parametrize("expression", OPERATIONS)
def test_results_of_38_digits_are_exact(expression: str, calculator: Calculator, pairs: list[Pair]) -> None:
    operation = OPERATIONS[expression]
    fitting = [pair for pair in pairs if fits(operation(*pair))]
    expected = [[a, b, operation(a, b)[-1]] for a, b in fitting]
    calculator.assert_exact(fitting, expected, "--compute", f"x={expression}")


def test_signs_and_rounding_are_exact(calculator: Calculator, pairs: list[Pair]) -> None:
    results = {(a, b): [operation(a) for operation in UNARY_OPERATIONS.values()] for a, b in pairs}
    fitting = [pair for pair in pairs if fits(results[pair])]
    flags = [f"--compute=x{index}={expression}" for index, expression in enumerate(UNARY_OPERATIONS)]
    calculator.assert_exact(fitting, [[*pair, *results[pair]] for pair in fitting], *flags)


def test_a_later_step_reads_the_exact_result(calculator: Calculator, pairs: list[Pair]) -> None:
    fitting = [(a, b) for a, b in pairs if fits([a * b, a * b + a, (a * b + a) * 3])]
    expected = [[a, b, a * b, a * b + a, (a * b + a) * 3] for a, b in fitting]
    calculator.assert_exact(fitting, expected, "--compute=x=a * b", "--compute=y=x + a", "--then", "--compute=z=y * 3")


@pytest.mark.parametrize("expression", ["a + b", "a - b", "a * b"])
def test_longer_results_are_floats_with_a_warning(expression: str, calculator: Calculator, pairs: list[Pair]) -> None:
    operation = OPERATIONS[expression]
    too_long = [pair for pair in pairs if not fits(operation(*pair))]
    assert len(too_long) > 100
    rows = calculator.run(too_long, "--compute", f"x={expression}")
    assert len(rows) == len(too_long)
    assert [(a, b, x) for a, b, x in rows if not abs(x / operation(a, b)[-1] - 1) < FLOAT_TOLERANCE][:3] == []
    assert f"({WARNING}, {len(too_long)} times)" in calculator.warnings


def test_a_longer_number_is_a_float_with_a_warning(calculator: Calculator) -> None:
    longer = Decimal("1." + "3" * MAX_DIGITS)
    [[_, _, product]] = calculator.run([(longer, Decimal(2))], "--compute", "x=a * b")
    assert abs(product / (longer * 2) - 1) < FLOAT_TOLERANCE
    assert WARNING in calculator.warnings


def random_ledger(rng: Random, accounts: int, entries: int) -> list[Pair]:
    """Returns amounts and their accounts, account by account. Any sum of one account's amounts fits in 38 digits."""
    ledger = []
    for account in range(accounts):
        length = rng.choice([4, 15, 18, 19, 20, MAX_DIGITS - 1 - len(str(entries))])
        places = rng.choice([0, 2, rng.randint(0, length + 20)])
        for _ in range(entries):
            # Amounts of one account differ in their number of places.
            step = 10 ** rng.randrange(min(length, 4))
            coefficient = rng.randrange(-(10**length) // 2, 10**length) // step * step
            ledger.append((Decimal(coefficient).scaleb(-places).normalize(), Decimal(account)))
    return ledger


@pytest.mark.parametrize("seed", SEEDS)
def test_sums_and_medians_are_exact(seed: int, calculator: Calculator) -> None:
    rng = Random(seed)
    entries = 8
    ledger = random_ledger(rng, 300, entries)
    expected = []
    for start in range(0, len(ledger), entries):
        amounts = [amount for amount, _ in ledger[start : start + entries]]
        expected.append([ledger[start][1], sum(amounts, Decimal(0)), statistics.median(amounts)])
    rng.shuffle(ledger)
    calculator.assert_exact(ledger, expected, "--group-by=b", "--aggregate=s=sum(a)", "--aggregate=m=median(a)")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("places", [2, 45])
def test_running_sums_are_exact(seed: int, places: int, calculator: Calculator) -> None:
    rng = Random(seed)
    # The amounts grow, so that the sums pass from one machine word to two.
    amounts = [Decimal(rng.randint(-(10**length), 10**length)).scaleb(-places) for length in range(1, 36) for _ in range(8)]
    amounts += reversed(amounts)
    totals = [Decimal(0), *accumulate(amounts)]
    expected = [
        [amount, Decimal(0), totals[count], totals[count] - totals[max(count - 3, 0)]]
        for count, amount in enumerate(amounts, 1)
    ]
    flags = ["--window=total=sum(a)", "--window-size=all", "--then", "--window=latest=sum(a)", "--window-size=3"]
    calculator.assert_exact([(amount, Decimal(0)) for amount in amounts], expected, *flags)


@pytest.mark.parametrize("flags", [["--aggregate=s=sum(a)"], ["--window=s=sum(a)", "--window-size=all"]], ids=["group", "window"])
def test_a_longer_sum_is_a_float_with_a_warning(flags: list[str], calculator: Calculator) -> None:
    amount = Decimal("9" * (MAX_DIGITS - 2) + ".99")
    total = calculator.run([(amount, Decimal(0))] * 3, *flags)[-1][-1]
    assert abs(total / (amount * 3) - 1) < FLOAT_TOLERANCE
    assert WARNING in calculator.warnings
