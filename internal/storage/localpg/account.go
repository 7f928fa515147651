package localpg

import (
	"errors"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
)

func isRoot() bool { return os.Geteuid() == 0 }

// unprivilegedAccount picks the user that root runs PostgreSQL as, since PostgreSQL refuses root itself.
// Existing data decides, because PostgreSQL also refuses data that it does not own.
func unprivilegedAccount(dataPath string) (*syscall.Credential, error) {
	info, statErr := os.Stat(dataPath)
	if statErr == nil {
		if owner, ok := info.Sys().(*syscall.Stat_t); ok && owner.Uid != 0 {
			return &syscall.Credential{Uid: owner.Uid, Gid: owner.Gid}, nil
		}
	}
	for _, name := range []string{"postgres", "_postgres", "nobody"} {
		account, found := lookUpAccount(name)
		if !found {
			continue
		}
		if statErr == nil {
			// Data that root copied or restored has lost its owner.
			return account, giveTo(account, dataPath)
		}
		return account, nil
	}
	return nil, errors.New("PostgreSQL cannot run as root, and there is no user named postgres or nobody: add one, or run as an ordinary user")
}

func lookUpAccount(name string) (*syscall.Credential, bool) {
	found, err := user.Lookup(name)
	if err != nil {
		return nil, false
	}
	uid, uidErr := strconv.ParseUint(found.Uid, 10, 32)
	gid, gidErr := strconv.ParseUint(found.Gid, 10, 32)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, uidErr == nil && gidErr == nil && uid != 0
}

// giveTo changes the owner of a file or a whole folder. A nil account is the current user, who has it already.
func giveTo(account *syscall.Credential, path string) error {
	if account == nil {
		return nil
	}
	return filepath.WalkDir(path, func(entry string, _ fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		return os.Lchown(entry, int(account.Uid), int(account.Gid))
	})
}
