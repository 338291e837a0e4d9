//go:build unix

package program

import (
	"os/exec"
	"sync"
	"syscall"
)

func inShell(line string) *exec.Cmd { return exec.Command("/bin/sh", "-c", line) }

// startGroup starts a command in a process group of its own, and returns the function that kills that group.
//
// The group's leader is a shell that waits for the end of a pipe from this process, and then kills the group. So the
// group ends even if flexhood is killed, and its number cannot have passed to another by then.
func startGroup(cmd *exec.Cmd) (kill func(), err error) {
	leader := inShell("trap '' HUP INT TERM; read -r line; kill -s KILL 0")
	leader.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if _, err := leader.StdinPipe(); err != nil {
		return nil, err
	}
	if err := leader.Start(); err != nil {
		return nil, err
	}
	group := leader.Process.Pid
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: group}
	err = cmd.Start()
	kill = sync.OnceFunc(func() {
		// Any of them may have ended already, and the command may have left the group.
		_ = syscall.Kill(-group, syscall.SIGKILL)
		if cmd.Process != nil {
			_ = cmd.Process.Kill()
		}
		_ = leader.Wait()
	})
	if err != nil {
		kill()
	}
	return kill, err
}
