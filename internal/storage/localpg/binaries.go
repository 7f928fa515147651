package localpg

import (
	"context"
	"fmt"
	"log/slog"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const oldestMajor = 15

var versionPattern = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

// installation is one version's programs.
type installation struct {
	binDir string
	major  int
	// release is set for downloads, which are leased from a cache.
	release func() error
}

func (i installation) program(name string) string { return filepath.Join(i.binDir, name) }

// binaries says where to get PostgreSQL's programs.
type binaries struct {
	installedDirs func(context.Context) []string
	downloader    downloader
}

func systemBinaries() binaries {
	return binaries{installedDirs: installedDirs, downloader: downloader{cacheDir: downloadDir, provider: upstreamProvider}}
}

// find returns programs that can open data of the given version; 0 means that any will do.
func (b binaries) find(ctx context.Context, l *launcher, dataMajor int, log *slog.Logger) (installation, error) {
	otherMajor := 0
	for _, dir := range b.installedDirs(ctx) {
		major, err := majorOf(ctx, l, dir)
		if err != nil || major < oldestMajor {
			log.DebugContext(ctx, "passing over a PostgreSQL", "dir", dir, "version", major, "error", err)
			continue
		}
		if dataMajor == 0 || dataMajor == major {
			return installation{binDir: dir, major: major}, nil
		}
		otherMajor = max(otherMajor, major)
	}
	if otherMajor == 0 {
		return b.downloader.fetch(ctx, l, dataMajor, log)
	}
	// The data may come from a download made before anything was installed.
	if cached, err := b.downloader.acquire(ctx, l, dataMajor, true); err == nil {
		return cached, nil
	}
	return installation{}, fmt.Errorf("%s was written by PostgreSQL %d, but the installed version is %d: install version %d, or choose another data folder",
		l.home.path, dataMajor, otherMajor, dataMajor)
}

// majorOf runs as PostgreSQL's user, which also proves that this user may run these programs.
func majorOf(ctx context.Context, l *launcher, binDir string) (int, error) {
	if _, err := exec.LookPath(filepath.Join(binDir, "initdb")); err != nil {
		return 0, err
	}
	output, err := l.command(ctx, filepath.Join(binDir, "postgres"), "--version").CombinedOutput()
	if err != nil {
		return 0, fmt.Errorf("run %s/postgres: %w: %s", binDir, err, output)
	}
	match := versionPattern.FindSubmatch(output)
	if match == nil {
		return 0, fmt.Errorf("%s/postgres reports no version: %q", binDir, output)
	}
	return strconv.Atoi(string(match[1]))
}

// installedDirs lists likely folders, the developer's own choice first and then the newest.
func installedDirs(ctx context.Context) []string {
	var dirs []string
	if path, err := exec.LookPath("postgres"); err == nil {
		if target, err := filepath.EvalSymlinks(path); err == nil {
			dirs = append(dirs, filepath.Dir(target))
		}
	}
	if output, err := exec.CommandContext(ctx, "pg_config", "--bindir").Output(); err == nil {
		dirs = append(dirs, strings.TrimSpace(string(output)))
	}
	for _, pattern := range []string{
		"/usr/lib/postgresql/*/bin",
		"/usr/pgsql-*/bin",
		"/opt/homebrew/opt/postgresql*/bin",
		"/usr/local/opt/postgresql*/bin",
		"/home/linuxbrew/.linuxbrew/opt/postgresql*/bin",
		"/Applications/Postgres.app/Contents/Versions/*/bin",
	} {
		matches, _ := filepath.Glob(pattern) // fails only on a malformed pattern
		slices.Reverse(matches)
		dirs = append(dirs, matches...)
	}
	return dirs
}
