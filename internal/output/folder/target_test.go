package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
)

// files maps a path to its content.
type files map[string]string

var (
	before = files{"done": "1", "a": "1", "stale": "1", "sub/stale": "1"}
	after  = files{"done": "2", "a": "2", "z": "2", "sub/fresh": "2"}
)

func target(dir string) Target {
	owns := func(name string) bool { return slices.Contains([]string{"done", "a", "z", "stale", "sub"}, name) }
	return Target{Dir: dir, Force: true, Owns: owns, Last: "done"}
}

func (f files) write(dir string) error {
	for name, content := range f {
		path := filepath.Join(dir, name)
		err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666))
		if err != nil {
			return err
		}
	}
	return nil
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func folderWith(t *testing.T, f files) string {
	t.Helper()
	dir := t.TempDir()
	must(t, f.write(dir))
	return dir
}

func contents(t *testing.T, dir string) files {
	t.Helper()
	found := files{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		found[name] = string(data)
		return err
	}))
	return found
}

func holds(t *testing.T, dir string, want files) {
	t.Helper()
	if got := contents(t, dir); !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if stages, _ := filepath.Glob(filepath.Join(dir, stagePrefix+"*")); stages != nil {
		t.Errorf("left behind: %v", stages)
	}
}

// readOnly closes a folder to writing, and reports whether that binds this user. It does not bind root.
func readOnly(t *testing.T, dir string) bool {
	t.Helper()
	must(t, os.Chmod(dir, 0o500))
	t.Cleanup(func() { must(t, os.Chmod(dir, 0o700)) })
	return os.Geteuid() > 0
}

func TestAFolderKeepsItsIdentityAndNothingStale(t *testing.T) {
	parent := t.TempDir()
	dir := filepath.Join(parent, "out")
	must(t, errors.Join(os.Mkdir(dir, 0o710), before.write(dir)))
	was, err := os.Stat(dir)
	must(t, err)
	readOnly(t, parent)
	must(t, target(dir).Write(after.write))
	if is, err := os.Stat(dir); err != nil || !os.SameFile(was, is) || is.Mode() != was.Mode() {
		t.Errorf("it is another folder now: %v, %v", is, err)
	}
	holds(t, dir, after)
}

func TestALinkToAFolderStaysALink(t *testing.T) {
	dir, link := folderWith(t, before), filepath.Join(t.TempDir(), "link")
	must(t, os.Symlink(dir, link))
	must(t, target(link).Write(after.write))
	holds(t, dir, after)
}

func TestAFailedFillChangesNothing(t *testing.T) {
	dir, full := folderWith(t, before), errors.New("the disk is full")
	for _, out := range []string{dir, filepath.Join(dir, "new")} {
		err := target(out).Write(func(dir string) error { return errors.Join(after.write(dir), full) })
		if !errors.Is(err, full) {
			t.Errorf("got %v", err)
		}
		holds(t, dir, before)
	}
}

func staged(t *testing.T) *stage {
	t.Helper()
	s, err := newStage(t.TempDir())
	must(t, err)
	must(t, s.fill(after.write))
	return s
}

func TestAFailedMovePutsTheEarlierResultBack(t *testing.T) {
	for failing := range len(before) + len(after) {
		dir, moves := folderWith(t, before), 0
		err := target(dir).swap(staged(t), func(from, to string) error {
			moves++
			if moves == failing+1 {
				return fs.ErrPermission
			}
			return os.Rename(from, to)
		})
		if !errors.Is(err, fs.ErrPermission) {
			t.Errorf("move %d: got %v", failing, err)
		}
		holds(t, dir, before)
	}
}

func TestWhatCannotBePutBackIsKeptAndNamed(t *testing.T) {
	dir, s := folderWith(t, before), staged(t)
	err := target(dir).swap(s, func(from, to string) error {
		if filepath.Dir(to) == dir {
			return fs.ErrPermission
		}
		return os.Rename(from, to)
	})
	s.discard()
	if err == nil || !strings.Contains(err.Error(), s.old) {
		t.Errorf("got %v", err)
	}
	holds(t, s.old, before)
}

