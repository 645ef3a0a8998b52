package expr

import "github.com/rowstream/rowstream/internal/value/number"

// An operation computes a term from others.
type operation struct {
	operands []*term
	eval     evaluator
}

// The functions here make an operation from a function of single values. That is called for each row in which
// all the operands have a value. An error makes its row fail, and errNull makes it null.

func apply1[A, R scalar](a *term, f func(*machine, A) (R, error)) operation {
	return operation{[]*term{a}, func(m *machine, rows selection, out *vector) {
		first := m.evaluate(a, rows)
		as := lane[A](first)
		results := lane[R](out)
		for _, row := range m.knownRows(rows, out, first) {
			m.row = row
			result, err := f(m, as[row])
			results[row] = result
			if err != nil {
				out.fail(row, err)
			}
		}
	}}
}

func apply2[A, B, R scalar](a, b *term, f func(*machine, A, B) (R, error)) operation {
	return operation{[]*term{a, b}, func(m *machine, rows selection, out *vector) {
		first := m.evaluate(a, rows)
		second := m.evaluate(b, rows)
		as := lane[A](first)
		bs := lane[B](second)
		results := lane[R](out)
		for _, row := range m.knownRows(rows, out, first, second) {
			m.row = row
			result, err := f(m, as[row], bs[row])
			results[row] = result
			if err != nil {
				out.fail(row, err)
			}
		}
	}}
}

func apply3[A, B, C, R scalar](a, b, c *term, f func(*machine, A, B, C) (R, error)) operation {
	return applyToVectors([]*term{a, b, c}, func(m *machine, operands operandVectors, row uint8) (R, error) {
		return f(m, lane[A](operands[0])[row], lane[B](operands[1])[row], lane[C](operands[2])[row])
	})
}

// operandVectors holds the values of a function's operands. No function has more.
type operandVectors [4]*vector

// applyToVectors is for a function that takes its row's values from the operands' vectors itself.
func applyToVectors[R scalar](terms []*term, f func(*machine, operandVectors, uint8) (R, error)) operation {
	return operation{terms, func(m *machine, rows selection, out *vector) {
		var operands operandVectors
		for i, t := range terms {
			operands[i] = m.evaluate(t, rows)
		}
		results := lane[R](out)
		for _, row := range m.knownRows(rows, out, operands[:len(terms)]...) {
			m.row = row
			result, err := f(m, operands, row)
			results[row] = result
			if err != nil {
				out.fail(row, err)
			}
		}
	}}
}

// total1 is apply1 for a function that needs no machine and has a result for every value.
func total1[A, R scalar](a *term, f func(A) R) operation {
	return operation{[]*term{a}, func(m *machine, rows selection, out *vector) {
		first := m.evaluate(a, rows)
		as := lane[A](first)
		results := lane[R](out)
		for _, row := range m.knownRows(rows, out, first) {
			results[row] = f(as[row])
		}
	}}
}

// total2 is total1 for two operands.
func total2[A, B, R scalar](a, b *term, f func(A, B) R) operation {
	return apply2(a, b, func(_ *machine, x A, y B) (R, error) { return f(x, y), nil })
}

// calendar1 is total1 for a function that takes a date apart. That is slow enough to be worth skipping
// for a run of equal dates, which is how most logs and ledgers come.
func calendar1(instant *term, f func(number.Number) number.Number) operation {
	return operation{[]*term{instant}, func(m *machine, rows selection, out *vector) {
		values := m.evaluate(instant, rows)
		instants := lane[number.Number](values)
		results := lane[number.Number](out)
		var latest, result number.Number
		for i, row := range m.knownRows(rows, out, values) {
			if i == 0 || instants[row] != latest {
				latest = instants[row]
				result = f(latest)
			}
			results[row] = result
		}
	}}
}
