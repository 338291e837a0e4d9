package scenarios

import (
	"encoding/json"
	"io"
	"maps"
	"slices"
)

// schema is the part of JSON Schema that the format needs.
type schema struct {
	Dialect     string             `json:"$schema,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Ref         string             `json:"$ref,omitempty"`
	Type        string             `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Pattern     string             `json:"pattern,omitempty"`
	Minimum     *float64           `json:"minimum,omitempty"`
	Maximum     *float64           `json:"maximum,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	Names       *schema            `json:"propertyNames,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Others      *bool              `json:"additionalProperties,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
	AllOf       []*schema          `json:"allOf,omitempty"`
	If          *schema            `json:"if,omitempty"`
	Then        *schema            `json:"then,omitempty"`
	Definitions map[string]*schema `json:"definitions,omitempty"`
}

func ref(name string) *schema          { return &schema{Ref: "#/definitions/" + name} }
func anyOf(options ...*schema) *schema { return &schema{AnyOf: options} }
func listOf(item *schema) *schema      { return &schema{Type: "array", Items: item} }

// object is the schema of a table of keys. inner gives those of its nested keys.
func object(table keys, inner map[string]*schema) *schema {
	s := &schema{Type: "object", Properties: map[string]*schema{}, Others: new(false)}
	for _, k := range table {
		p := k.schema(inner[k.name])
		if p.Description = k.doc; k.fallback != "" {
			p.Description += " Default: " + k.fallback + "."
		}
		if s.Properties[k.name] = p; k.needed {
			s.Required = append(s.Required, k.name)
		}
	}
	return s
}

func (k key) schema(inner *schema) *schema {
	number := &schema{Type: "number", Minimum: &k.span.lo, Maximum: &k.span.hi}
	var s *schema
	switch k.shape {
	case aText:
		if k.choices != nil {
			return &schema{Enum: k.choices}
		}
		s = anyOf(&schema{Type: "string"}, &schema{Type: "number"})
	case anInteger:
		number.Type = "integer"
		s = anyOf(number, ref("distribution"))
	case aNumber:
		s = anyOf(number, ref("distribution"))
	case aFlag:
		s = anyOf(&schema{Type: "boolean"}, object(keys{{name: "chance", shape: aNumber, span: share, needed: true, doc: "The chance of true."}}, nil))
	case aSeries:
		s = anyOf(ref("series"))
	case aTime:
		s = anyOf(&schema{Type: "string"}, &schema{Type: "integer"}, ref("distribution"))
	case someNumbers:
		s = listOf(anyOf(number, ref("distribution")))
	case nested:
		if s = &(schema{}); inner != nil {
			s = anyOf(inner)
		}
	}
	if k.choices != nil {
		s.AnyOf = append(s.AnyOf, &schema{Enum: k.choices})
	}
	return s
}

// tagged is the schema of a map whose keys depend on the value of one of them.
func tagged(tag key, tables map[string]keys, inner map[string]*schema) *schema {
	s := object(keys{tag}, nil)
	s.Others = nil
	for _, name := range tag.choices {
		is := &schema{Properties: map[string]*schema{tag.name: {Enum: []string{name}}}}
		if name != tag.fallback {
			is.Required = []string{tag.name}
		}
		s.AllOf = append(s.AllOf, &schema{If: is, Then: object(tables[name], inner)})
	}
	return s
}

// WriteSchema writes the JSON Schema of the scenario format, for an editor's completion and hints.
// Load checks more than a schema can.
func WriteSchema(w io.Writer) error {
	distribution := anyOf()
	for _, name := range distributions {
		distribution.AnyOf = append(distribution.AnyOf, object(keys{{name: name, shape: nested, needed: true, doc: "A distribution."}}, map[string]*schema{name: {Type: "array"}}))
	}
	value := anyOf(&schema{Type: "number"}, ref("distribution"))
	series := anyOf(value, listOf(value), &schema{Type: "object", Names: &schema{Pattern: `^\d{1,2}:\d\d`}})
	for _, form := range slices.Sorted(maps.Keys(seriesKeys)) {
		s := object(seriesKeys[form], map[string]*schema{"values": ref("series"), "sum": listOf(ref("series"))})
		s.Required, series.AnyOf = []string{form}, append(series.AnyOf, s)
	}
	retail := object(retailKeys, nil)
	device := tagged(*commonKeys.find("type"), deviceKeys, map[string]*schema{"comfort": listOf(object(bandKeys, nil))})
	root := object(scenarioKeys, map[string]*schema{
		"time": object(timeKeys, nil), "cost": object(costKeys, nil), "retail": retail,
		"mechanism":  anyOf(&schema{Enum: mechanismNames}, tagged(mechanismName, mechanismKeys, nil)),
		"faults":     object(faultKeys, map[string]*schema{"crashes": listOf(object(crashKeys, nil))}),
		"households": listOf(object(householdKeys, map[string]*schema{"retail": retail, "devices": listOf(device)})),
	})
	root.Dialect, root.Title = "http://json-schema.org/draft-07/schema#", "flexhood scenario, version 1"
	root.Definitions = map[string]*schema{"distribution": distribution, "series": series}
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(root)
}
