package report

import (
	"context"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"time"
)

// NoteMachine records the hardware, how busy it already is, and the commit.
func (r *Report) NoteMachine(ctx context.Context) {
	kibibytes, _ := strconv.ParseFloat(strings.TrimSuffix(procField("/proc/meminfo", "MemTotal"), " kB"), 64)
	averages, _ := os.ReadFile("/proc/loadavg")
	busy, _, _ := strings.Cut(string(averages), " ")
	r.Notef("Machine: %d cores of %s, %.0f GiB, %s/%s; load average %s at the start.",
		runtime.NumCPU(), procField("/proc/cpuinfo", "model name"), kibibytes/(1<<20), runtime.GOOS, runtime.GOARCH, busy)
	commit, err := exec.CommandContext(ctx, "git", "describe", "--always", "--dirty").Output()
	if err != nil {
		commit = []byte("unknown")
	}
	r.Notef("Privity at commit %s, built with %s, on %s.", strings.TrimSpace(string(commit)), runtime.Version(), time.Now().Format(time.DateOnly))
}

func procField(path, name string) string {
	text, _ := os.ReadFile(path)
	for line := range strings.Lines(string(text)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return "unknown"
}

// ModuleVersion is the version of a Go module in this program.
func ModuleVersion(path string) string {
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, module := range build.Deps {
			if module.Path == path {
				return module.Version
			}
		}
	}
	return "unknown"
}
