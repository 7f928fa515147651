package extract

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
)

// Check says why the program cannot be used, if it cannot.
func (o OCR) Check(ctx context.Context) error {
	if o.Tesseract == "" {
		return nil
	}
	listed, err := o.command(ctx, "--list-langs").CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s does not run: %w", o.Tesseract, err)
	}
	for language := range strings.SplitSeq(o.languages(), "+") {
		if !slices.Contains(strings.Fields(string(listed)), language) {
			return fmt.Errorf("%s has no language %q; install it", o.Tesseract, language)
		}
	}
	return nil
}

func (o OCR) languages() string { return cmp.Or(o.Languages, "eng") }

func (o OCR) command(ctx context.Context, arguments ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, o.Tesseract, arguments...)
	cmd.Env = append(environment(), "OMP_THREAD_LIMIT=1")
	return cmd
}

// environment is all that a reader is told, so that it holds none of the server's secrets.
func environment() (kept []string) {
	for _, name := range []string{"PATH", "TESSDATA_PREFIX", "SystemRoot"} {
		if value, set := os.LookupEnv(name); set {
			kept = append(kept, name+"="+value)
		}
	}
	return kept
}

// mayScan notes why not.
func (r *reading) mayScan() bool {
	switch {
	case r.Tesseract == "":
		r.note = needsOCR
	case r.scanned == maxScannedPages:
		r.note = manyScans
	default:
		return true
	}
	return false
}

func (r *reading) scan(picture []byte) error {
	if !r.mayScan() {
		return nil
	}
	r.scanned++
	// The server ends this process and all its children when its time is up.
	cmd := r.command(context.Background(), "stdin", "stdout", "-l", r.languages())
	cmd.Stdin = bytes.NewReader(picture)
	read, err := cmd.Output()
	if err != nil {
		return failedOCR
	}
	return r.add(string(read) + "\n")
}
