package schema

import (
	"encoding/json"
	"errors"
	"strconv"

	"github.com/rowstream/rowstream/internal/record"
	"github.com/rowstream/rowstream/internal/value/jsontext"
)

var geoJSONKind = newGeoJSONKind()

func newGeoJSONKind() kind {
	k := formatsKind(record.GeoJSON, map[string]codec{
		defaultFormat: geoCodec("GeoJSON", isGeoJSON),
		"topojson":    geoCodec("TopoJSON", isTopology),
		anyFormat:     geoCodec("GeoJSON or TopoJSON", isGeoJSONOrTopology),
	})
	k.canonical = objectKind.canonical
	k.length = countItems
	return k
}

func isGeoJSONOrTopology(value json.RawMessage) bool { return isGeoJSON(value) || isTopology(value) }

func geoCodec(noun string, valid func(json.RawMessage) bool) codec {
	return &funcCodec{noun, func(scratch, text []byte) ([]byte, bool) {
		compact, ok := objectKind.canonical.read(scratch, text)
		return compact, ok && valid(compact)
	}}
}

// positionDepths holds how many arrays enclose the positions of each geometry.
var positionDepths = map[string]int{
	"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3,
}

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
	depth, known := positionDepths[kind]
	return known && arePositions(members.coordinates, depth)
}

// arePositions reports whether text is positions, such as [1,2], within depth levels of arrays.
func arePositions(text json.RawMessage, depth int) bool {
	if depth > 0 {
		return allItems(text, func(item json.RawMessage) bool { return arePositions(item, depth-1) })
	}
	count := 0
	allCoordinates := allItems(text, func(item json.RawMessage) bool {
		count++
		return isCoordinate(item)
	})
	return allCoordinates && count >= 2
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
	if json.Unmarshal(text, &topology) != nil || topology.Type != "Topology" {
		return false
	}
	return bool(topology.Objects) && arePositions(topology.Arcs, 2)
}
