package jsoncheck

import (
	"reflect"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// lookupSteps is the work of looking at one schema of the scope.
const lookupSteps = 4

func (c *Checker) passesReferences(s *jsonschema.Schema, v value, evaluated marks) bool {
	if s.Ref != nil && !c.passes(s.Ref, v, evaluated) {
		return false
	}
	if s.RecursiveRef != nil && !c.passes(c.resolveRecursive(s.RecursiveRef), v, evaluated) {
		return false
	}
	return s.DynamicRef == nil || c.passes(c.resolveDynamic(s.DynamicRef), v, evaluated)
}

// resolveRecursive returns what a $recursiveRef stands for in the present scope.
func (c *Checker) resolveRecursive(target *jsonschema.Schema) *jsonschema.Schema {
	if !target.RecursiveAnchor {
		return target
	}
	for _, outer := range c.scope[c.outermost:] {
		c.meter.Spend(lookupSteps)
		if resourceOf(outer.schema).RecursiveAnchor {
			return outer.schema
		}
	}
	return target
}

// resolveDynamic returns what a $dynamicRef stands for in the present scope.
func (c *Checker) resolveDynamic(ref *jsonschema.DynamicRef) *jsonschema.Schema {
	if ref.Anchor == "" || ref.Ref.DynamicAnchor != ref.Anchor {
		return ref.Ref
	}
	for _, outer := range c.scope[c.outermost:] {
		c.meter.Spend(lookupSteps + len(ref.Anchor)/bytesPerStep)
		if anchored := dynamicAnchor(resourceOf(outer.schema), ref.Anchor); anchored != nil {
			return anchored
		}
	}
	return ref.Ref
}

// The library exports all of a compiled schema but these two fields, which only the
// references above need. TestHardCasesGetTheLibrarysVerdicts fails if an upgrade changes them.
var (
	resourceField, _ = reflect.TypeFor[jsonschema.Schema]().FieldByName("resource")
	anchorsField, _  = reflect.TypeFor[jsonschema.Schema]().FieldByName("dynamicAnchors")
)

// resourceOf returns the nearest schema around s that has an $id, or else its document's root.
func resourceOf(s *jsonschema.Schema) *jsonschema.Schema {
	return (*jsonschema.Schema)(reflect.ValueOf(s).Elem().FieldByIndex(resourceField.Index).UnsafePointer())
}

// dynamicAnchor returns the schema in a resource that has a $dynamicAnchor, or nil.
func dynamicAnchor(resource *jsonschema.Schema, name string) *jsonschema.Schema {
	anchored := reflect.ValueOf(resource).Elem().FieldByIndex(anchorsField.Index).MapIndex(reflect.ValueOf(name))
	if !anchored.IsValid() {
		return nil
	}
	return (*jsonschema.Schema)(anchored.UnsafePointer())
}
