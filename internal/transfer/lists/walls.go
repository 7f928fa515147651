package lists

import (
	"context"
	"regexp"
	"slices"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/governance"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

var walls = list{
	columns: slices.Concat([]sheet.Column{personColumn}, ofEngagement, []sheet.Column{{Name: "reason", Kind: sheet.Paragraphs, Also: each("why, notes")}, {Name: "notice", Kind: sheet.Paragraphs}, expiresColumn}),
	needs:   [][]string{{"person"}, slices.Concat(accountNeeded, engagementNeeded), {"reason"}},
	titles:  each("walls, ethical walls, screens"), plan: planWalls,
	// A row is one wall, so a second person or place in it would get none.
	wary: regexp.MustCompile(waryOfAccess.String() + `|person|people|staff|lawyer|colleague|\buser|team|matter|engagement|client|account`),
}

// planWalls takes a wall that stands as the row's only if it lasts as long. Another is never passed over unasked.
func planWalls(ctx context.Context, run *run) error {
	known, err := loadSites(ctx)
	if err != nil {
		return err
	}
	staff, err := loadStaff(ctx)
	if err != nil {
		return err
	}
	v := access.From(ctx)
	standing, err := orm.Client.Wall.Query().Fetch(ctx, v.Live(new(true)).Where)
	present, seen := map[[2]authz.ID]*ent.Wall{}, firstRows[[2]authz.ID]{}
	for _, w := range standing {
		present[[2]authz.ID{w.ActorID, w.Anchor().Place()}] = w
	}
	for _, r := range open(run.rows) {
		who, where, reason, end := staff.lookUp(r, "person"), known.lookUp(r), r.Cells["reason"], r.date("expires")
		var notice *string
		if r.show("notice", r.Cells["notice"]); r.Cells["notice"] != "" {
			notice = new(r.Cells["notice"])
		}
		if r.show("reason", reason); end == nil {
			r.given["expires"] = never
		}
		if !r.note("reason", text.Reason.Require("reason", reason)) || !seen.isFirst(r, [2]authz.ID{who.id.Row, where.ID}) {
			continue
		}
		if w := present[[2]authz.ID{who.id.Row, where.ID}]; w != nil {
			r.settleFixed(map[string]string{"expires": momentOrNever(w.ExpiresAt)}, "the wall", "lift it first")
			continue
		}
		run.confer(who.label, "WALL", where.label(), end)
		r.thenAlone("", func(ctx context.Context) error {
			return errOf(governance.RaiseWall(ctx, governance.RaiseWallInput{TargetID: gid.Place(where.anchor()), ActorID: who.id, Reason: reason, Notice: notice, ExpiresAt: end}))
		})
	}
	return err
}
