//go:build soak

// Package soak keeps two real servers under load while the things around them fail. Run it with make soak.
package soak

import (
	"context"
	"flag"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"privity/internal/testkit/want"
)

var (
	program    = flag.String("program", "../bin/privity", "the built command")
	rounds     = flag.Int("rounds", 1, "how often to go through every outage")
	only       = flag.String("only", "", "run only the outages whose name holds this text")
	outageTime = flag.Duration("outage", 2*time.Second, "how long each outage lasts")
	calmTime   = flag.Duration("calm", time.Second, "how long the load runs between outages")
	workers    = flag.Int("workers", 2, "how many callers do each kind of work")
	rest       = flag.Duration("rest", 20*time.Millisecond, "how long a caller waits between two pieces of work")
	patience   = flag.Duration("patience", time.Minute, "how long service may take to return")
)

type outage struct {
	name       string
	begin, end func()
	// meanwhile is what must go on working, if anything.
	meanwhile func() bool
	// unnoticed means that no request may go unserved.
	unnoticed bool
}

func outages(s *site, l *load) []outage {
	first, second := s.servers[0], s.servers[1]
	// Which database is which changes with a failover.
	primary := func(do func(*database)) func() { return func() { do(s.primary) } }
	standby := func(do func(*database)) func() { return func() { do(s.standby) } }
	return []outage{
		{name: "the first server is killed", begin: first.kill, end: first.start, meanwhile: func() bool { return l.fullService(second) }},
		{name: "PostgreSQL is shut down", begin: primary((*database).stop), end: primary((*database).start)},
		{name: "the standby's replay is paused", begin: standby((*database).pauseReplay), end: standby((*database).resumeReplay), meanwhile: l.allServe, unnoticed: true},
		{name: "the file store goes away", begin: s.bucket.cut, end: s.bucket.mend, meanwhile: func() bool { return l.createsAccount(first) && l.createsAccount(second) }},
		{name: "the primary is lost, and its synchronous standby promoted", begin: l.losePrimary, end: s.failOver},
		{name: "the second server is killed", begin: second.kill, end: second.start, meanwhile: func() bool { return l.fullService(first) }},
		{name: "the standby crashes", begin: standby((*database).crash), end: standby((*database).start), meanwhile: l.allServe, unnoticed: true},
		{name: "PostgreSQL crashes", begin: primary((*database).crash), end: primary((*database).start)},
		{name: "the issuer goes away", begin: s.issuer.cut, end: s.issuer.mend, meanwhile: func() bool { return l.sharesMatter(first, second) && l.sharesMatter(second, first) }},
	}
}

func TestSoak(t *testing.T) {
	s := openSite(t)
	l := newLoad(t, s)
	chosen := slices.DeleteFunc(outages(s, l), func(o outage) bool { return !strings.Contains(o.name, *only) })
	if len(chosen) == 0 {
		t.Fatalf("no outage's name holds %q", *only)
	}
	l.listen()
	l.await("service begins", l.allServe)

	running, stop := context.WithCancel(t.Context())
	var callers sync.WaitGroup
	defer callers.Wait()
	defer stop()
	l.start(running, &callers)
	for range *rounds {
		for _, o := range chosen {
			time.Sleep(*calmTime)
			s.verifyChains()
			l.await("the standby answers reads", s.standbyAnswers)
			endure(t, l, o)
		}
	}
	stop()
	callers.Wait()

	l.settle()
	l.settleNews()
	s.verifyChains()
	t.Logf("%d requests, %d of them during an outage and unserved", l.requests.Load(), l.unserved.Load())
}

func endure(t *testing.T, l *load, o outage) {
	t.Log(o.name)
	before := l.unserved.Load()
	o.begin()
	time.Sleep(*outageTime)
	l.await("the load notices that "+o.name, func() bool { return o.unnoticed || l.unserved.Load() > before })
	if o.meanwhile != nil {
		l.await("the rest works while "+o.name, o.meanwhile)
	}
	o.end()
	ended := time.Now()
	l.await("service returns after "+o.name, l.allServe)
	want.True(t, "every request was served while "+o.name, !o.unnoticed || l.unserved.Load() == before)
	t.Logf("  %d requests unserved; both servers passed a full check %s after its end", l.unserved.Load()-before, time.Since(ended).Round(10*time.Millisecond))
}
