package jsoncheck

import "github.com/santhosh-tekuri/jsonschema/v6"

func (c *Checker) passesObject(s *jsonschema.Schema, v value, evaluated marks) bool {
	return within(c.doc.length(v), s.MinProperties, s.MaxProperties) &&
		c.hasAll(v, s.Required) &&
		c.passesMembers(s, v, evaluated) &&
		c.passesNames(s.PropertyNames, v) &&
		c.passesDependencies(s, v, evaluated)
}

func (c *Checker) has(v value, name string) bool {
	return c.meter.Spend(2+len(name)/bytesPerStep) && c.doc.has(v, name)
}

func (c *Checker) hasAll(v value, names []string) bool {
	for _, name := range names {
		if !c.has(v, name) {
			return false
		}
	}
	return true
}

func (c *Checker) passesMembers(s *jsonschema.Schema, v value, evaluated marks) bool {
	if len(s.Properties)+len(s.PatternProperties) == 0 && s.AdditionalProperties == nil {
		return true
	}
	for i, key := range c.doc.keysOf(v) {
		passes, described := c.passesMember(s, key)
		if !passes {
			return false
		}
		if described {
			evaluated.set(i)
		}
	}
	return true
}

// passesMember also reports whether the schema says anything about the member.
func (c *Checker) passesMember(s *jsonschema.Schema, key value) (passes, described bool) {
	name := c.doc.bytes(key)
	if !c.meter.Spend(1 + len(name)/bytesPerStep) {
		return false, false
	}
	named, described := s.Properties[string(name)]
	if described && !c.passes(named, key.member(), nil) {
		return false, true
	}
	for pattern, matched := range s.PatternProperties {
		if !c.matches(pattern, name) {
			continue
		}
		described = true
		if !c.passes(matched, key.member(), nil) {
			return false, true
		}
	}
	if described || s.AdditionalProperties == nil {
		return true, described
	}
	return c.passesAdditional(s.AdditionalProperties, key.member()), true
}

// passesAdditional applies what the library holds as either a bool or a schema.
func (c *Checker) passesAdditional(additional any, v value) bool {
	if s, ok := additional.(*jsonschema.Schema); ok {
		return c.passes(s, v, nil)
	}
	return additional == true
}

// passesNames applies propertyNames, which may be nil, to each key of an object.
func (c *Checker) passesNames(s *jsonschema.Schema, v value) bool {
	if s == nil {
		return true
	}
	outermost := c.outermost
	defer func() { c.outermost = outermost }()
	c.outermost = len(c.scope)
	for _, key := range c.doc.keysOf(v) {
		if !c.passes(s, key, nil) {
			return false
		}
	}
	return true
}

func (c *Checker) passesDependencies(s *jsonschema.Schema, v value, evaluated marks) bool {
	for name, dependency := range s.Dependencies {
		if !c.has(v, name) {
			continue
		}
		// A dependency is either a list of names or a schema.
		required, _ := dependency.([]string)
		dependent, _ := dependency.(*jsonschema.Schema)
		if !c.hasAll(v, required) {
			return false
		}
		if dependent != nil && !c.passes(dependent, v, evaluated) {
			return false
		}
	}
	for name, required := range s.DependentRequired {
		if c.has(v, name) && !c.hasAll(v, required) {
			return false
		}
	}
	for name, dependent := range s.DependentSchemas {
		if c.has(v, name) && !c.passes(dependent, v, evaluated) {
			return false
		}
	}
	return true
}

func (c *Checker) passesArray(s *jsonschema.Schema, v value, evaluated marks) bool {
	return within(c.doc.length(v), s.MinItems, s.MaxItems) &&
		c.passesItems(s, v, evaluated) &&
		c.passesContains(s, v, evaluated) &&
		(!s.UniqueItems || c.hasUniqueItems(v))
}

// itemSchemas returns the schemas of an array's first items, and what passesAdditional
// applies to the rest, or nil. Drafts before 2020 spell them differently.
func itemSchemas(s *jsonschema.Schema) (first []*jsonschema.Schema, rest any) {
	switch items := s.Items.(type) {
	case *jsonschema.Schema:
		return nil, items
	case []*jsonschema.Schema:
		return items, s.AdditionalItems
	}
	if s.Items2020 == nil {
		return s.PrefixItems, nil
	}
	return s.PrefixItems, s.Items2020
}

func (c *Checker) passesItems(s *jsonschema.Schema, v value, evaluated marks) bool {
	first, rest := itemSchemas(s)
	for i, item := range c.doc.items(v) {
		var passes bool
		switch {
		case i < len(first):
			passes = c.passes(first[i], item, nil)
		case rest == nil:
			return true
		default:
			passes = c.meter.Spend(1) && c.passesAdditional(rest, item)
		}
		if !passes {
			return false
		}
		evaluated.set(i)
	}
	return true
}

func (c *Checker) passesContains(s *jsonschema.Schema, v value, evaluated marks) bool {
	if s.Contains == nil {
		return true
	}
	count := 0
	for i, item := range c.doc.items(v) {
		if !c.passes(s.Contains, item, nil) {
			continue
		}
		count++
		if s.DraftVersion >= 2020 {
			evaluated.set(i)
		}
	}
	if count == 0 && s.MinContains == nil {
		return false // minContains is 1 by default.
	}
	return within(count, s.MinContains, s.MaxContains)
}
