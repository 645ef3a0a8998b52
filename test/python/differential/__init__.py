"""Random tables, expressions and queries, each spelled for rowstream and for DuckDB, and the comparison of answers."""
