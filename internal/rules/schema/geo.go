package schema

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/rowstream/rowstream/internal/number"
	"github.com/rowstream/rowstream/internal/record"
)

var (
	geopointKind = formatsKind(record.Geopoint, map[string]codec{
		defaultFormat: pointCodec(`"lon, lat"`, func(text []byte) (lon, lat []byte) {
			lon, lat, _ = bytes.Cut(text, []byte(","))
			return lon, lat
		}),
		"array": pointCodec("[lon, lat]", func(text []byte) (lon, lat []byte) {
			var pair []json.Number
			if json.Unmarshal(text, &pair) != nil || len(pair) != 2 {
				return nil, nil
			}
			return []byte(pair[0]), []byte(pair[1])
		}),
		"object": pointCodec(`{"lon": lon, "lat": lat}`, func(text []byte) (lon, lat []byte) {
			var pair map[string]json.Number
			if json.Unmarshal(text, &pair) != nil || len(pair) != 2 {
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

// isGeoJSON checks the members and the nesting that RFC 7946 requires.
func isGeoJSON(text json.RawMessage) bool {
	var o map[string]json.RawMessage
	var kind string
	if json.Unmarshal(text, &o) != nil || json.Unmarshal(o["type"], &kind) != nil {
		return false
	}
	switch kind {
	case "Feature":
		return o["properties"] != nil && (string(o["geometry"]) == "null" || isGeoJSON(o["geometry"]))
	case "FeatureCollection":
		return allItems(o["features"], isGeoJSON)
	case "GeometryCollection":
		return allItems(o["geometries"], isGeoJSON)
	}
	depth, known := nesting[kind]
	return known && arePositions(o["coordinates"], depth)
}

func arePositions(text json.RawMessage, depth int) bool {
	if depth > 0 {
		return allItems(text, func(item json.RawMessage) bool { return arePositions(item, depth-1) })
	}
	var position []float64
	return json.Unmarshal(text, &position) == nil && len(position) >= 2
}

func allItems(array json.RawMessage, valid func(json.RawMessage) bool) bool {
	var items []json.RawMessage
	return json.Unmarshal(array, &items) == nil && items != nil && !slices.ContainsFunc(items, func(item json.RawMessage) bool { return !valid(item) })
}

func isTopology(text json.RawMessage) bool {
	var topology struct {
		Type    string
		Objects map[string]json.RawMessage
		Arcs    json.RawMessage
	}
	return json.Unmarshal(text, &topology) == nil && topology.Type == "Topology" && topology.Objects != nil && arePositions(topology.Arcs, 2)
}
