// Package twins tests that what an actor may not read changes none of their answers.
//
// Each observer gets two servers. One holds the full firm of testdata; in the other, bare one, all that is
// hidden from them is missing or worded otherwise. They send the same requests to both. The requests are
// made from what the server says it offers, and the test fails on anything there that it cannot exercise.
//
// A declared record type gets its rows by itself; for another, add them to testdata/places.tmpl. For a new argument, see values_test.go. For a difference
// that the access model allows, see exceptions_test.go. The observers share out the values of each argument;
// with -thorough, each tries them all.
package twins

import (
	"crypto/rand"
	"encoding/binary"
	"io"
	"log/slog"
	"runtime/debug"
	"sync/atomic"
	"testing"

	"privity/internal/testkit/pgtest"
)

func TestMain(m *testing.M) {
	rand.Reader = &risingIDs{Reader: rand.Reader}
	// The servers log each refused field, and there are thousands.
	slog.SetLogLoggerLevel(slog.LevelWarn)
	// The heap is small and busy, so that collecting it would take an eighth of the time.
	debug.SetGCPercent(400)
	pgtest.Main(m)
}

// risingIDs makes gid.New count. Ids break ties and order some lists, which random ones would do differently in each twin.
type risingIDs struct {
	io.Reader
	last atomic.Uint64
}

func (r *risingIDs) Read(p []byte) (int, error) {
	if len(p) != 8 {
		return r.Reader.Read(p)
	}
	binary.BigEndian.PutUint64(p, r.last.Add(1)<<3)
	return len(p), nil
}

func TestHiddenChangesNothing(t *testing.T) {
	covered := newCoverage()
	var finished atomic.Int64
	t.Run("from", func(t *testing.T) {
		for _, o := range observers {
			t.Run(o.name, func(t *testing.T) {
				t.Parallel()
				p := newPair(t, o, covered)
				p.live()
				p.readClosely()
				p.change()
				p.readAgain()
				p.part()
				finished.Add(1)
			})
		}
	})
	// It takes all of them to reach everything, so a run of some says nothing of coverage.
	if int(finished.Load()) == len(observers) {
		covered.check(t)
	}
}
