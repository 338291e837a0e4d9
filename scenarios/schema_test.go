package scenarios

import (
	"bytes"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/mechanism"
	"github.com/flexhood/flexhood/internal/model/cost"
)

const schemaFile = "../docs/scenario.schema.json"

func TestThePublishedSchemaIsCurrent(t *testing.T) {
	var want bytes.Buffer
	got, err := os.ReadFile(schemaFile)
	if err != nil || WriteSchema(&want) != nil || !bytes.Equal(got, want.Bytes()) {
		t.Errorf("run `make schema` (%v)", err)
	}
}

func TestTheSchemaTakesScenariosAndRefusesMistakes(t *testing.T) {
	compiled, err := jsonschema.NewCompiler().Compile(schemaFile)
	if err != nil {
		t.Fatal(err)
	}
	validate := func(source []byte) error {
		data, err := yaml.YAMLToJSON(source)
		if err != nil {
			t.Fatal(err)
		}
		doc, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
		if err != nil {
			t.Fatal(err)
		}
		return compiled.Validate(doc)
	}
	for _, name := range Builtins() {
		source, _ := Source(name)
		var resolved bytes.Buffer
		if s, err := Load(name, "households.*.count=1"); err != nil || s.WriteJSON(&resolved) != nil {
			t.Fatal(err)
		}
		for _, doc := range [][]byte{source, resolved.Bytes()} {
			if err := validate(doc); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
	source, _ := Source("cooling-201")
	for from, to := range map[string]string{"cop:": "kop:", "mode: cool": "mode: chill", "billing: proportional": "tau: 1", "peak: 1": "peak: -1", "profile: residential": "profil: residential"} {
		if validate(bytes.Replace(source, []byte(from), []byte(to), 1)) == nil {
			t.Errorf("the schema takes %s", to)
		}
	}
}

func TestEveryKeyIsInTheDocs(t *testing.T) {
	var docs string
	for _, page := range []string{"scenarios", "data-files", "mechanisms", "hosts"} {
		text, err := os.ReadFile("../docs/" + page + ".md")
		if err != nil {
			t.Fatal(err)
		}
		docs += string(text)
	}
	all := slices.Concat(scenarioKeys, timeKeys, cost.Keys(), retailKeys, faultKeys, crashKeys, householdKeys)
	all = append(all, deviceKeys["thermal"].Find("comfort").Items...)
	for _, tables := range []map[string]format.Keys{deviceKeys, seriesKeys} {
		all = append(all, slices.Concat(slices.Collect(maps.Values(tables))...)...)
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
