package program

import (
	"os/exec"
	"strconv"
	"sync"
	"syscall"
)

func inShell(line string) *exec.Cmd {
	cmd := exec.Command("cmd.exe")
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd.exe /S /C "` + line + `"`}
	return cmd
}

// startGroup starts a command, and returns the function that kills it and its descendants.
func startGroup(cmd *exec.Cmd) (kill func(), err error) {
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	return sync.OnceFunc(func() {
		// The number of a process that has ended may be another's by now.
		_ = cmd.Process.WithHandle(func(uintptr) {
			_ = exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(cmd.Process.Pid)).Run()
		})
	}), nil
}
