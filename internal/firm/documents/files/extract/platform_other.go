//go:build !linux

package extract

import (
	"os"
	"syscall"
)

func ownProgram() (string, error) { return os.Executable() }

func ownGroup() *syscall.SysProcAttr { return nil }

func killGroup(p *os.Process) { _ = p.Kill() } // It may be gone already.

// Only Linux bounds a reader's memory.
func confine() error { return nil }
