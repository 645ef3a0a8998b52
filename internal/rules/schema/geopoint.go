package schema

import (
	"bytes"
	"encoding/json"
	"math"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/number"
)

var geopointKind = formatsKind(record.Geopoint, map[string]codec{
	defaultFormat: pointCodec(`"lon, lat"`, splitPointText),
	"array":       pointCodec("[lon, lat]", splitPointArray),
	"object":      pointCodec(`{"lon": lon, "lat": lat}`, splitPointObject),
	anyFormat:     pointCodec(`"lon, lat", [lon, lat] or {"lon": lon, "lat": lat}`, splitAnyPoint),
})

// pointCodec returns a codec for points of one form, which split takes apart.
func pointCodec(form string, split func(text []byte) (lon, lat []byte)) codec {
	noun := "a point of the form " + form + ` within 180 and 90 degrees; the "format" may be default, array or object`
	return &funcCodec{noun, func(scratch, text []byte) ([]byte, bool) {
		lon, lat := split(text)
		lon, lonOK := readDegrees(lon, 180)
		lat, latOK := readDegrees(lat, 90)
		scratch = append(scratch, lon...)
		scratch = append(scratch, ", "...)
		return append(scratch, lat...), lonOK && latOK
	}}
}

// readDegrees returns the canonical form of a number, and whether it is from -limit to limit.
func readDegrees(text []byte, limit float64) ([]byte, bool) {
	value, ok := canonicalForm(numberKind.canonical, bytes.TrimSpace(text))
	n, _ := number.Parse(value)
	return value, ok && math.Abs(n.Float()) <= limit
}

func splitAnyPoint(text []byte) (lon, lat []byte) {
	switch {
	case bytes.HasPrefix(text, []byte("[")):
		return splitPointArray(text)
	case bytes.HasPrefix(text, []byte("{")):
		return splitPointObject(text)
	}
	return splitPointText(text)
}

func splitPointText(text []byte) (lon, lat []byte) {
	lon, lat, _ = bytes.Cut(text, []byte(","))
	return lon, lat
}

func splitPointArray(text []byte) (lon, lat []byte) {
	var pair []json.Number
	if hasManyItems(text) || json.Unmarshal(text, &pair) != nil || len(pair) != 2 {
		return nil, nil
	}
	return []byte(pair[0]), []byte(pair[1])
}

func splitPointObject(text []byte) (lon, lat []byte) {
	var pair map[string]json.Number
	if hasManyItems(text) || json.Unmarshal(text, &pair) != nil || len(pair) != 2 {
		return nil, nil
	}
	return []byte(pair["lon"]), []byte(pair["lat"])
}

// hasManyItems keeps a large array or object from being decoded only to find that it is no pair.
func hasManyItems(text []byte) bool {
	const many = 16 // An object's keys may repeat.
	return bytes.Count(text, []byte(",")) > many
}
