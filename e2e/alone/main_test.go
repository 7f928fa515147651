// Package alone tests that nobody profits alone. One member of staff, Mallory, sends random mutations,
// as herself and through every key that she gets hold of. Her webhooks count as her credentials.
// These must stay true:
//
//   - No credential of hers reaches what she is walled from, denied or not cleared for.
//   - Once the owner has ended her grants, none reaches more than her double does: an actor of the
//     same firm who holds only what she was given and left with, and who has done nothing.
//   - She passes no safeguard: a second person, a screen, a hold, a field's clearance, or another's approval of her request.
//
// The mutations and their arguments come from the served schema. Every run draws the same sequences.
// For more of them, from a random seed, stopping at the first position that fails:
//
//	go test ./e2e/alone -timeout 0 -failfast -rapid.checks=100 -rapid.seed=0
package alone

import (
	"flag"
	"log/slog"
	"os"
	"strconv"
	"strings"
	"testing"

	"privity/internal/testkit/pgtest"
)

// sequencesEach is how many sequences a default run tries from each position.
const sequencesEach = 5

func TestMain(m *testing.M) {
	// The command line is parsed later, so it still wins.
	for name, value := range map[string]string{"checks": strconv.Itoa(sequencesEach), "seed": "1", "nofailfile": "true"} {
		if _, set := os.LookupEnv("RAPID_" + strings.ToUpper(name)); set {
			continue
		}
		if err := flag.Set("rapid."+name, value); err != nil {
			panic(err)
		}
	}
	// Most steps are refused, and the server's lines about that would bury a failure.
	slog.SetLogLoggerLevel(slog.LevelError)
	pgtest.Main(m)
}
