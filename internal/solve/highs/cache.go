package highs

import (
	"context"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tetratelabs/wazero"
)

// The compilation cache is wazero's: a folder for each of its versions, with a file for each compiled module.
// wazero never replaces a damaged file, and checks only a part of it, so that other damage crashes the process.
// A file is therefore trusted only with a seal: an empty file beside it, with the file's checksum in its name.
//
// Processes need no lock. wazero writes a file by renaming it, and reads it through one descriptor. At worst one
// process removes a good file that another is about to seal, and compiles it again.
const (
	compiledDir = "compiled"
	sealSuffix  = ".ok"

	// The cache holds machine code, so only its owner may write there.
	privateFile = 0o600
	privateDir  = 0o700
)

// compile loads the solver from the cache in dir, or compiles it and leaves it there.
// A cache that cannot be used, or a dir of "", costs two seconds, not the run.
func compile(ctx context.Context, wasm []byte, dir string) (wazero.Runtime, wazero.CompiledModule, error) {
	if dir != "" {
		if runtime, module, err := compileCached(ctx, wasm, filepath.Join(dir, compiledDir)); err == nil {
			return runtime, module, nil
		}
	}
	return build(ctx, wasm, wazero.NewRuntimeConfig())
}

func compileCached(ctx context.Context, wasm []byte, dir string) (wazero.Runtime, wazero.CompiledModule, error) {
	sound, err := removeDamaged(dir)
	if err != nil {
		return nil, nil, err
	}
	cache, err := wazero.NewCompilationCacheWithDir(dir)
	if err != nil {
		return nil, nil, err
	}
	runtime, module, err := build(ctx, wasm, wazero.NewRuntimeConfig().WithCompilationCache(cache))
	if err != nil {
		return nil, nil, err
	}
	for _, path := range cachedModules(dir) {
		if !slices.Contains(sound, path) {
			seal(path)
		}
	}
	return runtime, module, nil
}

func build(ctx context.Context, wasm []byte, c wazero.RuntimeConfig) (wazero.Runtime, wazero.CompiledModule, error) {
	runtime := wazero.NewRuntimeWithConfig(ctx, c)
	module, err := runtime.CompileModule(ctx, wasm)
	if err != nil {
		_ = runtime.Close(ctx) // it holds only memory
		return nil, nil, err
	}
	return runtime, module, nil
}

// removeDamaged removes each cached module that does not match a seal, and returns the others.
func removeDamaged(dir string) (sound []string, err error) {
	for _, path := range append(children(dir), dir) {
		if info, err := os.Lstat(path); err == nil && info.Mode().IsRegular() {
			_ = os.Remove(path) // a folder belongs here; if the file stays, wazero says so
		}
	}
	for _, path := range cachedModules(dir) {
		if isSealed(path) {
			sound = append(sound, path)
			continue
		}
		for _, other := range children(filepath.Dir(path)) {
			if strings.HasPrefix(other, path) && strings.HasSuffix(other, sealSuffix) {
				_ = os.Remove(other) // an old seal only takes up a name
			}
		}
		if err := os.RemoveAll(path); err != nil {
			return nil, err
		}
	}
	return sound, nil
}

// cachedModules leaves out the names with a dot: seals, and files that wazero is still writing.
func cachedModules(dir string) (paths []string) {
	for _, version := range children(dir) {
		for _, path := range children(version) {
			if filepath.Ext(path) == "" {
				paths = append(paths, path)
			}
		}
	}
	return paths
}

func children(dir string) (paths []string) {
	entries, _ := os.ReadDir(dir) // what is not a readable folder has none
	for _, entry := range entries {
		paths = append(paths, filepath.Join(dir, entry.Name()))
	}
	return paths
}

// sealOf is the path of the seal for a file's present content. CRC-32 takes a few milliseconds for the solver's
// 20 MB, and is enough against accidents.
func sealOf(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	sum := crc32.NewIEEE()
	size, err := io.Copy(sum, f)
	return fmt.Sprintf("%s.%d-%08x%s", path, size, sum.Sum32(), sealSuffix), err
}

func isSealed(path string) bool {
	name, err := sealOf(path)
	if err != nil {
		return false
	}
	_, err = os.Stat(name)
	return err == nil
}

func seal(path string) {
	if name, err := sealOf(path); err == nil {
		_ = os.WriteFile(name, nil, privateFile) // without a seal the next run compiles again
	}
}
