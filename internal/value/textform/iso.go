package textform

// ParseISO reads hh:mm:ss with an optional fraction and zone, such as 13:05:00.25+01:00. If withDate is set,
// the time must follow YYYY-MM-DD and a T or a space.
func ParseISO(text []byte, withDate bool) (Moment, bool) {
	s := dateScanner{rest: text, Moment: Moment{Date: Date{1, 1, 1}}, fixedWidth: true}
	// Each letter of a form, except T, stands for the directive of that name.
	form := "H:M:S"
	if withDate {
		form = "Y-m-dTH:M:S"
	}
	for i := 0; i < len(form) && !s.failed; i++ {
		switch c := form[i]; c {
		case 'T':
			s.require(s.accept("T", " "))
		case '-', ':':
			s.literal(c)
		default:
			s.directive(c)
		}
	}
	if s.accept(".") {
		s.directive('f')
	}
	if len(s.rest) > 0 {
		s.directive('z')
	}
	return s.Moment, s.succeeded()
}
