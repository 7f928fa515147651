//go:build !linux

package child

import "syscall"

func endsWithParent() *syscall.SysProcAttr { return nil }
