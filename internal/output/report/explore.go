package report

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"io/fs"
	"strings"

	"github.com/flexhood/flexhood/internal/output/uplot"
)

// mostBytes is what a page's charts, script and data may take. The rest of 5 MB is left for its text.
const mostBytes = 4_850_000

//go:embed script/*.js
var scripts embed.FS

//go:embed explore.css
var exploreStyle string

// loadUPlot is replaced by the test of a binary without it.
var loadUPlot = uplot.Load

// explorer is what a page needs to be explored.
type explorer struct {
	Script template.JS
	Style  template.CSS
	// ScriptHash lets the page's policy allow this script and no other.
	ScriptHash string
	Data       pageData
}

// pageData is what script/main.js reads. Its sections are the page's, in order.
type pageData struct {
	Clock    clock         `json:"clock"`
	Sections []sectionData `json:"sections"`
}

type sectionData struct {
	Timelines []block       `json:"timelines,omitempty"`
	Charts    []chartData   `json:"charts,omitempty"`
	Picker    *packedPicker `json:"picker,omitempty"`
}

// chartData has the timeline that takes a chart's place, or its spots, or neither.
type chartData struct {
	Timeline block `json:"timeline,omitempty"`
	Spots    block `json:"spots,omitempty"`
}

// newExplorer fills the room that the page's SVG charts leave.
func (p *Page) newExplorer(library uplot.Library, svgBytes int) (*explorer, error) {
	script, err := joinScripts(library.Script)
	if err != nil {
		return nil, err
	}
	style := library.Style + "\n" + exploreStyle
	b := budget{room: mostBytes - svgBytes - len(script) - len(style), slots: p.Clock.Slots}
	sections, err := b.spendOn(p.Sections)
	hash := sha256.Sum256([]byte(script))
	return &explorer{
		Script: template.JS(script), Style: template.CSS(style),
		ScriptHash: base64.StdEncoding.EncodeToString(hash[:]),
		Data:       pageData{Clock: clockOf(*p.Clock), Sections: sections},
	}, err
}

// joinScripts makes one script of uPlot and ours. Its line ends are a browser's, whatever those of a checkout.
func joinScripts(library string) (string, error) {
	names, err := fs.Glob(scripts, "script/*.js")
	if err != nil {
		return "", err
	}
	script := "'use strict';\n" + library
	for _, name := range names {
		content, err := scripts.ReadFile(name)
		if err != nil {
			return "", err
		}
		script += "\n" + string(content)
	}
	return strings.ReplaceAll(script, "\r\n", "\n"), nil
}

// budget shares out the bytes of a page.
type budget struct {
	room, slots int
	// timelineRoom is the part of the room that the timelines still to come may take, and timelines their number.
	timelineRoom, timelines int
	loadIsPacked            bool
}

// spendOn gives the page's timelines up to half of the room, and the picker all that is left.
func (b *budget) spendOn(sections []Section) ([]sectionData, error) {
	b.timelineRoom = b.room / 2
	for _, s := range sections {
		b.timelines += len(s.Timelines)
		for _, c := range s.Charts {
			if c.Timeline != nil {
				b.timelines++
			}
		}
	}
	data := make([]sectionData, len(sections))
	var err error
	for i, s := range sections {
		if s.Picker == nil && err == nil {
			data[i], err = b.section(s)
		}
	}
	for i, s := range sections {
		if s.Picker != nil && err == nil {
			data[i].Picker, err = s.Picker.packWithin(b.room, b.slots)
		}
	}
	return data, err
}

func (b *budget) section(s Section) (data sectionData, err error) {
	for _, t := range s.Timelines {
		packed, err := b.timeline(t)
		if err != nil {
			return sectionData{}, err
		}
		data.Timelines = append(data.Timelines, packed)
	}
	data.Charts = make([]chartData, len(s.Charts))
	for i, c := range s.Charts {
		if c.Timeline != nil {
			data.Charts[i].Timeline, err = b.timeline(c.Timeline)
		} else {
			data.Charts[i].Spots, err = b.spots(c)
		}
		if err != nil {
			return sectionData{}, err
		}
	}
	return data, nil
}

// timeline gives each an even share of what is left for them. The first is the load, and may take four fifths.
func (b *budget) timeline(t *Timeline) (block, error) {
	const loadShare = 0.8
	share := b.timelineRoom / b.timelines
	if !b.loadIsPacked {
		share = max(share, int(loadShare*float64(b.timelineRoom)))
		b.loadIsPacked = true
	}
	packed, err := t.packWithin(share, b.slots)
	b.timelines--
	b.timelineRoom -= packed.size()
	b.room -= packed.size()
	return packed, err
}

func (b *budget) spots(c *Chart) (block, error) {
	if c.Series == nil {
		return nil, nil
	}
	spots, err := c.spots()
	if err != nil || spots == nil {
		return nil, err
	}
	packed, err := pack(spots, &packer{})
	b.room -= packed.size()
	return packed, err
}
