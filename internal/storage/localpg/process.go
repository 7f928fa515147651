package localpg

import (
	"context"
	"os/exec"
	"runtime"
	"syscall"
	"time"
)

const (
	pollInterval = 10 * time.Millisecond
	// shutdownPatience allows for the checkpoint that follows a large import.
	shutdownPatience = time.Minute
)

// process is a child that is always reaped.
type process struct {
	cmd  *exec.Cmd
	done chan struct{}
	// err is set once done is closed.
	err error
}

func spawn(cmd *exec.Cmd) (*process, error) {
	p := &process{cmd: cmd, done: make(chan struct{})}
	started := make(chan error)
	go func() {
		// Linux sends the parent-death signal when the forking thread ends, so that thread has to outlive the child.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err == nil {
			p.err = cmd.Wait()
			close(p.done)
		}
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	return p, nil
}

// stop escalates from PostgreSQL's fast shutdown to its immediate one, and then to a kill.
func (p *process) stop() error {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGQUIT, syscall.SIGKILL} {
		_ = p.cmd.Process.Signal(signal) // fails only when it has exited already
		select {
		case <-p.done:
			return p.err
		case <-time.After(shutdownPatience):
		}
	}
	<-p.done
	return p.err
}

func pause(ctx context.Context, duration time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(duration):
		return nil
	}
}
