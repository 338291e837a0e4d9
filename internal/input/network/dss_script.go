package network

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
)

// script is the state of OpenDSS while it runs commands.
type script struct {
	files files
	at    place
	// defaultHz outlasts Clear.
	defaultHz float64
	// batchWork counts what BatchEdit and wildcards have done.
	batchWork int
	circuit
}

// circuit is what Clear forgets.
type circuit struct {
	objects []*object
	byClass map[string][]*object
	// byName is keyed by class.name, in lower case.
	byName map[string]*object
	// active is the object that More goes on with.
	active *object
	// hz is 0 for the default.
	hz               float64
	loadMultiplier   float64
	basesKV          []float64
	positions        map[string]*[2]float64
	missingPositions tally
}

func newCircuit() circuit {
	return circuit{
		byClass: map[string][]*object{}, byName: map[string]*object{}, positions: map[string]*[2]float64{},
		loadMultiplier: 1,
	}
}

const openDSSDefaultHz = 60

func readOpenDSS(path, content string, info fs.FileInfo) (*parts, error) {
	s := &script{defaultHz: openDSSDefaultHz, circuit: newCircuit()}
	s.files = files{bytes: int64(len(content)), listings: map[string]map[string]string{}}
	if err := s.files.countLines(content); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if err := s.run(path, content, info); err != nil {
		return nil, err
	}
	if s.byName[sourceName] == nil {
		return nil, fmt.Errorf("%s: has no `New Circuit`: give the master file of an OpenDSS network", path)
	}
	return s.assemble()
}

// scriptError is an error that has its place, and so needs none from the scripts that redirected there.
type scriptError struct {
	place
	cause error
}

func (e *scriptError) Error() string { return fmt.Sprintf("%s: %v", e.place, e.cause) }

func (e *scriptError) Unwrap() error { return e.cause }

func (s *script) run(path, content string, info fs.FileInfo) error {
	s.files.folder = filepath.Dir(path)
	s.files.running = append(s.files.running, info)
	commentStart := 0
	for number, line := range lines(content) {
		// As in OpenDSS, a block comment takes whole lines.
		if commentStart == 0 && strings.HasPrefix(line, "/*") {
			commentStart = number
		}
		if commentStart != 0 {
			if strings.Contains(line, "*/") {
				commentStart = 0
			}
			continue
		}
		s.at = place{path, number}
		err := s.execute(line)
		if _, placed := errors.AsType[*scriptError](err); placed {
			return err
		}
		if err != nil {
			return &scriptError{place{path, number}, err}
		}
	}
	if commentStart != 0 {
		return &scriptError{place{path, commentStart}, errors.New("the comment that starts here has no */")}
	}
	s.files.running = s.files.running[:len(s.files.running)-1]
	return nil
}

// harmlessCommands show, save or solve the circuit, and do not change it.
var harmlessCommands = strings.Fields(`save show plot reset dump help quit ? next panel sample about calcvoltagebases
	buildy get init export fileedit voltages currents powers seqvoltages seqcurrents seqpowers losses phaselosses
	cktlosses totals summary makebuslist interpolate visualize closedi formedit puvoltages zsc zsc10 zscrefresh ysc
	varvalues varnames classes userclasses nodelist nodediff addbusmarker clearbusmarkers uuids guids rotate relcalc
	reprocessbuses cleanup finishtimestep totalpowers di_plot comparecases yearlycurves exportoverloads
	exportvviolations giscoords wait solveall`)

// commands are in the order in which OpenDSS tries abbreviations.
var commands = slices.Concat(
	strings.Fields("new edit more m select solve enable disable compile set open close redirect clear"),
	harmlessCommands,
	strings.Fields("buscoords latlongcoords setbusxy batchedit clearall"))

func (s *script) execute(line string) error {
	parameters, err := splitCommand(line)
	if err != nil || len(parameters) == 0 {
		return err
	}
	if parameters[0].name != "" {
		return s.assign(parameters)
	}
	index := complete(parameters[0].value.lower(), commands)
	if index < 0 {
		return fmt.Errorf("the command %s is unknown, or %w", parameters[0].value.quoted(), errNotModelled)
	}
	command, parameters := commands[index], parameters[1:]
	switch {
	case slices.Contains(harmlessCommands, command):
		return nil
	case command == "clear" || command == "clearall":
		s.circuit = newCircuit()
		return nil
	case command == "set" || command == "solve":
		return s.setOptions(parameters)
	case command == "more" || command == "m":
		return s.edit(s.active, parameters)
	case len(parameters) == 0:
		return fmt.Errorf("%s needs a name after it", command)
	}
	return s.executeOn(command, parameters[0].value, parameters[1:])
}

