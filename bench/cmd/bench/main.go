// Command bench measures Privity beside its peers. Run it with `make bench`.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"privity/bench/load"
	"privity/bench/measure"
	"privity/bench/stage"
)

// With fewer, the tenth-size firm lacks some kind of actor.
const fewestDocuments = 20_000

var (
	documents = flag.Int("documents", 1_000_000, "the large firm's size; the other has a tenth of it")
	only      = flag.String("only", "", "the measures to take, of "+strings.Join(measure.Names(), ",")+"; naming import discards the kept large firm")
	data      = flag.String("data", "", "a folder in which to keep the databases and logs, and reuse them (default: a temporary one)")
	output    = flag.String("output", "bin/bench.md", "where to write the report")
	rounds    = flag.Int("rounds", 3, "how many turns each side of a comparison takes")
	round     = flag.Duration("round", 700*time.Millisecond, "the length of a turn")
	timeout   = flag.Duration("timeout", 90*time.Minute, "when to give up")
)

func main() {
	log.SetFlags(log.Ltime)
	flag.Parse()
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() (err error) {
	switch {
	case flag.NArg() > 0:
		return fmt.Errorf("unexpected argument %q; see -help", flag.Arg(0))
	case *documents < fewestDocuments:
		return fmt.Errorf("-documents must be at least %d", fewestDocuments)
	case *rounds < 1 || *round <= 0:
		return errors.New("-rounds and -round must be positive")
	}
	selection, err := measure.Select(*only)
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	ctx, cancel := context.WithTimeout(ctx, *timeout)
	defer cancel()
	dir := *data
	if dir == "" {
		if dir, err = os.MkdirTemp("", "privity-bench-"); err != nil {
			return err
		}
		defer os.RemoveAll(dir)
	}
	s, err := stage.Open(ctx, dir, *documents)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	results, err := selection.Take(ctx, s, load.Plan{Rounds: *rounds, Round: *round})
	fmt.Print(results)
	return errors.Join(err, os.WriteFile(*output, []byte(results.String()), 0o644))
}
