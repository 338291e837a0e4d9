package format

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"github.com/flexhood/flexhood/internal/model/horizon"
)

// Setting is a key with the value that a scenario gave it. The field that matches Shape is set.
type Setting struct {
	Key string
	// Shape is Text, Number, Flag or Series.
	Shape  Shape
	Text   string
	Number float64
	Flag   bool
	Series horizon.Series
}

// TextSetting sets a key to a word.
func TextSetting(key, text string) Setting { return Setting{Key: key, Shape: Text, Text: text} }

// NumberSetting sets a key to a number.
func NumberSetting(key string, v float64) Setting { return Setting{Key: key, Shape: Number, Number: v} }

// FlagSetting sets a key to true or false.
func FlagSetting(key string, flag bool) Setting { return Setting{Key: key, Shape: Flag, Flag: flag} }

// SeriesSetting sets a key to a series.
func SeriesSetting(key string, series horizon.Series) Setting {
	return Setting{Key: key, Shape: Series, Series: series}
}

// Is reports whether the setting has the value that some text would give it.
func (s Setting) Is(typed string) bool {
	number, err := strconv.ParseFloat(typed, 64)
	switch s.Shape {
	case Number:
		return err == nil && s.Number == number
	case Series:
		return err == nil && !slices.ContainsFunc(s.Series, func(v float64) bool { return v != number })
	case Flag:
		return strconv.FormatBool(s.Flag) == typed
	}
	return s.Text == typed
}

// Settings are the keys of one map that have a value, in the order of their declaration.
type Settings []Setting

// Get is the setting of a key. For an absent key, each of its fields is zero.
func (settings Settings) Get(key string) Setting {
	for _, s := range settings {
		if s.Key == key {
			return s
		}
	}
	return Setting{}
}

// In is the settings for the slots of a window.
func (settings Settings) In(w horizon.Window) Settings {
	rest := slices.Clone(settings)
	for i := range rest {
		rest[i].Series = rest[i].Series.In(w)
	}
	return rest
}

// MarshalJSON writes the settings as the map that a scenario would have.
func (settings Settings) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, s := range settings {
		value, err := s.valueJSON()
		if err != nil {
			return nil, err
		}
		if i > 0 {
			out = append(out, ',')
		}
		out = fmt.Appendf(out, "%q:%s", s.Key, value) // a key is a plain word
	}
	return append(out, '}'), nil
}

func (s Setting) valueJSON() ([]byte, error) {
	switch s.Shape {
	case Number:
		return json.Marshal(s.Number)
	case Flag:
		return json.Marshal(s.Flag)
	case Series:
		return json.Marshal(s.Series)
	}
	return json.Marshal(s.Text)
}
