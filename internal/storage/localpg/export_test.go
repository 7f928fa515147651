package localpg

import "syscall"

// Abandon gives up the folder's lock and leaves PostgreSQL running, as a killed parent does outside Linux.
func (c *Cluster) Abandon() error { return syscall.Flock(int(c.home.lock.Fd()), syscall.LOCK_UN) }
