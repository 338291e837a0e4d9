package network

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/grid"
)

const (
	// maxObjects allows a line, a load and a load shape for each bus.
	maxObjects   = 3 * grid.MaxBuses
	maxNameBytes = 256
	sourceName   = "vsource.source"
)

// The work of BatchEdit is counted in bytes that it matches or reads, and is bounded to a few seconds' worth.
const (
	maxBatchWork    = 100_000_000
	workPerEdit     = 20
	workPerCompiled = 200
)

var errTooManyEdits = errors.New("the script edits too many objects in batches")

// object is what New makes.
type object struct {
	// class is in lower case. The name is as the file spells it, and so is the label, Class.name.
	class, name, label string
	defined            place
	// element is nil if the class is harmless or not modelled.
	element  element
	disabled bool
	open     [2]bool
	// hz is the frequency that its reactances are given for, or 0.
	hz float64
	// fault is the first thing wrong with it. It counts only if the object is used: a script may disable it later,
	// and a library of line codes may hold some that are not modelled.
	fault error
}

// element holds the properties of an object whose class is modelled.
type element interface {
	// set takes a property by its full name. It passes over those that do not change a power flow.
	set(property string, v value) error
	// settle works out, after each command, the properties that follow from those given.
	settle()
	clone() element
}

// class is a modelled class.
type class struct {
	// properties are in OpenDSS's order, which decides positions and abbreviations.
	properties []string
	defaults   element
}

// Properties that classes inherit.
const (
	ofBranches = " normamps emergamps faultrate pctperm repair basefreq enabled like"
	ofSources  = " spectrum basefreq enabled like"
)

var classes = map[string]class{
	"vsource":     {strings.Fields(sourceProperties + ofSources), defaultSource()},
	"line":        {strings.Fields(lineProperties + ofBranches), &line{conductors: defaultConductors, length: 1}},
	"linecode":    {strings.Fields(lineCodeProperties), &lineCode{conductors: defaultConductors}},
	"transformer": {strings.Fields(transformerProperties + ofBranches), &defaultTransformer},
	"xfmrcode":    {strings.Fields(transformerCodeProperties), &defaultTransformer},
	"load":        {strings.Fields(loadProperties + ofSources), &defaultLoad},
	"capacitor":   {strings.Fields(capacitorProperties + ofBranches), &defaultCapacitor},
}

var (
	// harmlessClasses measure, or hold data that counts only if an element refers to it.
	harmlessClasses = strings.Fields(`monitor energymeter sensor fmonitor loadshape growthshape tshape priceshape
		xycurve tcc_curve spectrum wiredata cndata tsdata linegeometry linespacing`)
	// switchingClasses are harmless as long as they leave their line closed.
	switchingClasses = strings.Fields("fuse relay recloser swtcontrol")
)

// origin names the object and the place where it was defined.
func (o *object) origin() string { return fmt.Sprintf("%s: %s", o.defined, text.Quote(o.label)) }

func (s *script) find(label value) (*object, error) {
	key := label.lower()
	if strings.HasPrefix(key, "circuit.") {
		key = sourceName
	}
	if s.byName[key] == nil {
		return nil, fmt.Errorf("%s is not defined before this line", label.quoted())
	}
	return s.byName[key], nil
}

func (s *script) create(label value, parameters []parameter) error {
	if label.startsWith("circuit.") {
		if s.byName[sourceName] != nil {
			return fmt.Errorf("%s is a second circuit, and the network must have one source", label.quoted())
		}
		label = "Vsource.Source"
	}
	className, name, _ := strings.Cut(string(label), ".")
	switch {
	case name == "" || len(label) > maxNameBytes || !text.Printable(name):
		return fmt.Errorf("%s is not of the form Class.name", label.quoted())
	case len(s.objects) == maxObjects:
		return fmt.Errorf("the network has more than %d objects", maxObjects)
	}
	if o := s.byName[label.lower()]; o != nil {
		if _, inCircuit := o.element.(part); inCircuit && o.class != "vsource" && o.class != "xfmrcode" {
			return fmt.Errorf("%s is defined already, at %s", label.quoted(), o.defined)
		}
		return s.edit(o, parameters)
	}
	o := &object{class: strings.ToLower(className), name: name, label: string(label), defined: s.at}
	if c, modelled := classes[o.class]; modelled {
		o.element = c.defaults.clone()
	} else if !slices.Contains(harmlessClasses, o.class) && !slices.Contains(switchingClasses, o.class) {
		o.fault = fmt.Errorf("%s: its class %w; remove or disable it", o.origin(), errNotModelled)
	}
	s.objects = append(s.objects, o)
	s.byClass[o.class] = append(s.byClass[o.class], o)
	s.byName[label.lower()] = o
	return s.edit(o, parameters)
}

