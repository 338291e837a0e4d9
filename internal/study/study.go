// Package study runs many scenarios for one question: a comparison, a sweep, or a paper's experiments.
package study

import (
	"errors"
	"slices"

	"github.com/flexhood/flexhood/internal/output/folder"
	"github.com/flexhood/flexhood/internal/output/report"
)

// ErrBadPlan marks a study that cannot be run as it was asked for.
var ErrBadPlan = errors.New("cannot run this study")

// statusFailed is the status of a run that gave no result.
const statusFailed = "failed"

// Progress hears what a study is about to do. It may be called from several goroutines.
type Progress func(doing string)

// target is a study's folder, which holds its page and the named files.
func target(dir string, force bool, files ...string) folder.Target {
	owns := func(name string) bool {
		return slices.Contains(files, name) || name == report.PageFile || name == report.FiguresDir
	}
	return folder.Target{Dir: dir, Force: force, Last: report.PageFile, Owns: owns}
}
