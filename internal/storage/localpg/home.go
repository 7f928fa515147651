package localpg

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
)

const (
	homeName       = "postgres"
	dataName       = "data"
	logName        = "postgres.log"
	lockName       = "lock"
	connectionName = "connection.json"

	// passThrough lets PostgreSQL's user reach a folder of its own inside one of root's, without listing it.
	passThrough fs.FileMode = 0o711
)

// ErrInUse means that another Cluster, in this process or any other, is running in the folder.
var ErrInUse = errors.New("the data folder is in use by another running Privity")

// home is the locked folder that holds one cluster's data, log and passwords.
type home struct {
	path   string
	handle *os.File
	lock   *os.File
}

func openHome(dir string) (*home, error) {
	if dir == "" {
		return nil, errors.New("no data folder was given")
	}
	path, err := filepath.Abs(filepath.Join(dir, homeName))
	if err != nil {
		return nil, fmt.Errorf("locate the data folder: %w", err)
	}
	mode := fs.FileMode(0o700)
	if isRoot() {
		mode = passThrough
	}
	if err := makeFolders(path, mode); err != nil {
		return nil, fmt.Errorf("create the data folder: %w", err)
	}
	lock, err := lockFolder(path)
	if err != nil {
		return nil, err
	}
	handle, err := os.Open(path)
	if err != nil {
		return nil, errors.Join(err, lock.Close())
	}
	return &home{path: path, handle: handle, lock: lock}, nil
}

// makeFolders is os.MkdirAll without the umask. Folders that already exist keep their mode.
func makeFolders(path string, mode fs.FileMode) error {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := makeFolders(filepath.Dir(path), mode); err != nil {
		return err
	}
	if err := os.MkdirAll(path, mode); err != nil {
		return err
	}
	return os.Chmod(path, mode)
}

// lockFolder uses flock because the kernel releases it however the holder dies.
func lockFolder(path string) (*os.File, error) {
	lock, err := os.OpenFile(filepath.Join(path, lockName), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, fmt.Errorf("lock the data folder: %w", err)
	}
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		_ = lock.Close()
		if errors.Is(err, syscall.EWOULDBLOCK) {
			return nil, fmt.Errorf("%s: %w; stop that one or choose another folder", filepath.Dir(path), ErrInUse)
		}
		return nil, fmt.Errorf("lock %s: %w", path, err)
	}
	return lock, nil
}

func (h *home) close() error {
	// Closing is not enough: a child forked a moment ago shares the lock until it execs.
	unlocked := syscall.Flock(int(h.lock.Fd()), syscall.LOCK_UN)
	return errors.Join(unlocked, h.lock.Close(), h.handle.Close())
}

func (h *home) file(names ...string) string {
	return filepath.Join(h.path, filepath.Join(names...))
}

// dataMajor is the PostgreSQL version that wrote the data, or 0 when there is no data yet.
func (h *home) dataMajor() (int, error) {
	text, err := os.ReadFile(h.file(dataName, "PG_VERSION"))
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	}
	if err != nil {
		return 0, fmt.Errorf("read the data folder: %w", err)
	}
	digits, _, _ := strings.Cut(strings.TrimSpace(string(text)), ".")
	major, err := strconv.Atoi(digits)
	if err != nil || major <= 0 {
		return 0, fmt.Errorf("%s does not name a PostgreSQL version", h.file(dataName, "PG_VERSION"))
	}
	return major, nil
}

func (h *home) logTail() string {
	const wantedLines = 12
	text, err := os.ReadFile(h.file(logName))
	if err != nil {
		return err.Error()
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	return strings.Join(lines[max(0, len(lines)-wantedLines):], "\n")
}
