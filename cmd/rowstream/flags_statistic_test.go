package main

import "testing"

func TestStatisticsAreRead(t *testing.T) {
	for text, want := range map[string]string{
		"s=count(*)":                      "function: FUNCTION_COUNT",
		"s = Median( v )":                 `function: FUNCTION_MEDIAN expression: "v"`,
		"s=quantile(v, 0.75)":             `function: FUNCTION_QUANTILE expression: "v" quantile: 0.75`,
		"s=quantile_cont(round(v, 2),0)":  `function: FUNCTION_QUANTILE expression: "round(v, 2)" quantile: 0`,
		"s=percentile_cont(pay, net , 1)": `function: FUNCTION_QUANTILE expression: "pay, net" quantile: 1`,
		"s=sum((a + b) * (c + d))":        `function: FUNCTION_SUM expression: "(a + b) * (c + d)"`,
		`s=max(a + ")(")`:                 `function: FUNCTION_MAX expression: 'a + ")("'`,
		// These are the names of columns.
		"s=sum(Price (USD))":     `function: FUNCTION_SUM expression: "Price (USD)"`,
		"s=sum(1) Price (USD))":  `function: FUNCTION_SUM expression: "1) Price (USD)"`,
		"s=sum(Men's (all)":      `function: FUNCTION_SUM expression: "Men's (all"`,
		"s=max(sum(x))":          `function: FUNCTION_MAX expression: "sum(x)"`,
		"s=count(distinct hits)": `function: FUNCTION_COUNT expression: "distinct hits"`,
	} {
		t.Run(text, func(t *testing.T) {
			wantMessage(t, must(parseStatistic("aggregate", text)), `name: "s" `+want)
		})
	}
}

func TestMistakenStatisticsGetOurSpelling(t *testing.T) {
	for text, want := range map[string]string{
		"r=sum(a)/count()": "--aggregate 'sum1=sum(a)' --aggregate 'count2=count()' --then --compute 'r=sum1/count2'",

		"r=round(avg(x),2)":          "--aggregate 'avg1=avg(x)' --then --compute 'r=round(avg1,2)'",
		"r=100 * quantile(x, 0.5)":   "--aggregate 'quantile1=quantile(x, 0.5)' --then --compute 'r=100 * quantile1'",
		"max(é) - min(é) as range":   "--aggregate 'min2=min(é)' --then --compute 'range=max1 - min2'",
		"r=sum(Men's)/sum(Women's)":  `--aggregate 'sum1=sum(Men'\''s)'`,
		"sum(x) AS total":            "--aggregate 'total=sum(x)'",
		"sum(x)":                     "--aggregate 'NAME=sum(x)'",
		"sum(a == b ? 1 : 0)":        "--aggregate 'NAME=sum(a == b ? 1 : 0)'",
		"count(distinct x) as n":     "--aggregate 'n=count_distinct(x)'",
		"r=sum(x) over (order by d)": "--then --window",
		"n=count() filter (where p)": "? 1 : null",
		"m=mode(x)":                  `there is no statistic "mode"; FUNC is count, sum`,
		"s=sum(x":                    "want NAME=FUNC(EXPR)",
		"total":                      "want NAME=FUNC(EXPR)",
		"q=quantile(x)":              "Q from 0 to 1",
		"q=quantile(x, 75)":          "Q from 0 to 1",
		"q=quantile(x, NaN)":         "Q from 0 to 1",
		"q=quantile(round(x, 1))":    "Q from 0 to 1",

		"q=percentile_cont(0.5) within group (order by x)": "quantile(EXPR, Q)",
	} {
		t.Run(text, func(t *testing.T) {
			_, err := parseStatistic("aggregate", text)
			wantNamed(t, err, want)
		})
	}
}
