package highs

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/tetratelabs/wazero"
)

// answerModule exports a function f that returns 42. It compiles in no time, unlike the solver.
const answerModule = "\x00asm\x01\x00\x00\x00" + "\x01\x05\x01\x60\x00\x01\x7f" + "\x03\x02\x01\x00" +
	"\x07\x05\x01\x01f\x00\x00" + "\x0a\x06\x01\x04\x00\x41\x2a\x0b"

func runAnswer(t *testing.T, dir string) {
	t.Helper()
	runtime, compiled, err := compile(t.Context(), []byte(answerModule), dir)
	if err != nil {
		t.Error(err)
		return
	}
	defer runtime.Close(t.Context())
	module, err := runtime.InstantiateModule(t.Context(), compiled, wazero.NewModuleConfig())
	if err != nil {
		t.Error(err)
		return
	}
	if got, err := module.ExportedFunction("f").Call(t.Context()); err != nil || got[0] != 42 {
		t.Errorf("got %v, %v", got, err)
	}
}

// filledCache returns a cache's folder, and the path and the content of its one module.
func filledCache(t *testing.T) (dir, path string, good []byte) {
	t.Helper()
	dir = t.TempDir()
	runAnswer(t, dir)
	paths := cachedModules(filepath.Join(dir, compiledDir))
	if len(paths) != 1 {
		t.Fatalf("the cache holds %v", paths)
	}
	good, err := os.ReadFile(paths[0])
	if err != nil {
		t.Fatal(err)
	}
	return dir, paths[0], good
}

func expectRepaired(t *testing.T, path string, good []byte) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || !bytes.Equal(got, good) || !isSealed(path) {
		t.Errorf("not repaired: %d of %d bytes, sealed %v, %v", len(got), len(good), isSealed(path), err)
	}
}

func TestADamagedCacheIsRepaired(t *testing.T) {
	dir, path, good := filledCache(t)
	damages := [][]byte{nil, good[:3], good[:len(good)/2], good[:len(good)-1], bytes.Repeat([]byte("junk"), 99)}
	for i := range good { // wazero's own checksum leaves out the lengths and the functions' addresses
		flipped := slices.Clone(good)
		flipped[i] ^= 0xff
		damages = append(damages, flipped)
	}
	for _, damaged := range damages {
		if err := os.WriteFile(path, damaged, 0o600); err != nil {
			t.Fatal(err)
		}
		runAnswer(t, dir)
		expectRepaired(t, path, good)
	}
}

func TestACacheWithTheWrongKindOfEntryIsRepaired(t *testing.T) {
	dir, path, good := filledCache(t)
	for _, wrong := range []string{filepath.Join(path, "file"), filepath.Dir(path), filepath.Join(dir, compiledDir)} {
		err := errors.Join(os.RemoveAll(dir), os.MkdirAll(filepath.Dir(wrong), 0o700), os.WriteFile(wrong, nil, 0o600))
		if err != nil {
			t.Fatal(err)
		}
		runAnswer(t, dir)
		expectRepaired(t, path, good)
	}
}

func TestASoundCacheIsNotCompiledAgain(t *testing.T) {
	dir, path, _ := filledCache(t)
	witness := filepath.Join(t.TempDir(), "witness") // the link keeps a new file from getting the same inode
	if err := os.Link(path, witness); err != nil {
		t.Skip(err)
	}
	runAnswer(t, dir)
	was, _ := os.Stat(witness)
	if is, err := os.Stat(path); err != nil || !os.SameFile(was, is) {
		t.Errorf("the file was replaced: %v", err)
	}
}

func TestManyRunsCanRepairACacheAtOnce(t *testing.T) {
	dir, path, good := filledCache(t)
	if err := os.Truncate(path, 10); err != nil {
		t.Fatal(err)
	}
	var runs sync.WaitGroup
	for range 8 {
		runs.Go(func() { runAnswer(t, dir) })
	}
	runs.Wait()
	expectRepaired(t, path, good)
}

func TestACacheThatCannotBeWrittenCostsOnlyTime(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	runAnswer(t, file)
	runAnswer(t, "")
}
