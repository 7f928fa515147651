// Package firm draws the benchmark's firm: a few busy clients, a long tail, and now and then a corner case.
package firm

import (
	"bufio"
	"io"
	"math/rand/v2"
	"strconv"
	"time"

	"privity/internal/recordtype"
	"privity/internal/transfer/firmfile"
)

// What the measures may rely on.
const (
	Ref = "bench"
	// OwnerRef is cleared for everything and has no wall and no override.
	OwnerRef = "s0"
)

const (
	oddity       = 0.004
	privateShare = 0.08
)

var (
	past   = time.Date(2021, 1, 1, 0, 0, 0, 0, time.UTC)
	future = time.Date(2099, 1, 1, 0, 0, 0, 0, time.UTC)
)

// Name tells firms of different sizes apart.
func Name(documents int) string { return "Firm of " + strconv.Itoa(documents) + " documents" }

type generator struct {
	*rand.Rand
	out    *firmfile.Encoder
	err    error
	serial int

	staff, clients, teams, accounts, engagements []string
	engagementsOf                                map[string][]string
	portalGrants                                 []firmfile.PortalGrant
}

// Write writes a firm file, the same for the same size.
func Write(w io.Writer, documents int) error {
	buffered := bufio.NewWriterSize(w, 1<<20)
	accounts, staff := max(5, documents/200), max(20, documents/2000)
	g := &generator{
		Rand: rand.New(rand.NewPCG(1, 1)), out: firmfile.NewEncoder(buffered),
		staff: refs("s", staff), clients: refs("p", accounts), teams: refs("t", max(3, staff/12)),
		accounts: refs("a", accounts), engagements: refs("e", 4*accounts), engagementsOf: map[string][]string{},
	}
	g.emit(firmfile.Firm{Ref: Ref, Name: Name(documents), Reach: "FIRM", AdminReach: new(true)})
	for _, role := range customRoles {
		g.emit(role)
	}
	g.drawPeople()
	g.drawPlaces()
	g.drawBindings()
	g.drawPortalGrants()
	g.drawWalls()
	g.drawDocuments(documents)
	if g.err != nil {
		return g.err
	}
	return buffered.Flush()
}

func (g *generator) emit(record any) {
	if g.err == nil {
		g.err = g.out.Encode(record)
	}
}

func refs(prefix string, n int) []string {
	all := make([]string, n)
	for i := range all {
		all[i] = prefix + strconv.Itoa(i)
	}
	return all
}

func (g *generator) nextRef() string {
	g.serial++
	return "g" + strconv.Itoa(g.serial)
}

func (g *generator) chance(p float64) bool { return g.Float64() < p }

func (g *generator) oneOf(from ...string) string { return from[g.IntN(len(from))] }

// skewed favours the start of the list.
func (g *generator) skewed(from []string) string {
	x := g.Float64()
	return from[int(x*x*float64(len(from)))]
}

// weighted draws an index into the weights.
func (g *generator) weighted(weights ...float64) int {
	var total float64
	for _, w := range weights {
		total += w
	}
	left := g.Float64() * total
	for i, w := range weights {
		if left -= w; left < 0 {
			return i
		}
	}
	return len(weights) - 1
}

func (g *generator) distinct(from []string, n int) []string {
	drawn := make([]string, n)
	for i, at := range g.Perm(len(from))[:n] {
		drawn[i] = from[at]
	}
	return drawn
}

func (g *generator) period() firmfile.Period {
	if !g.chance(oddity) {
		return firmfile.Period{}
	}
	return []firmfile.Period{{ExpiresAt: past}, {ExpiresAt: future}, {RevokedAt: past}}[g.IntN(3)]
}

func (g *generator) place() recordtype.Place {
	if g.chance(0.15) {
		return recordtype.Place{Account: g.skewed(g.accounts)}
	}
	return recordtype.Place{Engagement: g.skewed(g.engagements)}
}
