-- The deliberate differences from DuckDB, each as a macro that gives rowstream's answer in DuckDB's own terms.
-- docs/from-sql.md names every macro here.

CREATE MACRO null_unless_finite(x) AS list_filter([x], lambda v: isfinite(v))[1];

CREATE MACRO null_outside_calendar(t) AS list_filter([t], lambda v: year(v) BETWEEN 1 AND 9999)[1];

-- Noise is in the last digits of a double, or is all that is left when two doubles cancel.
CREATE MACRO without_noise(x, digits) AS printf('%.' || digits || 'g', x)::DOUBLE;
CREATE MACRO sum_without_noise(a, b) AS
    list_reduce([a::DOUBLE, b::DOUBLE], lambda x, y: CASE WHEN abs(x + y) < 1e-14 * abs(x) THEN 0 ELSE x + y END);

CREATE MACRO float_as_printed(x) AS printf('%.15g', x)::DECIMAL(38, 18);

CREATE MACRO drop_fraction(x) AS trunc(x)::HUGEINT;

CREATE MACRO shortest_text(x) AS regexp_replace(x::DECIMAL(38, 18)::VARCHAR, '\.?0*$', '');

CREATE MACRO from_zero(place) AS (place + 1)::BIGINT;

CREATE MACRO trim_white_space(s) AS trim(s, E' \t\n');

CREATE MACRO width_without_cutting(s, width) AS greatest(length(s), width)::INTEGER;

CREATE MACRO null_unless_matched(s, pattern, part) AS
    CASE WHEN regexp_matches(s, pattern) THEN regexp_extract(s, pattern, part) END;

CREATE MACRO replace_every_match(s, pattern, replacement) AS regexp_replace(s, pattern, replacement, 'g');

CREATE MACRO start_as_date(period, t) AS date_trunc(period, t)::DATE;

CREATE MACRO join_to_empty(items, separator) AS
    CASE WHEN list_count(items) = 0 THEN '' ELSE array_to_string(items, separator) END;

CREATE MACRO in_with_nulls(x, items) AS CASE
    WHEN list_contains(items, x) THEN true
    WHEN x IS NOT NULL AND list_count(items) = len(items) THEN false
END;

CREATE MACRO with_all_places(x) AS x::DOUBLE;
