package main

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"
)

// version is set by the Makefile and the Dockerfile.
var version string

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}

// namesSource reports whether a version stands for one state of the source: a tag or a commit, without changes.
func namesSource(version string) bool {
	return version != "" && version != "(devel)" && version != "unknown" && !strings.HasSuffix(version, "dirty")
}

// queueVersion is what a sweep and its workers must share. If the version does not tell which source was built,
// only copies of one binary are known to give the same results.
func queueVersion() (string, error) {
	if namesSource(buildVersion()) {
		return buildVersion(), nil
	}
	hash, err := hashOfBinary()
	if err != nil {
		return "", fmt.Errorf("this build has no version, and cannot read itself to tell what it is: %w", err)
	}
	return fmt.Sprintf("%s, binary %x", buildVersion(), hash[:8]), nil
}

func hashOfBinary() ([]byte, error) {
	path, err := os.Executable()
	if err != nil {
		return nil, err
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, f)
	return hash.Sum(nil), err
}
