//go:build soak && !linux

package soak

import "syscall"

func endsWithParent() *syscall.SysProcAttr { return nil }
