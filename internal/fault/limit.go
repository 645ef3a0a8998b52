package fault

import "fmt"

// OverLimit returns a LimitExceeded that names the operator's setting.
func OverLimit(setting, format string, args ...any) *Error {
	return Limited(LimitExceeded, setting, format, args...)
}

// Limited is OverLimit for another reason.
func Limited(reason Reason, setting, format string, args ...any) *Error {
	return New(reason, "%s (limits.%s)", fmt.Sprintf(format, args...), setting).With("limit", setting)
}

// Size spells a number of bytes in the largest unit that divides it.
func Size(n int64) string {
	units := []string{"bytes", "KiB", "MiB", "GiB", "TiB"}
	for ; n > 0 && n%1024 == 0 && len(units) > 1; n /= 1024 {
		units = units[1:]
	}
	return fmt.Sprint(n, " ", units[0])
}
