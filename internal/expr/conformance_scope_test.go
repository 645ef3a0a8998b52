//go:build integration

package expr_test

import (
	"regexp"

	conformance "cel.dev/expr/conformance/test"
)

var (
	messageSyntax = regexp.MustCompile(`TestAllTypes|google\.protobuf\.`)
	typeSyntax    = regexp.MustCompile(`\btype\(`)
)

// ruleThatExcludes returns why a case does not apply to expressions over records, or "" if it does.
func ruleThatExcludes(test *conformance.SimpleTest) string {
	want := expectedValue(test)
	switch {
	case messageSyntax.MatchString(test.GetExpr()), test.GetContainer() != "", want.GetObjectValue() != nil:
		return "needs protobuf messages"
	case len(test.GetBindings()) > 0:
		return "needs variables"
	case typeSyntax.MatchString(test.GetExpr()), want.GetTypeValue() != "":
		return "needs types as values"
	case want.GetMapValue() != nil:
		return "gives a map, which no cell holds"
	default:
		return ""
	}
}

// exceptions lists the cases that apply and do not pass, under the choice that each contradicts.
var exceptions = map[string][]string{
	"A column or a function that does not exist is refused before any data flows": {
		"basic/variables/unbound_is_runtime_error",
		"basic/functions/unbound_is_runtime_error",
		"parse/receiver_function_names/as",
		"parse/receiver_function_names/break",
		"parse/receiver_function_names/const",
		"parse/receiver_function_names/continue",
		"parse/receiver_function_names/else",
		"parse/receiver_function_names/for",
		"parse/receiver_function_names/function",
		"parse/receiver_function_names/if",
		"parse/receiver_function_names/import",
		"parse/receiver_function_names/let",
		"parse/receiver_function_names/loop",
		"parse/receiver_function_names/package",
		"parse/receiver_function_names/namespace",
		"parse/receiver_function_names/return",
		"parse/receiver_function_names/var",
		"parse/receiver_function_names/void",
		"parse/receiver_function_names/while",
	},
	"A type error is refused before any data flows": {
		"comparisons/in_list_literal/elem_in_mixed_type_list",
		"comparisons/in_list_literal/elem_in_mixed_type_list_cross_type",
		"logic/AND/short_circuit_type_left",
		"logic/AND/short_circuit_type_right",
		"logic/OR/short_circuit_type_left",
		"logic/OR/short_circuit_type_right",
	},
	"A division by zero is a failure, and gives neither infinity nor NaN": {
		"comparisons/eq_literal/not_eq_double_nan",
		"comparisons/eq_literal/not_eq_int_double_nan",
		"comparisons/eq_literal/not_eq_uint_double_nan",
		"comparisons/ne_literal/not_ne_double_nan",
		"comparisons/ne_literal/not_ne_int_double_nan",
		"comparisons/ne_literal/not_ne_uint_double_nan",
		"comparisons/ne_literal/ne_double_nan",
		"fp_math/fp_math/divide_zero",
		"math_ext/round/nan",
		"math_ext/trunc/nan",
		"math_ext/isNaN/true",
		"math_ext/isNaN/false",
		"math_ext/isInf/true",
		"math_ext/isInf/false",
		"math_ext/isFinite/false_nan",
		"math_ext/isFinite/false_inf",
	},
	"Null spreads as in SQL": {
		"comparisons/lt_literal/lt_null_unsupported",
		"comparisons/gt_literal/gt_null_unsupported",
		"comparisons/lte_literal/lte_null_unsupported",
		"comparisons/gte_literal/gte_null_unsupported",
		"fields/qualified_identifier_resolution/map_key_null",
		"string_ext/format/null support for string",
		"string_ext/format_errors/null not allowed for %d",
		"string_ext/format_errors/null not allowed for %e",
		"string_ext/format_errors/null not allowed for %f",
		"string_ext/format_errors/null not allowed for %x",
		"string_ext/format_errors/null not allowed for %X",
		"string_ext/format_errors/null not allowed for %b",
		"string_ext/format_errors/null not allowed for %o",
	},
	"Numbers are exact to 38 digits, so they neither overflow at 64 bits nor lose digits when compared": {
		"comparisons/lt_literal/not_lt_dyn_int_big_lossy_double",
		"comparisons/lt_literal/not_lt_dyn_small_double_int",
		"comparisons/gt_literal/not_gt_dyn_int_small_lossy_double",
		"comparisons/gt_literal/not_gt_dyn_big_double_int",
		"comparisons/lte_literal/lte_dyn_int_small_lossy_double",
		"comparisons/lte_literal/lte_dyn_big_double_int",
		"comparisons/gte_literal/gte_dyn_int_big_lossy_double",
		"comparisons/gte_literal/gte_dyn_small_double_int",
		"conversions/int/uint_range",
		"conversions/int/double_int_max_range",
		"conversions/int/double_int_min_range",
		"conversions/uint/double_uint_max_range",
		"integer_math/int64_math/int64_overflow_positive",
		"integer_math/int64_math/int64_overflow_negative",
		"integer_math/int64_math/int64_overflow_add_negative",
		"integer_math/int64_math/int64_overflow_sub_positive",
		"integer_math/int64_math/int64_min_negate",
		"integer_math/int64_math/int64_min_negate_mul",
		"integer_math/int64_math/int64_min_negate_div",
		"integer_math/int64_math/int64_overflow_mul_positive",
		"integer_math/int64_math/int64_overflow_mul_negative",
		"integer_math/int64_math/uint64_overflow_positive",
		"integer_math/int64_math/uint64_overflow_negative",
		"integer_math/int64_math/uint64_overflow_mul_positive",
		"math_ext/abs/int_overflow",
	},
	"Numbers of all kinds mix": {
		"fields/qualified_identifier_resolution/map_key_float",
		"fp_math/fp_math/mod_not_support",
		"integer_math/int64_math/unary_minus_no_overload",
		"integer_math/uint64_math/negative_no_overload",
		"math_ext/ceil/dyn_error",
		"math_ext/floor/dyn_error",
		"math_ext/round/dyn_error",
		"math_ext/trunc/dyn_error",
	},
	"A cell is UTF-8, so other bytes are escaped": {
		"basic/self_eval_nonzeroish/self_eval_bytes_invalid_utf8",
		"conversions/string/bytes_invalid",
		"parse/bytes_literals/single_quoted_octal_escapes",
		"parse/bytes_literals/double_quoted_octal_escapes",
		"parse/bytes_literals/triple_single_quoted_octal_escapes",
		"parse/bytes_literals/triple_double_quoted_octal_escapes",
		"parse/bytes_literals/single_quoted_lower_x_escapes",
		"parse/bytes_literals/double_quoted_lower_x_escapes",
		"parse/bytes_literals/triple_single_quoted_lower_x_escapes",
		"parse/bytes_literals/triple_double_quoted_lower_x_escapes",
		"parse/bytes_literals/single_quoted_upper_x_escapes",
		"parse/bytes_literals/double_quoted_upper_x_escapes",
		"parse/bytes_literals/triple_single_quoted_upper_x_escapes",
		"parse/bytes_literals/triple_double_quoted_upper_x_escapes",
		"string/bytes_concat/left_unit",
	},
	"A position beyond a text is as near as the text allows": {
		"string_ext/value_errors/indexof_out_of_range",
		"string_ext/value_errors/lastindexof_out_of_range",
		"string_ext/value_errors/substring_out_of_range",
		"string_ext/value_errors/substring_negative_index",
		"string_ext/value_errors/substring_end_index_out_of_range",
		"string_ext/value_errors/substring_begin_index_out_of_range",
		"string_ext/value_errors/substring_end_index_greater_than_begin_index",
	},
	"A duration is printed in hours, minutes and seconds": {
		"timestamps/duration_conversions/toString_duration",
	},
	"Lists have an order, as in a sort": {
		"comparisons/lt_literal/lt_list_unsupported",
		"comparisons/gt_literal/gt_list_unsupported",
		"comparisons/lte_literal/lte_list_unsupported",
		"comparisons/gte_literal/gte_list_unsupported",
	},
	"A duration is an exact number of seconds, without CEL's bounds": {
		"timestamps/timestamp_range/sub_time_duration_over",
		"timestamps/timestamp_range/sub_time_duration_under",
		"timestamps/duration_range/from_string_under",
		"timestamps/duration_range/from_string_over",
		"timestamps/duration_range/add_under",
		"timestamps/duration_range/add_over",
		"timestamps/duration_range/sub_under",
		"timestamps/duration_range/sub_over",
	},
	"An empty text that is read as a number is null": {
		"lists/index/bad_index_type",
		"lists/index/bad_index_type_or_false",
		"lists/index/bad_index_type_and_true",
	},
	"A map may repeat a key": {
		"fields/qualified_identifier_resolution/map_value_repeat_key",
		"fields/qualified_identifier_resolution/map_value_repeat_key_heterogeneous",
	},
	"A text that meets a number is read as one": {
		"macros/exists/map_key_type_exhaustive",
	},
}

// exceptionReasons returns the reason for each exception, by the name of its case.
func exceptionReasons() map[string]string {
	reasons := map[string]string{}
	for reason, names := range exceptions {
		for _, name := range names {
			reasons[name] = reason
		}
	}
	return reasons
}
