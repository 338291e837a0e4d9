package scenarios

import (
	"strconv"

	"github.com/flexhood/flexhood/internal/input/format"
	"github.com/flexhood/flexhood/internal/input/tree"
	"github.com/flexhood/flexhood/internal/model/device"
	"github.com/flexhood/flexhood/internal/model/horizon"
)

// deviceReader implements device.Reader, through which each type of device reads its own keys.
type deviceReader struct {
	f    fields
	site device.Site
}

func (r deviceReader) Has(key string) bool              { return r.f.has(key) }
func (r deviceReader) Text(key string) string           { return r.f.text(key) }
func (r deviceReader) Number(key string) float64        { return r.f.number(key) }
func (r deviceReader) Optional(key string) *float64     { return r.f.optional(key) }
func (r deviceReader) Integer(key string) int           { return r.f.integer(key) }
func (r deviceReader) Numbers(key string) []float64     { return r.f.numbers(key) }
func (r deviceReader) Series(key string) horizon.Series { return r.f.series(key) }
func (r deviceReader) Window() device.Window            { return r.f.window() }
func (r deviceReader) ComfortWindows() []device.Window  { return r.f.comfortWindows() }
func (r deviceReader) Fault(key, cause string)          { r.f.fault(r.f.line(key), "%s", cause) }
func (r deviceReader) Site() device.Site                { return r.site }

func (r deviceReader) Each(key string, keys format.Keys) []device.Reader {
	var items []device.Reader
	for i, n := range r.f.list(key) {
		item := r.f.within(key+"."+strconv.Itoa(i)).fields(n, keys)
		if n.Kind == tree.Map { // any other has just been reported
			items = append(items, deviceReader{f: item, site: r.site})
		}
	}
	return items
}
