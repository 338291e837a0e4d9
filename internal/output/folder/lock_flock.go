//go:build linux || darwin

package folder

import (
	"os"
	"syscall"
)

// lock waits until no other run is writing into a folder, so that two results cannot mix.
// The lock ends with its process, and so a killed run leaves none.
func lock(dir string) (unlock func()) {
	f, err := os.Open(dir)
	if err != nil {
		return func() {}
	}
	_ = syscall.Flock(int(f.Fd()), syscall.LOCK_EX) // some network file systems have no locks, and must still work
	return func() { _ = f.Close() }
}
