package property_test

import "strings"

// A fieldKind is a type with some options, and values of it.
type fieldKind struct {
	// properties are those of the field's descriptor, apart from its name and missing values.
	properties string
	samples    []sample
}

func (k fieldKind) isText() bool {
	return strings.HasPrefix(k.properties, `"type": "string"`) || k.properties == `"type": "any"`
}

// A sample is a value as its field states it, and as it is stored.
type sample struct {
	stated, stored string
	// readsTwoWays says that the field reads the stored form as another value.
	readsTwoWays bool
}

func stating(stated, stored string) sample { return sample{stated: stated, stored: stored} }

func twoWay(stated, stored string) sample {
	return sample{stated: stated, stored: stored, readsTwoWays: true}
}

// asTheyStand returns samples that are stated in the stored form.
func asTheyStand(texts ...string) []sample {
	var samples []sample
	for _, text := range texts {
		samples = append(samples, stating(text, text))
	}
	return samples
}

func kindOf(properties string, samples ...sample) fieldKind {
	return fieldKind{properties: properties, samples: samples}
}

// These leave out ="x" and a leading U+FEFF, which only a strict dialect reads back.
var textSamples = asTheyStand(
	"plain", "", " ", " padded ", "NULL", `\N`, "NA", "-", "a,b", "a;b", `say "hi"`, `"`, "it's", "two\nlines",
	"cr\r\nlf", "née 東京", "007", "1.500", "3,125", "=1+1", "-5", "true", "Total", "# note", `back\slash`, "[1]",
)

// sparseText is often empty, so that it meets null.
var sparseText = kindOf(`"type": "string"`, asTheyStand("", "NULL", "plain")...)