// executeOn runs a command whose first parameter names a file, a bus or an object.
func (s *script) executeOn(command string, name value, parameters []parameter) error {
	switch command {
	case "redirect":
		folder := s.files.folder
		err := s.include(name)
		s.files.folder = folder
		return err
	case "compile": // unlike Redirect, it stays in the file's folder
		return s.include(name)
	case "buscoords", "latlongcoords":
		return s.readPositions(command, name)
	case "setbusxy":
		s.setPosition(name, parameters)
		return nil
	case "new":
		return s.create(name, parameters)
	case "batchedit":
		return s.batchEdit(name, parameters)
	case "enable":
		return s.editAll(name, parameter{"enabled", "yes"})
	case "disable":
		return s.editAll(name, parameter{"enabled", "no"})
	}
	o, err := s.find(name)
	if err != nil {
		return err
	}
	s.active = o
	switch command {
	case "open", "close":
		return o.setOpen(command == "open", parameters)
	case "edit":
		return s.edit(o, parameters)
	}
	return nil
}

func (s *script) include(name value) error {
	path := s.files.find(name)
	content, info, err := s.files.readScript(path)
	if err != nil {
		return fmt.Errorf("%s %w", name.quoted(), err)
	}
	return s.run(path, content, info)
}

// assign runs `Class.name.property=value`, and `property=value` for the active object.
func (s *script) assign(parameters []parameter) error {
	dot := strings.LastIndexByte(parameters[0].name, '.')
	if dot < 0 {
		return s.edit(s.active, parameters)
	}
	o, err := s.find(value(parameters[0].name[:dot]))
	if err != nil {
		return err
	}
	parameters[0].name = parameters[0].name[dot+1:]
	return s.edit(o, parameters)
}

// options are those of Set that matter here, after those that take their abbreviations.
// The others steer the solver, time series and reports.
var options = strings.Fields(`type element hour sec year frequency mode number time class object circuit editor
	loadmodel loadmult voltagebases basefrequency cktmodel defaultdaily defaultbasefrequency log longlinecorrection`)

func (s *script) setOptions(parameters []parameter) error {
	for _, p := range parameters {
		index := complete(p.name, options)
		if index < 0 {
			continue
		}
		if err := s.setOption(options[index], p.value); err != nil {
			return fmt.Errorf("%s: %w", options[index], err)
		}
	}
	return nil
}

// maxBases is far more voltage levels than a network has.
const maxBases = 100

func (s *script) setOption(name string, v value) (err error) {
	switch name {
	case "defaultbasefrequency":
		s.defaultHz, err = v.positive()
	case "frequency", "basefrequency":
		s.hz, err = v.positive()
	case "loadmult":
		s.loadMultiplier, err = v.number()
	case "voltagebases":
		s.basesKV, err = v.numbers()
		if len(s.basesKV) > maxBases {
			return fmt.Errorf("there are more than %d", maxBases)
		}
	case "element", "object":
		s.active, err = s.find(v)
	case "cktmodel", "longlinecorrection":
		if v.startsWith("p", "y", "t") {
			return fmt.Errorf("%s %w", v.quoted(), errNotModelled)
		}
	}
	return err
}

// readPositions reads lines of a bus and two coordinates. They only serve the drawing, so a missing file is a note.
func (s *script) readPositions(command string, name value) error {
	content, _, err := s.files.read(s.files.find(name))
	if errors.Is(err, fs.ErrNotExist) {
		s.missingPositions.add(fmt.Sprintf("%s: %s", s.at, name.quoted()))
		return nil
	}
	if err != nil {
		return fmt.Errorf("%s %w", name.quoted(), err)
	}
	for _, line := range lines(content) {
		fields, err := splitCommand(line)
		if err != nil || len(fields) < 3 {
			continue
		}
		if command == "latlongcoords" {
			fields[1], fields[2] = fields[2], fields[1]
		}
		s.setPosition(fields[0].value, fields[1:])
	}
	return nil
}

// setPosition passes over what is no position, such as a heading.
func (s *script) setPosition(bus value, xy []parameter) {
	if len(xy) < 2 || len(s.positions) >= maxObjects {
		return
	}
	x, errX := xy[0].value.number()
	y, errY := xy[1].value.number()
	if errX == nil && errY == nil {
		s.positions[bus.lower()] = &[2]float64{x, y}
	}
}
