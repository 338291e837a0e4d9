package uplot

import (
	"errors"
	"io/fs"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/flexhood/flexhood/internal/dev/need"
)

func TestTheLibraryCanStandInAPage(t *testing.T) {
	library, err := Load()
	if errors.Is(err, fs.ErrNotExist) {
		need.That(t, "uPlot, which make fetches", err)
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"Permission is hereby granted", "var uPlot="} {
		if !strings.Contains(library.Script, want) {
			t.Errorf("the script lacks %q", want)
		}
	}
	if !strings.Contains(library.Style, ".u-over") {
		t.Error("the style sheet is not uPlot's")
	}
	// A browser would end the element there, or change the text that a page's policy has the hash of.
	unsafe := regexp.MustCompile(`(?i)</script|</style|<!--|\r`)
	if found := unsafe.FindString(library.Script + library.Style); found != "" {
		t.Errorf("it holds %q", found)
	}
}

func TestAMissingOrAlteredTarballIsRefused(t *testing.T) {
	if _, err := npmPackage.Embedded(fstest.MapFS{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("missing: %v", err)
	}
	altered := fstest.MapFS{"dist/" + npmPackage.Tarball(): {Data: []byte("other")}}
	if _, err := npmPackage.Embedded(altered); err == nil || !strings.Contains(err.Error(), "SHA-512 differs") {
		t.Errorf("altered: %v", err)
	}
}
