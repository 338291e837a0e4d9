//go:build !linux && !darwin

package folder

// lock does nothing where a folder cannot be locked.
func lock(string) (unlock func()) { return func() {} }
