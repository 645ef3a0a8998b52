package schema

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rowstream/rowstream/internal/record"
)

// A review sorts the properties that the parser does not act on. One that seems meant as a rule is
// a fault, since the rule would not be enforced. The rest are unknown, and worth a warning.
//
// Its methods take an object before any property has been taken out of it, and the object's
// place, such as `field "age"`. The place of the schema itself is empty.
type review struct {
	faults, unknown findings
}

// object reviews an object that may have the known properties.
func (r *review) object(o object, known []property, place string) {
	for _, key := range strangers(o, known) {
		r.stranger(o, key, known, place)
	}
}

// strangers lists the properties of an object that are neither known nor descriptive.
func strangers(o object, known []property) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(o)), func(key string) bool {
		return isAmong(known, key) || onlyDescribes(key)
	})
}

// stranger reviews one property. Beside the property that it is near, as "types" is
// beside "type", it is taken for the publisher's own. A second set of constraints is not.
func (r *review) stranger(o object, key string, known []property, place string) {
	meant, isNear := nearMiss(known, key)
	if isNear && meant.resembles(o[key]) && (o[meant.name] == nil || meant.name == "constraints") {
		r.faults.add(fmt.Sprintf("the property %s is not enforced (did you mean %q?)",
			record.Quote(key), meant.name), place)
		return
	}
	r.unknown.add(record.Quote(key), place)
}

// field reviews a field and its constraints.
func (r *review) field(o object, place string) {
	known := slices.Concat(fieldProperties, typeProperties[stringOf(o["type"])])
	constraints, _ := parseObject(o["constraints"]) // The parser reports what is wrong with them.
	for _, key := range strangers(o, known) {
		meant, isNear := nearMiss(constraintProperties, key)
		// Nothing is lost with "required": false, or with a copy of what the constraints say.
		harmless := string(o[key]) == "false" || bytes.Equal(o[key], constraints[meant.name])
		if isNear && meant.resembles(o[key]) && !harmless {
			r.faults.add(fmt.Sprintf(`the property %s is not enforced (did you mean %q inside "constraints"?)`,
				record.Quote(key), meant.name), place)
		} else {
			r.stranger(o, key, known, place)
		}
	}
	for _, key := range strangers(constraints, constraintProperties) {
		r.faults.add(fmt.Sprintf("the constraint %s is not enforced (%s)",
			record.Quote(key), constraintAdvice(key, known)), place)
	}
}

// constraintAdvice says what to do about an unknown constraint of a field with the known properties.
func constraintAdvice(key string, known []property) string {
	if isAmong(known, key) {
		return `move it out of "constraints"`
	}
	if meant, isNear := nearMiss(constraintProperties, key); isNear {
		return fmt.Sprintf("did you mean %q?", meant.name)
	}
	return `remove it, or prefix it with "x-" if it only describes`
}

// mostFindings bounds the length of a message.
const mostFindings = 40

// findings are remarks on a schema. A remark that holds in many places is listed once.
type findings struct {
	listed []finding
	// unlisted counts those beyond mostFindings.
	unlisted int
}

type finding struct {
	remark, firstPlace string
	otherPlaces        int
}

func (f *findings) add(remark, place string) {
	at := slices.IndexFunc(f.listed, func(earlier finding) bool { return earlier.remark == remark })
	switch {
	case at >= 0:
		f.listed[at].otherPlaces++
	case len(f.listed) < mostFindings:
		f.listed = append(f.listed, finding{remark: remark, firstPlace: place})
	default:
		f.unlisted++
	}
}

// join spells each finding, and puts the separator between them.
func (f *findings) join(spell func(finding) string, separator string) string {
	var parts []string
	for _, one := range f.listed {
		parts = append(parts, spell(one))
	}
	if f.unlisted > 0 {
		parts = append(parts, fmt.Sprintf("and %d more", f.unlisted))
	}
	return strings.Join(parts, separator)
}

func (f finding) places() string {
	if f.otherPlaces == 0 {
		return f.firstPlace
	}
	if f.firstPlace == "" {
		return fmt.Sprintf("the top level and %d more", f.otherPlaces)
	}
	return fmt.Sprintf("%s and %d more", f.firstPlace, f.otherPlaces)
}

// asFault spells a finding as `field "age": the remark`.
func (f finding) asFault() string {
	if f.places() == "" {
		return f.remark
	}
	return f.places() + ": " + f.remark
}

// asItem spells a finding as `the remark (field "age")`.
func (f finding) asItem() string {
	if f.places() == "" {
		return f.remark
	}
	return f.remark + " (" + f.places() + ")"
}
