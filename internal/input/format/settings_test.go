package format_test

import (
	"testing"

	"github.com/flexhood/flexhood/internal/input/format"
)

func TestASettingOfAnyShapeKnowsItsDefault(t *testing.T) {
	for typed, setting := range map[string]format.Setting{
		"0":     format.NumberSetting("k", 0),
		"2.5":   format.SeriesSetting("k", []float64{2.5, 2.5}),
		"false": format.FlagSetting("k", false),
		"mean":  format.TextSetting("k", "mean"),
	} {
		if !setting.Is(typed) || setting.Is("7") || setting.Is("") {
			t.Errorf("%+v is not told from %q", setting, typed)
		}
	}
}