var fieldKinds = []fieldKind{
	kindOf(`"type": "string"`, textSamples...),
	kindOf(`"type": "any"`, textSamples...),
	kindOf(`"type": "string", "format": "email"`, asTheyStand("a@example.com")...),
	kindOf(`"type": "string", "constraints": {"enum": ["on", "ON", "off"]}`, asTheyStand("on", "ON", "off")...),

	kindOf(`"type": "integer"`, stating("+7", "7"), stating("-0999", "-999"),
		stating("123456789012345678901234", "123456789012345678901234")),
	kindOf(`"type": "integer", "groupChar": "."`, stating("1.500", "1500"), stating("-2.000.000", "-2000000")),
	kindOf(`"type": "integer", "groupChar": ",", "bareNumber": false`, stating("$1,500", "1500"), stating("5 kg", "5")),
	kindOf(`"type": "number"`, asTheyStand("3.125", "1.500", "-0.50", "12", "1e21", "NaN", "INF", "-INF")...),
	kindOf(`"type": "number", "decimalChar": ","`, stating("3,125", "3.125"), stating("1234,5", "1234.5"),
		stating("7", "7"), stating("NaN", "NaN")),
	kindOf(
		`"type": "number", "decimalChar": ",", "groupChar": "."`,
		twoWay("3,125", "3.125"),
		twoWay("-12,000", "-12.000"),
		stating("1.234,50", "1234.50"),
		stating("1.500", "1500"),
		stating("0,125", "0.125"),
	),
	kindOf(`"type": "number", "decimalChar": ",", "groupChar": ".", "bareNumber": false`, twoWay("3,125 €", "3.125"),
		stating("19,99 %", "19.99"), stating("EUR 5", "5")),
	kindOf(
		`"type": "number", "decimalChar": ",", "groupChar": " "`,
		stating("1 234,5", "1234.5"),
		stating("1,500", "1.500"),
	),
	kindOf(`"type": "number", "decimalChar": "·"`, stating("3·125", "3.125"), stating("4", "4")),
	kindOf(`"type": "number", "groupChar": ","`, stating("1,500", "1500"), stating("1.500", "1.500")),
	kindOf(`"type": "number", "bareNumber": false`, stating("95%", "95"), stating("€-1.250", "-1.250"),
		stating("1e21", "1e21"), stating("INF", "INF")),

	kindOf(`"type": "boolean"`, stating("TRUE", "true"), stating("0", "false")),
	kindOf(
		`"type": "boolean", "trueValues": ["ja"], "falseValues": ["nein"]`,
		stating("ja", "true"),
		stating("nein", "false"),
	),
	kindOf(`"type": "boolean", "trueValues": ["x", "true"]`, stating("x", "true"), stating("false", "false")),
	kindOf(
		`"type": "boolean", "trueValues": ["false"], "falseValues": ["true"]`,
		twoWay("false", "true"),
		twoWay("true", "false"),
	),

	kindOf(`"type": "date"`, asTheyStand("2024-02-03", "0001-01-01", "9999-12-31")...),
	kindOf(
		`"type": "date", "format": "%d/%m/%Y"`,
		stating("03/02/2024", "2024-02-03"),
		stating("31/12/1899", "1899-12-31"),
	),
	kindOf(`"type": "date", "format": "%y%m%d"`, stating("240203", "2024-02-03")),
	kindOf(
		`"type": "date", "format": "%Y-%d-%m"`,
		twoWay("2024-03-02", "2024-02-03"),
		stating("2024-31-01", "2024-01-31"),
		stating("2024-05-05", "2024-05-05"),
	),
	kindOf(`"type": "date", "format": "any"`, stating("3 Feb 2024", "2024-02-03"), stating("2024/12/31", "2024-12-31")),
	kindOf(`"type": "time"`, asTheyStand("09:15:00", "23:59:59.250", "09:15:00+01:00", "00:00:00Z")...),
	kindOf(`"type": "time", "format": "%I:%M %p"`, stating("09:15 PM", "21:15:00"), stating("12:00 AM", "00:00:00")),
	kindOf(`"type": "time", "format": "%H:%S:%M"`, twoWay("09:30:15", "09:15:30")),
	kindOf(
		`"type": "datetime"`,
		asTheyStand("2024-02-03T09:15:00", "2024-02-03T09:15:00.5Z", "2024-02-03T00:00:00-05:00")...),
	kindOf(
		`"type": "datetime", "format": "%d.%m.%Y %H:%M %z"`,
		stating("03.02.2024 09:15 +0100", "2024-02-03T09:15:00+01:00"),
	),
	kindOf(`"type": "datetime", "format": "any"`, stating("2024-02-03 09:15", "2024-02-03T09:15:00")),
	kindOf(`"type": "year"`, stating("2024", "2024"), stating("0987", "987")),
	kindOf(`"type": "yearmonth"`, asTheyStand("2024-02")...),
	kindOf(`"type": "duration"`, asTheyStand("P1DT2H", "PT0.5S")...),

	kindOf(
		`"type": "object"`,
		stating(`{"a": [1.50, null], "b": "x,\"y\""}`, `{"a":[1.50,null],"b":"x,\"y\""}`),
		stating("{}", "{}"),
	),
	kindOf(`"type": "array"`, stating(`[1, "2"]`, `[1,"2"]`), stating("[]", "[]")),
	kindOf(`"type": "list"`, stating("a,b", `["a","b"]`), stating("a", `["a"]`), stating(`say "hi"`, `["say \"hi\""]`)),
	kindOf(`"type": "list", "delimiter": ";"`, stating("a,b;c", `["a,b","c"]`), stating("[x]", `["[x]"]`)),
	kindOf(`"type": "list", "delimiter": "|", "itemType": "integer"`, stating("1|2", "[1,2]"), stating("3", "[3]")),
	kindOf(`"type": "list", "itemType": "date"`, stating("2024-02-03,2024-02-04", `["2024-02-03","2024-02-04"]`)),
	kindOf(`"type": "geopoint"`, stating("10.5,20", "10.5, 20"), stating("-1.500, 2", "-1.500, 2")),
	kindOf(`"type": "geopoint", "format": "array"`, stating("[10.5, 20]", "10.5, 20")),
	kindOf(`"type": "geopoint", "format": "object"`, stating(`{"lon": 10.5, "lat": 20}`, "10.5, 20")),
	kindOf(`"type": "geopoint", "format": "any"`, stating("[10.5, 20]", "10.5, 20")),
	kindOf(
		`"type": "geojson"`,
		stating(`{"type": "Point", "coordinates": [1, 2]}`, `{"type":"Point","coordinates":[1,2]}`),
	),
}
