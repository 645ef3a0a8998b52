package fault

import "fmt"

// OverLimit returns a LimitExceeded that names the operator's setting. For the setting "columns",
// the message ends with "(limits.columns)", and the metadata has "columns" under "limit".
func OverLimit(setting, format string, args ...any) *Error {
	return Limited(LimitExceeded, setting, format, args...)
}

// Limited is OverLimit for another reason, such as Overloaded.
func Limited(reason Reason, setting, format string, args ...any) *Error {
	return New(reason, "%s (limits.%s)", fmt.Sprintf(format, args...), setting).With("limit", setting)
}

// Size spells a number of bytes exactly, in the largest unit that divides it: "3 MiB", but "1025 bytes".
func Size(n int64) string {
	units := []string{"bytes", "KiB", "MiB", "GiB", "TiB"}
	unit := 0
	for unit < len(units)-1 && n > 0 && n%1024 == 0 {
		n /= 1024
		unit++
	}
	return fmt.Sprint(n, " ", units[unit])
}
