package scenarios

import (
	"encoding/json"
	"io"
	"maps"
	"slices"

	"github.com/flexhood/flexhood/agents/aggregator"
	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/mechanism/command"
	"github.com/flexhood/flexhood/internal/model/cost"
	"github.com/flexhood/flexhood/internal/model/device"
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
	Patterns    map[string]*schema `json:"patternProperties,omitempty"`
	Names       *schema            `json:"propertyNames,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Others      *bool              `json:"additionalProperties,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
	AllOf       []*schema          `json:"allOf,omitempty"`
	If          *schema            `json:"if,omitempty"`
	Then        *schema            `json:"then,omitempty"`
	Definitions map[string]*schema `json:"definitions,omitempty"`
}

var chanceKeys = format.Keys{
	{Name: "chance", Shape: format.Number, Range: format.Share, Needed: true, Doc: "The chance of true."},
}

func ref(name string) *schema          { return &schema{Ref: "#/definitions/" + name} }
func anyOf(options ...*schema) *schema { return &schema{AnyOf: options} }
func listOf(item *schema) *schema      { return &schema{Type: "array", Items: item} }

// object is the schema of a table of keys. inner gives those of its nested keys.
func object(table format.Keys, inner map[string]*schema) *schema {
	s := &schema{Type: "object", Properties: map[string]*schema{}, Others: new(false)}
	for _, k := range table {
		p := schemaOf(k, inner[k.Name])
		p.Description = k.Doc
		if k.Default != "" {
			p.Description += " Default: " + k.Default + "."
		}
		s.Properties[k.Name] = p
		if k.Needed {
			s.Required = append(s.Required, k.Name)
		}
	}
	return s
}

func schemaOf(k format.Key, inner *schema) *schema {
	number := &schema{Type: "number", Minimum: &k.Range.Min, Maximum: &k.Range.Max}
	var s *schema
	switch k.Shape {
	case format.Text:
		if k.Choices != nil {
			return &schema{Enum: k.Choices}
		}
		s = anyOf(&schema{Type: "string"}, &schema{Type: "number"})
	case format.Integer:
		number.Type = "integer"
		s = anyOf(number, ref("distribution"))
	case format.Number:
		s = anyOf(number, ref("distribution"))
	case format.Flag:
		s = anyOf(&schema{Type: "boolean"}, object(chanceKeys, nil))
	case format.Series:
		s = anyOf(ref("series"))
		if inner != nil {
			s.AnyOf = append(s.AnyOf, inner)
		}
	case format.Time:
		s = anyOf(&schema{Type: "string"}, &schema{Type: "integer"}, ref("distribution"))
	case format.Numbers:
		s = listOf(anyOf(number, ref("distribution")))
	case format.Nested:
		s = anyOf()
		if k.Items != nil {
			s.AnyOf = append(s.AnyOf, listOf(object(k.Items, nil)))
		}
		if inner != nil {
			s.AnyOf = append(s.AnyOf, inner)
		}
	}
	if k.Choices != nil {
		s.AnyOf = append(s.AnyOf, &schema{Enum: k.Choices})
	}
	return s
}

// tagged is the schema of a map whose keys depend on the value of one of them.
func tagged(tag format.Key, tables map[string]format.Keys, inner map[string]*schema) *schema {
	s := object(format.Keys{tag}, nil)
	s.Others = nil
	for _, name := range tag.Choices {
		is := &schema{Properties: map[string]*schema{tag.Name: {Enum: []string{name}}}}
		if name != tag.Default {
			is.Required = []string{tag.Name}
		}
		s.AllOf = append(s.AllOf, &schema{If: is, Then: object(tables[name], inner)})
	}
	return s
}

func distributionSchema() *schema {
	all := anyOf()
	for _, name := range distributions {
		keys := format.Keys{{Name: name, Shape: format.Nested, Needed: true, Doc: "A distribution."}}
		all.AnyOf = append(all.AnyOf, object(keys, map[string]*schema{name: {Type: "array"}}))
	}
	return all
}

func seriesSchema() *schema {
	value := anyOf(&schema{Type: "number"}, ref("distribution"))
	byClock := &schema{Type: "object", Names: &schema{Pattern: `^\d{1,2}:\d\d`}}
	all := anyOf(value, listOf(value), byClock)
	inner := map[string]*schema{"values": ref("series"), "sum": listOf(ref("series"))}
	inner["when"] = listOf(object(calendarCaseKeys, inner))
	for _, form := range slices.Sorted(maps.Keys(seriesKeys)) {
		s := object(seriesKeys[form], inner)
		s.Required = []string{form}
		all.AnyOf = append(all.AnyOf, s)
	}
	return all
}

func mechanismSchema() *schema {
	name, keys := mechanismNameKey(), map[string]format.Keys{}
	for _, d := range aggregator.Registered() {
		keys[d.Name] = mechanismKeys(d)
	}
	declaration := &schema{Type: "object", Description: "What a mechanism that is a program has declared."}
	program := &schema{
		Type: "object", Required: []string{name.Name, command.Key},
		Properties: map[string]*schema{command.Key: declaration},
	}
	return anyOf(&schema{Enum: name.Choices}, tagged(name, keys, nil), program)
}

func forecastSchema() *schema {
	inner := map[string]*schema{}
	for _, k := range forecastKeys {
		inner[k.Name] = ref("forecast")
	}
	return object(forecastKeys, inner)
}

// WriteSchema writes the JSON Schema of the scenario format, for an editor's completion and hints.
// Load checks more than a schema can.
func WriteSchema(w io.Writer) error {
	retail := object(retailKeys, nil)
	logs := map[string]*schema{"windows": object(logKeys, nil)}
	anyDevice := tagged(*device.CommonKeys.Find("type"), deviceKeys, logs)
	history := &schema{Type: "object", Patterns: map[string]*schema{"": listOf(&schema{Type: "number"})}}
	household := object(householdKeys, map[string]*schema{
		"retail": retail, "forecast": forecastSchema(), "history": history, "devices": listOf(anyDevice),
	})
	root := object(scenarioKeys, map[string]*schema{
		"rolling":    object(rollingKeys, nil),
		"forecast":   forecastSchema(),
		"history":    history,
		"time":       object(timeKeys, nil),
		"cost":       object(cost.Keys(), nil),
		"grid":       object(gridKeys, map[string]*schema{"network": {Type: "object"}}),
		"retail":     retail,
		"mechanism":  mechanismSchema(),
		"faults":     object(faultKeys, map[string]*schema{"crashes": listOf(object(crashKeys, nil))}),
		"households": listOf(household),
	})
	root.Dialect = "http://json-schema.org/draft-07/schema#"
	root.Title = "flexhood scenario, version 1"
	root.Definitions = map[string]*schema{
		"distribution": distributionSchema(), "series": seriesSchema(),
		"forecast": anyOf(object(meanOfDaysKeys, nil), object(errorKeys, nil)),
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(root)
}
