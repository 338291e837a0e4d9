// Package npm reads the tarballs that `npm pack` fetches.
package npm

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/sha512"
	"encoding/base64"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
)

// Package is one version of a package.
type Package struct {
	// Title is what a message calls it.
	Title         string
	Name, Version string
	// SHA512 is that of its tarball, as npm gives it.
	SHA512 string
}

// String is the argument of `npm pack`.
func (p Package) String() string { return p.Name + "@" + p.Version }

// Tarball is the name of the file that `npm pack` writes.
func (p Package) Tarball() string { return p.Name + "-" + p.Version + ".tgz" }

// Verify checks that data is the package's tarball. source says where it came from.
func (p Package) Verify(source string, data []byte) error {
	if sum := sha512.Sum512(data); base64.StdEncoding.EncodeToString(sum[:]) != p.SHA512 {
		return fmt.Errorf("%s is not the %s tarball %s: its SHA-512 differs; get it again with `npm pack %s`",
			source, p.Title, p.Tarball(), p)
	}
	return nil
}

// Embedded reads the tarball from a binary's folder dist. The error is fs.ErrNotExist if it was built without.
func (p Package) Embedded(binary fs.FS) ([]byte, error) {
	data, err := fs.ReadFile(binary, "dist/"+p.Tarball())
	if err != nil {
		return nil, err
	}
	return data, p.Verify("the embedded "+p.Tarball(), data)
}

// Unpack returns the content of some files of the tarball, in the order of their paths within the package.
func (p Package) Unpack(tarball []byte, paths ...string) ([][]byte, error) {
	zipped, err := gzip.NewReader(bytes.NewReader(tarball))
	if err != nil {
		return nil, err
	}
	archive := tar.NewReader(zipped)
	contents := make([][]byte, len(paths))
	for i := firstMissing(contents); i >= 0; i = firstMissing(contents) {
		header, err := archive.Next()
		if err != nil {
			return nil, fmt.Errorf("the %s tarball lacks %s: %w", p.Title, paths[i], err)
		}
		wanted := slices.Index(paths, strings.TrimPrefix(header.Name, "package/"))
		if wanted < 0 {
			continue
		}
		contents[wanted], err = io.ReadAll(archive)
		if err != nil {
			return nil, err
		}
	}
	return contents, nil
}

func firstMissing(contents [][]byte) int {
	return slices.IndexFunc(contents, func(content []byte) bool { return content == nil })
}
