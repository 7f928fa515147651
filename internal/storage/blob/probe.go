package blob

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"strings"
)

// Probe writes, reads and deletes a file that belongs to no firm, and says which step failed.
func Probe(ctx context.Context, store Store) error {
	key, content := "probe/"+rand.Text(), rand.Text()
	if err := store.Put(ctx, key, strings.NewReader(content), int64(len(content))); err != nil {
		return fmt.Errorf("cannot write: %w; allow s3:PutObject, or let this user write to the folder", err)
	}
	read, readErr := readAll(ctx, store, key)
	if readErr == nil && read != content {
		readErr = errors.New("other bytes came back")
	}
	if readErr != nil {
		readErr = fmt.Errorf("cannot read: %w; allow s3:GetObject", readErr)
	}
	err := store.Delete(ctx, key)
	if _, gone := readAll(ctx, store, key); err == nil && gone == nil {
		err = errors.New("it is still there")
	}
	if err != nil {
		err = fmt.Errorf("cannot delete %s: %w; allow s3:DeleteObject, or no purged file will go", key, err)
	}
	return errors.Join(readErr, err)
}

func readAll(ctx context.Context, store Store, key string) (string, error) {
	file, err := store.Open(ctx, key)
	if err != nil {
		return "", err
	}
	defer file.Close()
	content, err := io.ReadAll(file)
	return string(content), err
}
