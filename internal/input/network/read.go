// Package network reads radial distribution networks from OpenDSS scripts and pandapower's JSON.
//
// What would change a power flow and is not modelled is refused, with its name and place. Each reader gathers parts,
// and tree.go joins them into a grid.Network.
package network

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/flexhood/flexhood/internal/input/text"
	"github.com/flexhood/flexhood/internal/model/grid"
)

// maxBytes bounds all the files of a network together. A file counts each time that it is read.
const maxBytes = 64 << 20

// Read reads a network: as pandapower's if the file is JSON, and otherwise as OpenDSS's.
// The notes say where the model departs from the file.
func Read(path string) (n *grid.Network, notes []string, err error) {
	content, info, err := readFile(path, maxBytes)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	var p *parts
	switch {
	case strings.ContainsRune(content, 0):
		return nil, nil, fmt.Errorf("%s: is not text: give an OpenDSS script, or the JSON of pandapower.to_json", path)
	case strings.EqualFold(filepath.Ext(path), ".json") || strings.HasPrefix(strings.TrimSpace(content), "{"):
		p, err = readPandapower(path, content)
	default:
		p, err = readOpenDSS(path, content, info)
	}
	if err != nil {
		return nil, nil, err
	}
	return p.join(path)
}

// readFile returns a file's text as UTF-8. It refuses what could block or never end, such as a pipe.
func readFile(path string, bytesLeft int64) (string, fs.FileInfo, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return "", nil, unreadable(err)
	case !info.Mode().IsRegular():
		return "", nil, errors.New("is not a file")
	case info.Size() > bytesLeft:
		return "", nil, fmt.Errorf("takes the network's files over their limit of %d MB", maxBytes/bytesPerMB)
	}
	f, err := os.Open(path)
	if err != nil {
		return "", nil, unreadable(err)
	}
	defer f.Close()
	decoded, _ := text.Decode(io.LimitReader(f, info.Size()))
	content, err := io.ReadAll(decoded)
	if err != nil {
		return "", nil, unreadable(err)
	}
	return text.Mend(string(content)), info, nil
}

// unreadable leaves out the path, which the caller gives.
func unreadable(err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("cannot be read: %w", err)
}

// Factors between units.
const (
	bytesPerMB = 1 << 20
	kilo       = 1e3
	micro      = 1e-6
	nano       = 1e-9
	percent    = 0.01
)

var errNotModelled = errors.New("is not modelled")
