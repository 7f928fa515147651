package extract

import (
	"os"
	"syscall"
)

// ownProgram is the running one, even once an upgrade has replaced its file.
func ownProgram() (string, error) { return "/proc/self/exe", nil }

func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func killGroup(p *os.Process) { _ = syscall.Kill(-p.Pid, syscall.SIGKILL) } // It may be gone already.

// confine bounds this process and its children, and has them give way to requests.
func confine() error {
	_ = syscall.Setpriority(syscall.PRIO_PGRP, 0, 10) // It may be lower already.
	// A crash must leave no copy of the file on the disk.
	if err := syscall.Setrlimit(syscall.RLIMIT_CORE, &syscall.Rlimit{}); err != nil {
		return err
	}
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_DATA, &limit); err != nil {
		return err
	}
	most := min(limit.Cur, maxMemory)
	return syscall.Setrlimit(syscall.RLIMIT_DATA, &syscall.Rlimit{Cur: most, Max: most})
}
