package extract

import (
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"runtime/debug"
	"sync"
	"syscall"
	"time"

	"privity/internal/value/lifecycle"
)

// The reader is this same program, started under another name.
const processName = "privity-text-reader"

// What one file may take.
const (
	Time        = 2 * time.Minute
	TimeWithOCR = 12 * time.Minute
	maxMemory   = 1536 << 20
	// idleTime is how long a reader waits for another file. Compiling PDFium takes it some seconds.
	idleTime = time.Minute
)

type request struct {
	File []byte
	OCR  OCR
}

// An init, so that whatever links this package can be its reader, a test too.
func init() {
	if len(os.Args) == 1 && os.Args[0] == processName {
		serve()
		os.Exit(0)
	}
}

// serve answers until the server closes its input.
func serve() {
	// A supervisor signals every process of a service, and that must not pass for a bad file.
	signal.Ignore(syscall.SIGTERM, os.Interrupt)
	debug.SetMemoryLimit(maxMemory / 2)
	in, out := gob.NewDecoder(os.Stdin), gob.NewEncoder(os.Stdout)
	for err := cmp.Or(confine(), out.Encode(Result{})); err == nil; {
		var next request
		if err = in.Decode(&next); err == nil {
			err = out.Encode(read(next.File, next.OCR))
		}
	}
}

// Reader reads one file at a time. Its process starts when it is needed, and ends when it is not.
type Reader struct {
	OCR OCR
	// Time, unless it is zero, replaces the limit on one file.
	Time time.Duration

	mu      sync.Mutex
	process *process
	idle    *time.Timer
}

type process struct {
	cmd *exec.Cmd
	in  *gob.Encoder
	out *gob.Decoder
}

func start() (*process, error) {
	program, err := ownProgram()
	if err != nil {
		return nil, err
	}
	cmd := &exec.Cmd{Path: program, Args: []string{processName}, Env: append(environment(), "GOMAXPROCS=1"), SysProcAttr: ownGroup()}
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p := &process{cmd, gob.NewEncoder(in), gob.NewDecoder(out)}
	// It speaks first, so that a failure to start is blamed on no file.
	if err := p.out.Decode(&Result{}); err != nil {
		p.stop()
		return nil, err
	}
	return p, nil
}

func (p *process) stop() {
	killGroup(p.cmd.Process)
	_ = p.cmd.Wait() // It was killed.
}

// Read returns an error only for what is not the file's fault.
func (r *Reader) Read(ctx context.Context, file io.Reader) (result Result, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	content, err := io.ReadAll(io.LimitReader(file, MaxFileBytes+1))
	if err != nil || len(content) > MaxFileBytes {
		return Result{Status: lifecycle.TextUnreadable, Note: TooLarge}, err
	}
	// One that has had other files may have died of those, so a file is blamed only by a new one.
	for used := true; used; {
		if used = r.process != nil; !used {
			if r.process, err = start(); err != nil {
				return result, fmt.Errorf("starting the text reader: %w", err)
			}
		}
		if result = r.ask(ctx, content); result.Note != tooHungry || ctx.Err() != nil {
			break
		}
	}
	if r.idle == nil {
		r.idle = time.AfterFunc(idleTime, r.Close)
	}
	r.idle.Reset(idleTime)
	return result, ctx.Err()
}

func (r *Reader) ask(ctx context.Context, file []byte) (result Result) {
	limit, p := Time, r.process
	if r.OCR.Tesseract != "" {
		limit = TimeWithOCR
	}
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(r.Time, limit))
	defer cancel()
	spare := context.AfterFunc(ctx, func() { killGroup(p.cmd.Process) })
	err := p.in.Encode(request{file, r.OCR})
	if err == nil {
		err = p.out.Decode(&result)
	}
	if spare() && err == nil {
		return result
	}
	p.stop()
	if r.process = nil; ctx.Err() != nil {
		return Result{Status: lifecycle.TextUnreadable, Note: tooSlow}
	}
	return Result{Status: lifecycle.TextUnreadable, Note: tooHungry}
}

// Close ends the process. The next file starts another.
func (r *Reader) Close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.process != nil {
		r.process.stop()
		r.process = nil
	}
}
