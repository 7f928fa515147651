// Package child runs the programs under measurement.
package child

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

// Command is a program to run, with additions to the environment.
type Command struct {
	Args, Env []string
	// Log is the file that takes its output.
	Log string
}

// Process is a started Command.
type Process struct {
	cmd     *exec.Cmd
	log     string
	exited  chan struct{}
	outcome error
	end     context.CancelFunc
}

// Start runs the command until it exits, is stopped, or the context ends.
func (c Command) Start(ctx context.Context) (*Process, error) {
	log, err := os.Create(c.Log)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	ctx, end := context.WithCancel(ctx)
	cmd := exec.CommandContext(ctx, c.Args[0], c.Args[1:]...)
	cmd.Env, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = append(os.Environ(), c.Env...), log, log, endsWithParent()
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(syscall.SIGTERM) }, 10*time.Second
	if err := cmd.Start(); err != nil {
		end()
		return nil, fmt.Errorf("%w; `make bench` builds what the benchmark runs", err)
	}
	p := &Process{cmd: cmd, log: c.Log, exited: make(chan struct{}), end: end}
	go func() {
		p.outcome = cmd.Wait()
		end()
		close(p.exited)
	}()
	return p, nil
}

// Run waits for the command to succeed, and returns its peak resident memory in MiB.
// It samples /proc because the figure in a child's rusage starts from its parent's.
func (c Command) Run(ctx context.Context) (peak float64, err error) {
	p, err := c.Start(ctx)
	if err != nil {
		return 0, err
	}
	for {
		if sampled, err := p.PeakMemory(); err == nil {
			peak = sampled
		}
		select {
		case <-p.exited:
			if p.outcome != nil {
				return 0, p.failure(p.outcome)
			}
			return peak, nil
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// Serve starts the command and returns once ready succeeds.
func (c Command) Serve(ctx context.Context, ready func(context.Context) error) (*Process, error) {
	p, err := c.Start(ctx)
	if err != nil {
		return nil, err
	}
	waiting, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	for {
		if err = ready(waiting); err == nil {
			return p, nil
		}
		select {
		case <-p.exited:
			return nil, p.failure(fmt.Errorf("it exited early (%s)", p.cmd.ProcessState))
		case <-waiting.Done():
			p.Stop()
			return nil, p.failure(fmt.Errorf("it never became ready: %w", err))
		case <-time.After(100 * time.Millisecond):
		}
	}
}

// Stop ends the process and waits for it.
func (p *Process) Stop() {
	p.end()
	<-p.exited
}

// PeakMemory is the most that the process has had resident, in MiB.
func (p *Process) PeakMemory() (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes float64
	_, err = fmt.Sscan(rest, &kibibytes)
	return kibibytes / 1024, err
}

func (p *Process) failure(cause error) error {
	output, _ := os.ReadFile(p.log)
	return fmt.Errorf("%s: %w\n%s", filepath.Base(p.cmd.Path), cause, output[max(0, len(output)-2000):])
}

// FreeAddress is a loopback address that nothing listens on.
func FreeAddress(ctx context.Context) (string, error) {
	listener, err := (&net.ListenConfig{}).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}
