// Package clamd has ClamAV's daemon scan a stream.
package clamd

import (
	"archive/zip"
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"strings"
	"time"
)

// Verdict is what a scan found.
type Verdict struct {
	// Signature names what was found, if anything was.
	Signature string
	// Unread means that clamd did not look at all of the file: it has a password, or is beyond the limits.
	Unread bool
}

const chunkSize = 64 << 10

// Scan streams a file to clamd at HOST:PORT or at a socket's path. An error means that there is no verdict yet.
func Scan(ctx context.Context, address string, file io.Reader) (Verdict, error) {
	network := "tcp"
	if strings.HasPrefix(address, "/") {
		network = "unix"
	}
	conn, err := (&net.Dialer{Timeout: 5 * time.Second}).DialContext(ctx, network, address)
	if err != nil {
		return Verdict{}, err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	// Past its StreamMaxLength clamd answers and hangs up, so a failed write may still have a reply.
	sent, err := send(conn, file)
	if err != nil {
		return Verdict{}, err
	}
	reply, err := bufio.NewReader(io.LimitReader(conn, 4<<10)).ReadString(0)
	if err != nil {
		return Verdict{}, fmt.Errorf("clamd gave no answer: %w", err)
	}
	reply = strings.TrimPrefix(strings.TrimSuffix(reply, "\x00"), "stream: ")
	signature, found := strings.CutSuffix(reply, " FOUND")
	switch {
	case strings.Contains(reply, "size limit exceeded"), found && strings.HasPrefix(signature, "Heuristics.Limits.Exceeded"):
		return Verdict{Unread: true}, nil
	case found && strings.HasPrefix(signature, "Heuristics.Encrypted."):
		return Verdict{signature, true}, nil
	case found:
		return Verdict{Signature: signature}, nil
	case reply == "OK" && sent:
		return Verdict{}, nil
	}
	return Verdict{}, fmt.Errorf("clamd answered %q", reply)
}

// send reports whether clamd took the whole file. Its error is the file's.
func send(conn net.Conn, file io.Reader) (bool, error) {
	if _, err := conn.Write([]byte("zINSTREAM\x00")); err != nil {
		return false, nil
	}
	chunk := make([]byte, 4+chunkSize)
	for {
		n, err := file.Read(chunk[4:])
		if err != nil && err != io.EOF {
			return false, err
		}
		if n == 0 && err == nil {
			continue
		}
		// A chunk of no bytes ends the stream.
		binary.BigEndian.PutUint32(chunk, uint32(n))
		if _, err := conn.Write(chunk[:4+n]); err != nil || n == 0 {
			return err == nil, nil
		}
	}
}

// LockedZip is a harmless zip whose one member is marked as having a password, to learn what clamd says of those.
func LockedZip() []byte {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	member, _ := archive.CreateRaw(&zip.FileHeader{Name: "locked.txt", Flags: 1, CompressedSize64: 76, UncompressedSize64: 64}) // Memory does not fail.
	_, _ = member.Write(bytes.Repeat([]byte{0x5a}, 76))
	_ = archive.Close()
	return file.Bytes()
}
