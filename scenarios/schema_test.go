package scenarios

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/model/cost"
)

const schemaFile = "../docs/scenario.schema.json"

func TestThePublishedSchemaIsCurrent(t *testing.T) {
	published, err := os.ReadFile(schemaFile)
	if err != nil {
		t.Fatal(err)
	}
	var current bytes.Buffer
	if err := WriteSchema(&current); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(published, current.Bytes()) {
		t.Error("the published schema is out of date: run `make schema`")
	}
}

func publishedSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	schema, err := jsonschema.NewCompiler().Compile(schemaFile)
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

// validateYAML is the schema's verdict on a scenario's text.
func validateYAML(t *testing.T, schema *jsonschema.Schema, source []byte) error {
	t.Helper()
	data, err := yaml.YAMLToJSON(source)
	if err != nil {
		t.Fatal(err)
	}
	doc, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return schema.Validate(doc)
}

func TestTheSchemaTakesTheBuiltinScenarios(t *testing.T) {
	schema := publishedSchema(t)
	for _, name := range Builtins() {
		source, _ := Source(name)
		if err := validateYAML(t, schema, source); err != nil {
			t.Errorf("%s as written: %v", name, err)
		}
		set := []string{"households.*.count=1"}
		if name == "street-year" {
			set = append(set, "time.days=3")
		}
		s, err := Load(name, set...)
		if err != nil {
			t.Fatal(err)
		}
		var resolved bytes.Buffer
		if err := s.WriteJSON(&resolved); err != nil {
			t.Fatal(err)
		}
		if err := validateYAML(t, schema, resolved.Bytes()); err != nil {
			t.Errorf("%s resolved: %v", name, err)
		}
	}
}

func TestTheSchemaRefusesMistakes(t *testing.T) {
	schema := publishedSchema(t)
	source, _ := Source("cooling-201")
	for right, wrong := range map[string]string{
		"cop:":                  "kop:",
		"mode: cool":            "mode: chill",
		"billing: proportional": "tau: 1",
		"peak: 1":               "peak: -1",
		"profile: residential":  "profil: residential",
	} {
		mistaken := bytes.Replace(source, []byte(right), []byte(wrong), 1)
		if validateYAML(t, schema, mistaken) == nil {
			t.Errorf("the schema takes %s", wrong)
		}
	}
}

func TestEveryKeyIsInTheDocs(t *testing.T) {
	var docs string
	for _, page := range []string{"scenarios", "devices", "data-files", "mechanisms", "hosts"} {
		text, err := os.ReadFile("../docs/" + page + ".md")
		if err != nil {
			t.Fatal(err)
		}
		docs += string(text)
	}
	all := slices.Concat(scenarioKeys, timeKeys, cost.Keys(), retailKeys, faultKeys, crashKeys, householdKeys)
	all = slices.Concat(all, rollingKeys, forecastKeys, meanOfDaysKeys, errorKeys, feederKeys, gridKeys)
	all = append(all, deviceKeys["thermal"].Find("comfort").Items...)
	for _, keys := range deviceKeys {
		all = append(all, keys...)
	}
	for _, keys := range seriesKeys {
		all = append(all, keys...)
	}
	for _, d := range mechanism.Builtin() {
		all = append(all, mechanismKeys(d)...)
	}
	for _, k := range all {
		if !strings.Contains(docs, "`"+k.Name+"`") {
			t.Errorf("the docs do not explain `%s`", k.Name)
		}
	}
}