// edit sets properties. One without a name is the next after the last.
func (s *script) edit(o *object, parameters []parameter) error {
	if o == nil {
		return errors.New("this is no command, and there is no object before it that it could belong to")
	}
	s.active = o
	if o.element == nil {
		s.editUnmodelled(o, parameters)
		return nil
	}
	properties := classes[o.class].properties
	index := -1
	for _, p := range parameters {
		index++
		if p.name != "" {
			index = complete(p.name, properties)
		}
		switch {
		case index < 0:
			s.blame(o, fmt.Errorf("the property %s is unknown", text.Quote(p.name)))
		case index >= len(properties):
			s.blame(o, fmt.Errorf("%s belongs to no property", p.value.quoted()))
		case p.value != "":
			if err := s.set(o, properties[index], p.value); err != nil {
				s.blame(o, fmt.Errorf("%s: %w", properties[index], err))
			}
		}
	}
	o.element.settle()
	return nil
}

func (s *script) blame(o *object, err error) {
	if o.fault == nil {
		o.fault = fmt.Errorf("%s: %s: %w", s.at, text.Quote(o.label), err)
	}
}

func (s *script) editUnmodelled(o *object, parameters []parameter) {
	for _, p := range parameters {
		switch {
		case len(p.name) > 1 && strings.HasPrefix("enabled", p.name):
			o.disabled = p.value.startsWith("n", "f")
		case slices.Contains(switchingClasses, o.class) && complete(p.name, []string{"action", "state", "normal"}) >= 0:
			if slices.ContainsFunc(p.value.items(), func(v value) bool { return v.startsWith("o", "t") }) {
				s.blame(o, fmt.Errorf("an open state %w; use the command Open on its line", errNotModelled))
			}
		}
	}
}

func (s *script) set(o *object, property string, v value) (err error) {
	switch property {
	case "enabled":
		var enabled bool
		enabled, err = v.yes()
		o.disabled = err == nil && !enabled
	case "basefreq", "frequency":
		o.hz, err = v.positive()
	case "like":
		return s.copyFrom(o, o.class, v)
	case "linecode", "xfmrcode":
		return s.copyFrom(o, property, v)
	default:
		return o.element.set(property, v)
	}
	return err
}

// copyFrom takes the values of another object, or of a code. An object keeps its own buses if it has them.
func (s *script) copyFrom(o *object, class string, name value) error {
	other, err := s.find(value(class) + "." + name)
	if err != nil {
		return err
	}
	if o.fault == nil {
		o.fault = other.fault
	}
	o.hz = other.hz
	if code, ok := other.element.(*lineCode); ok && o.class == "line" {
		o.element.(*line).useCode(code)
		return nil
	}
	before := o.element
	o.element = other.element.clone()
	if own, ok := before.(part); ok {
		copied := o.element.(part).terminals()
		for i, t := range own.terminals() {
			if t.bus != "" {
				*copied[i] = *t
			}
		}
	}
	return nil
}

// editAll sets a property of an object, or of all that `Class.*` stands for.
func (s *script) editAll(label value, p parameter) error {
	if class, all := strings.CutSuffix(string(label), ".*"); all {
		return s.batchEdit(value(class+"..*"), []parameter{p})
	}
	o, err := s.find(label)
	if err != nil {
		return err
	}
	return s.edit(o, []parameter{p})
}

// batchEdit edits the objects that `Class.pattern` finds.
func (s *script) batchEdit(label value, parameters []parameter) error {
	class, pattern, _ := strings.Cut(string(label), ".")
	if len(pattern) > maxNameBytes {
		return fmt.Errorf("the pattern is longer than %d bytes", maxNameBytes)
	}
	matcher, size, err := compilePattern(pattern)
	if err != nil {
		return fmt.Errorf("%s is not a regular expression", text.Quote(pattern))
	}
	s.batchWork += size * workPerCompiled
	if s.batchWork > maxBatchWork {
		return errTooManyEdits
	}
	work := workPerEdit
	for _, p := range parameters {
		work += workPerEdit + len(p.name) + len(p.value)
	}
	for _, o := range s.byClass[strings.ToLower(class)] {
		s.batchWork += work + size*len(o.name)
		if s.batchWork > maxBatchWork {
			return errTooManyEdits
		}
		if !matcher.MatchString(o.name) {
			continue
		}
		if err := s.edit(o, parameters); err != nil {
			return err
		}
	}
	return nil
}

// compilePattern also gives the number of instructions, which the time of a match grows with.
func compilePattern(pattern string) (*regexp.Regexp, int, error) {
	parsed, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil {
		return nil, 0, err
	}
	program, err := syntax.Compile(parsed.Simplify())
	if err != nil {
		return nil, 0, err
	}
	matcher, err := regexp.Compile("(?i)" + pattern)
	return matcher, len(program.Inst), err
}

// setOpen runs Open or Close, whose parameters are the terminal and the conductor.
func (o *object) setOpen(open bool, parameters []parameter) (err error) {
	end := 1
	if len(parameters) > 0 {
		end, err = parameters[0].value.count(len(o.open))
	}
	if err != nil {
		return fmt.Errorf("%s: the terminal: %w", text.Quote(o.label), err)
	}
	if len(parameters) > 1 && parameters[1].value != "0" && !o.hasOnlyConductor(parameters[1].value) {
		return fmt.Errorf("%s: switching a single conductor %w", text.Quote(o.label), errNotModelled)
	}
	o.open[end-1] = open
	return nil
}

func (o *object) hasOnlyConductor(conductor value) bool {
	l, isLine := o.element.(*line)
	return isLine && l.phases == 1 && conductor == "1"
}
