package schema

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/jsontext"
	"github.com/rowstream/rowstream/internal/value/number"
)

var (
	geopointKind = formatsKind(record.Geopoint, map[string]codec{
		defaultFormat: pointCodec(`"lon, lat"`, func(text []byte) (lon, lat []byte) {
			lon, lat, _ = bytes.Cut(text, []byte(","))
			return lon, lat
		}),
		"array": pointCodec("[lon, lat]", func(text []byte) (lon, lat []byte) {
			var pair []json.Number
			if hasManyItems(text) || json.Unmarshal(text, &pair) != nil || len(pair) != 2 {
				return nil, nil
			}
			return []byte(pair[0]), []byte(pair[1])
		}),
		"object": pointCodec(`{"lon": lon, "lat": lat}`, func(text []byte) (lon, lat []byte) {
			var pair map[string]json.Number
			if hasManyItems(text) || json.Unmarshal(text, &pair) != nil || len(pair) != 2 {
				return nil, nil
			}
			return []byte(pair["lon"]), []byte(pair["lat"])
		}),
	})
	geoJSONKind = func() kind {
		k := formatsKind(record.GeoJSON, map[string]codec{defaultFormat: geoCodec("GeoJSON", isGeoJSON), "topojson": geoCodec("TopoJSON", isTopology)})
		k.canonical, k.length = objectKind.canonical, countItems
		return k
	}()
)

// hasManyItems keeps a large array or object from being decoded only to find that it is no pair.
func hasManyItems(text []byte) bool {
	const many = 16 // An object's keys may repeat.
	return bytes.Count(text, []byte(",")) > many
}

func formatsKind(column record.Type, formats map[string]codec) kind {
	return kind{column: column, canonical: formats[defaultFormat], newCodec: func(format string, _ object) (codec, error) {
		if c := formats[format]; c != nil {
			return c, nil
		}
		return nil, fmt.Errorf("the format %s is not supported; the formats are %s", record.Quote(format), keysOf(formats))
	}}
}

func pointCodec(form string, split func(text []byte) (lon, lat []byte)) codec {
	degrees := func(text []byte, limit float64) ([]byte, bool) {
		value, ok := canonicalForm(numberKind.canonical, bytes.TrimSpace(text))
		n, _ := number.Parse(value)
		return value, ok && math.Abs(n.Float()) <= limit
	}
	return &funcCodec{"a point of the form " + form + ` within 180 and 90 degrees; the "format" may be default, array or object`, func(scratch, text []byte) ([]byte, bool) {
		lon, lat := split(text)
		lon, lonOK := degrees(lon, 180)
		lat, latOK := degrees(lat, 90)
		return append(append(append(scratch, lon...), ", "...), lat...), lonOK && latOK
	}}
}

func geoCodec(noun string, valid func(json.RawMessage) bool) codec {
	return &funcCodec{noun, func(scratch, text []byte) ([]byte, bool) {
		compact, ok := objectKind.canonical.read(scratch, text)
		return compact, ok && valid(compact)
	}}
}

// nesting holds how many arrays enclose the positions of each geometry.
var nesting = map[string]int{"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}

// geoMembers are the members that GeoJSON gives a meaning. Each is a part of the object's text, or nil.
type geoMembers struct{ kind, properties, geometry, features, geometries, coordinates []byte }

func membersOf(object []byte) (members geoMembers) {
	var name []byte
	for key, value := range jsontext.Members(object) {
		name, _ = jsontext.AppendValue(name[:0], key) // A key that fails is none of these.
		switch string(name) {
		case "type":
			members.kind = value
		case "properties":
			members.properties = value
		case "geometry":
			members.geometry = value
		case "features":
			members.features = value
		case "geometries":
			members.geometries = value
		case "coordinates":
			members.coordinates = value
		}
	}
	return members
}

func opensWith(text []byte, bracket byte) bool { return len(text) > 0 && text[0] == bracket }

// isGeoJSON checks the members and the nesting that RFC 7946 requires. The text is
// valid JSON or empty, and is not copied.
func isGeoJSON(text json.RawMessage) bool {
	if !opensWith(text, '{') {
		return false
	}
	members := membersOf(text)
	var kind string
	if json.Unmarshal(members.kind, &kind) != nil {
		return false
	}
	switch kind {
	case "Feature":
		return members.properties != nil && (string(members.geometry) == "null" || isGeoJSON(members.geometry))
	case "FeatureCollection":
		return allItems(members.features, isGeoJSON)
	case "GeometryCollection":
		return allItems(members.geometries, isGeoJSON)
	}
	depth, known := nesting[kind]
	return known && arePositions(members.coordinates, depth)
}

func arePositions(text json.RawMessage, depth int) bool {
	if depth > 0 {
		return allItems(text, func(item json.RawMessage) bool { return arePositions(item, depth-1) })
	}
	count := 0
	return allItems(text, func(item json.RawMessage) bool {
		count++
		return isCoordinate(item)
	}) && count >= 2
}

func isCoordinate(text []byte) bool {
	if string(text) == "null" {
		return true
	}
	_, err := strconv.ParseFloat(string(text), 64)
	return err == nil
}

func allItems(array json.RawMessage, valid func(json.RawMessage) bool) bool {
	if !opensWith(array, '[') {
		return false
	}
	for item := range jsontext.Items(array) {
		if !valid(item) {
			return false
		}
	}
	return true
}

// An objectPresence decodes an object or null, and keeps only which it was.
type objectPresence bool

func (p *objectPresence) UnmarshalJSON(text []byte) error {
	*p = objectPresence(opensWith(text, '{'))
	if !*p && string(text) != "null" {
		return errors.New("expected an object")
	}
	return nil
}

func isTopology(text json.RawMessage) bool {
	var topology struct {
		Type    string
		Objects objectPresence
		Arcs    json.RawMessage
	}
	return json.Unmarshal(text, &topology) == nil && topology.Type == "Topology" &&
		bool(topology.Objects) && arePositions(topology.Arcs, 2)
}
