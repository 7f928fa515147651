package localpg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"
)

const preferredDownloadMajor = 17

var downloadable = map[int]embeddedpostgres.PostgresVersion{
	15: embeddedpostgres.V15,
	16: embeddedpostgres.V16,
	17: embeddedpostgres.V17,
	18: embeddedpostgres.V18,
}

// downloader gets checksummed PostgreSQL programs, and not the library's supervisor, for machines that have none.
type downloader struct {
	cacheDir func() (string, error)
	provider func(cacheDir string, offline bool) embeddedpostgres.BinaryProvider
}

func upstreamProvider(cacheDir string, offline bool) embeddedpostgres.BinaryProvider {
	return embeddedpostgres.DownloadProvider{CacheDir: cacheDir, Offline: offline}
}

func (d downloader) fetch(ctx context.Context, l *launcher, dataMajor int, log *slog.Logger) (installation, error) {
	major := cmp.Or(dataMajor, preferredDownloadMajor)
	log.InfoContext(ctx, "no usable PostgreSQL is installed; using a download, fetched once", "version", major)
	found, err := d.acquire(ctx, l, major, false)
	if err != nil {
		return installation{}, fmt.Errorf("PostgreSQL %d or later is not installed (apt-get install postgresql, or brew install postgresql@%d), and downloading version %d failed: %w",
			oldestMajor, preferredDownloadMajor, major, err)
	}
	return found, nil
}

func (d downloader) acquire(ctx context.Context, l *launcher, major int, offline bool) (installation, error) {
	version, ok := downloadable[major]
	if !ok {
		return installation{}, errors.New("that version is not on offer")
	}
	cache, err := d.cacheDir()
	if err != nil {
		return installation{}, err
	}
	if err := makeFolders(cache, 0o755); err != nil {
		return installation{}, err
	}
	request := embeddedpostgres.BinaryRequest{Version: version, GOOS: runtime.GOOS, GOARCH: runtime.GOARCH}
	acquired, err := d.provider(cache, offline).Acquire(ctx, request)
	if err != nil {
		return installation{}, err
	}
	found := installation{binDir: filepath.Join(acquired.Dir, "bin"), release: acquired.Release}
	if l.account != nil {
		// The library unpacks into a folder for its owner alone.
		err = makeReadable(filepath.Dir(acquired.Dir))
	}
	if err == nil {
		found.major, err = majorOf(ctx, l, found.binDir)
	}
	if err != nil && found.release != nil {
		return installation{}, errors.Join(err, found.release())
	}
	return found, err
}

func makeReadable(root string) error {
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Type()&fs.ModeSymlink != 0 {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		readAndRun := info.Mode().Perm() & 0o500
		return os.Chmod(path, info.Mode().Perm()|readAndRun>>3|readAndRun>>6)
	})
}
