// Package uplot holds uPlot, the library that draws charts in a browser, if `make` has put it in the binary.
// It is never fetched later, so that no page waits on a network.
package uplot

import (
	"embed"
	"sync"

	"github.com/flexhood/flexhood/internal/input/npm"
)

var npmPackage = npm.Package{
	Title: "uPlot", Name: "uplot", Version: "1.6.32",
	SHA512: "KIMVnG68zvu5XXUbC4LQEPnhwOxBuLyW1AHtpm6IKTXImkbLgkMy+jabjLgSLMasNuGGzQm/ep3tOkyTxpiQIw==",
}

//go:embed dist
var dist embed.FS

// Library is what a page needs. Both parts can stand inside its script and style elements as they are.
type Library struct {
	// Script defines the global uPlot. It begins with its licence, since pages are passed on.
	Script string
	Style  string
}

// Load returns the library. The error says why the binary has none; a page must then do without.
func Load() (Library, error) { return load() }

var load = sync.OnceValues(func() (Library, error) {
	tarball, err := npmPackage.Embedded(dist)
	if err != nil {
		return Library{}, err
	}
	files, err := npmPackage.Unpack(tarball, "LICENSE", "dist/uPlot.iife.min.js", "dist/uPlot.min.css")
	if err != nil {
		return Library{}, err
	}
	licence, script, style := string(files[0]), string(files[1]), string(files[2])
	return Library{Script: "/*\n" + licence + "\n*/\n" + script, Style: style}, nil
})