func TestTheLastEntryIsOnlyEverBesideAWholeResult(t *testing.T) {
	dir := folderWith(t, before)
	must(t, target(dir).swap(staged(t), func(from, to string) error {
		err := os.Rename(from, to)
		if now := contents(t, dir); now["done"] != "" && !maps.Equal(now, after) {
			t.Errorf("a kill now would leave %v", now)
		}
		return err
	}))
}

func TestAKilledRunDoesNotBlockTheNext(t *testing.T) {
	out := target(folderWith(t, files{".flexhood-123/new/a": "half", ".a.4567": "half"}))
	out.Force = false
	must(t, out.Write(after.write))
	holds(t, out.Dir, after)
}

func TestAForeignFileIsNeverTouched(t *testing.T) {
	for _, name := range []string{"mine.yaml", ".git/HEAD", ".flexhood-notes", ".backup.1"} {
		dir := t.TempDir()
		mine := files{name: "mine"}
		err := target(dir).Write(func(stage string) error { return errors.Join(after.write(stage), mine.write(dir)) })
		refused := errors.Is(err, ErrTaken) && errors.Is(target(dir).Check(), ErrTaken)
		if !refused || !maps.Equal(contents(t, dir), mine) {
			t.Errorf("%s: got %v, and %v", name, err, contents(t, dir))
		}
	}
}

func TestAFolderThatAppearsMeanwhileIsFilled(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	must(t, target(dir).Write(func(stage string) error { return errors.Join(after.write(stage), before.write(dir)) }))
	holds(t, dir, after)
}

func TestAStageThatWasRemovedIsNotPublished(t *testing.T) {
	dir := folderWith(t, before)
	err := target(dir).Write(func(stage string) error {
		return errors.Join(os.RemoveAll(filepath.Dir(stage)), files{"sub/fresh": "2"}.write(stage))
	})
	if err == nil {
		t.Error("half a result was accepted")
	}
	holds(t, dir, before)
}

func TestConcurrentRunsDoNotMixTheirResults(t *testing.T) {
	if runtime.GOOS != "linux" && runtime.GOOS != "darwin" {
		t.Skip("folders cannot be locked here")
	}
	dir := t.TempDir()
	var runs sync.WaitGroup
	for i := range 8 {
		runs.Go(func() {
			own := fmt.Sprint(i)
			if err := target(dir).Write(files{"done": own, "a": own, "sub/a": own}.write); err != nil {
				t.Error(err)
			}
		})
	}
	runs.Wait()
	winner := contents(t, dir)["done"]
	holds(t, dir, files{"done": winner, "a": winner, "sub/a": winner})
}

func TestAFolderWithoutPermissionIsRefused(t *testing.T) {
	closed, closedBelow := t.TempDir(), folderWith(t, before)
	if !readOnly(t, closed) || !readOnly(t, filepath.Join(closedBelow, "sub")) {
		t.Skip("modes do not bind this user")
	}
	for name, err := range map[string]error{
		"the folder":        target(closed).Check(),
		"its parent":        target(filepath.Join(closed, "a", "b")).Check(),
		"a folder in it":    target(closedBelow).Check(),
		"the file's folder": CheckFile(filepath.Join(closed, "a")),
	} {
		if !errors.Is(err, ErrUnwritable) || !errors.Is(err, fs.ErrPermission) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestAFolderWithOnlyClutterIsEmptyAndKeepsIt(t *testing.T) {
	clutter := files{
		".DS_Store": "", "THUMBS.DB": "", "Desktop.ini": "", "._a": "", ".directory": "", "lost+found/#12": "",
		".Trash-1000/files/old": "",
	}
	out := target(folderWith(t, clutter))
	out.Force = false
	must(t, out.Write(after.write))
	maps.Copy(clutter, after)
	holds(t, out.Dir, clutter)
}
