package measure

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
	"privity/internal/authz"
	"privity/internal/value/gid"
)

func (r *run) duringChanges(ctx context.Context) error {
	site := r.Large
	// The walls are on small clients, and half of those are kept out of the reading.
	clients := site.Kinds[stage.SmallClient]
	half := len(clients.Members) / 2
	walls, err := r.wallsFor(ctx, stage.Kind{Name: clients.Name, Members: clients.Members[half:]})
	if err != nil {
		return err
	}
	var reads []load.Request
	for i := range 50 {
		for _, kind := range append([]stage.Kind{{Members: clients.Members[:half]}}, site.Kinds[1:]...) {
			reads = append(reads, kind.Members[i%len(kind.Members)].Request(stage.PageQuery, nil, "edges"))
		}
	}
	accounts := accountsOf(site)
	edit := func(ctx context.Context, n int) error {
		_, err := site.Owner.Make(ctx, `updateAccount(id:%q,input:{internalNotes:"Edit %d"})`, accounts[n%len(accounts)], time.Now().UnixNano())
		return err
	}
	for _, change := range []struct {
		name      string
		perSecond int
		make      func(context.Context, int) error
	}{
		{"unrelated access changes", 10, func(ctx context.Context, n int) error { return walls[n/2%len(walls)].toggle(ctx) }},
		{"new matters", 5, func(ctx context.Context, n int) error { return openMatter(ctx, site, accounts[n%len(accounts)]) }},
	} {
		ours, theirs := &churn{perSecond: change.perSecond, change: change.make}, &churn{perSecond: change.perSecond, change: edit}
		results, err := r.Throughput(ctx, load.Side{Requests: reads, Alongside: ours.run}, load.Side{Requests: reads, Alongside: theirs.run})
		for _, w := range walls {
			err = errors.Join(err, w.lift(ctx))
		}
		if err != nil {
			return err
		}
		r.Add(report.Row{
			Measure: fmt.Sprintf("Newest 50, all kinds, during %.1f %s a second", ours.rate(), change.name), Beside: fmt.Sprintf("during %.1f ordinary writes", theirs.rate()),
			Ours: report.Rate(results[0]), Theirs: report.Rate(results[1]), Target: report.AtLeast(0.85),
		})
	}
	return unbindOwner(ctx, site)
}

// accountsOf lists accounts that have engagements, each as often as it has them, so that the busy ones get most.
func accountsOf(site *stage.Site) (accounts []gid.ID) {
	engagements := slices.SortedFunc(maps.Values(site.Facts.Engagements), func(a, b authz.Engagement) int { return cmp.Compare(a.ID, b.ID) })
	for _, e := range engagements[:min(200, len(engagements))] {
		accounts = append(accounts, gid.Account.ID(e.Account))
	}
	return accounts
}

// churn makes changes at a steady rate, and keeps count, since a busy server may not keep up.
type churn struct {
	perSecond int
	change    func(context.Context, int) error
	made      int
	elapsed   time.Duration
}

func (c *churn) rate() float64 { return float64(c.made) / c.elapsed.Seconds() }

func (c *churn) run(ctx context.Context, stop <-chan struct{}) error {
	started, ticker := time.Now(), time.NewTicker(time.Second/time.Duration(c.perSecond))
	defer ticker.Stop()
	for {
		if err := c.change(ctx, c.made); err != nil {
			return err
		}
		c.made++
		// Waiting out the interval first gives every change its share of the elapsed time.
		<-ticker.C
		select {
		case <-stop:
			c.elapsed += time.Since(started)
			return nil
		default:
		}
	}
}
