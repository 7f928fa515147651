package access

import (
	"cmp"
	"context"
	"slices"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
	"privity/internal/value/news"
)

// Activities shows what happened to the rows that the viewer may read now, and which rows have left the places where they read.
func Activities(ctx context.Context, v *Viewer) clause.SQL {
	audience, needs, isClient := clause.New("audience <> 'CLIENTS'"), clause.New(needsOfStaff), v.Actor().Kind == authz.Portal
	if isClient {
		guestOf, _ := v.Assignments()
		needs, audience = clause.New("needs"), clause.And(clause.New("audience <> 'STAFF' AND (client_id IS NULL OR client_id = ?)", v.ActorID()),
			clause.Or(clause.New("NOT off_show"), anyOf("scope && ?", guestOf)),
			// A guest saw it before, and may not read its flag.
			noneOf("kind = 'engagement.shared' AND scope && ?", guestOf))
	}
	subjects := []clause.SQL{
		clause.New("WHEN gone THEN ?", departures(v)),
		clause.New("WHEN account_id IS NULL THEN ?", Through("activities.place", "conversations", inChannels)(ctx, v)),
	}
	for _, kind := range news.Subjects() {
		if visible := subjectFilter(kind, isClient)(ctx, v); !visible.IsFalse() {
			subjects = append(subjects, clause.New("WHEN subject_kind = '"+string(kind)+"' THEN ?", visible))
		}
	}
	ofField := clause.Or(clause.New("field_id IS NULL"), anyOf("field_id = ANY (?)", v.ReadableFields(authz.TypesWithFields...)))
	// Every staff role that reads work reads who has it, unless the firm has raised what that needs.
	ofGuarded := clause.If(!v.Cleared(authz.WorkItemReadInternal), clause.New("kind <> 'work_item.assigned'"))
	return clause.And(holds(v.Enabled()), audience, Unwalled(ctx, v), ofField, ofGuarded,
		clause.New("(? = '{}' OR ? <@ ?)", needs, needs, heldAtAnchor(v)), clause.New("CASE ? ELSE false END", clause.Join(" ", subjects...)))
}

// newsRead is the action that reads the subjects of a kind.
func newsRead(kind gid.Kind) authz.Action {
	return cmp.Or(ReadActionOf(kind), authz.EngagementReadInternal)
}

// Staff read a record wherever they hold its action, and its anchor never changes. So the activity's own anchor is asked,
// once for all kinds: with each table's filter in it, the statement took longer to start than to run.
var needsOfStaff = func() string {
	reads := "CASE WHEN account_id IS NULL OR subject_kind = 'document' THEN needs ELSE needs || CASE subject_kind"
	for _, kind := range news.Subjects() {
		reads += " WHEN '" + string(kind) + "' THEN '" + newsRead(kind).String() + "'"
	}
	return reads + " END END"
}()

func inChannels(_ context.Context, v *Viewer) clause.SQL {
	return channels(recordtype.Conversations, v.Reach(authz.ConversationRead))
}

// subjectFilter is all that is left to ask of an activity's subject.
func subjectFilter(kind gid.Kind, isClient bool) Filter {
	var visible Filter
	switch t := recordtype.Of(kind); {
	case kind == gid.Document:
		return documentNews
	case isClient && t != nil:
		visible = Visible(t)
	case isClient && kind == gid.Engagement:
		visible = Engagements
	case isClient:
		return Where("false")
	case kind == gid.Account || kind == gid.Engagement || t != nil && t.Delete != 0:
		visible = Where("deleted_at IS NULL")
	default:
		return Where("true")
	}
	return Through("activities.subject_id", recordtype.TableOf(kind), visible)
}

// documentNews goes by the one link through which a row tells of its document, so that news of a hidden link is absent.
func documentNews(ctx context.Context, v *Viewer) clause.SQL {
	link := Links(ctx, v)
	if !link.IsFalse() {
		link = clause.New(`EXISTS (SELECT FROM document_links WHERE firm_id = ? AND document_id = activities.subject_id AND place = activities.place
			AND record_id IS NOT DISTINCT FROM activities.record_id AND ? OFFSET 0)`, v.FirmID, clause.And(link,
			clause.If(v.Actor().Kind == authz.Portal, clause.New("(activities.version IS NULL OR published @> to_jsonb(activities.version))"))))
	}
	return clause.Or(clause.And(clause.New("linked"), link), clause.And(clause.New("NOT linked"), Through("activities.subject_id", "documents", Documents)(ctx, v)))
}

// departures is what a row that is out of sight must meet besides its needs: the denials that a document had of its own.
func departures(v *Viewer) clause.SQL {
	r := v.Reach(authz.DocumentRead)
	return clause.And(clause.New("classification <= ? AND below > ?", v.Actor().Clearance, v.Actor().Clearance),
		clause.Or(clause.New("subject_kind <> 'document' OR linked OR ? IN (client_id, concerns_id)", v.ActorID()), anchoredIn(v.Reach(authz.DocumentTriage))),
		// A policy may bar one of its other anchors, which the row does not name.
		clause.If(!r.Barred.None(), clause.New("subject_kind <> 'document'")),
		noneOf("subject_id = ANY (?)", r.Denied), noneOf("subject_kind = 'document' AND NOT linked AND place = ANY (?)", r.IntakeWalls))
}

// newsActions are all that an activity can need.
var newsActions = func() []authz.Action {
	actions := authz.SetOf(authz.AccountReadInternal, authz.AccountReadSensitive, authz.EngagementReadInternal, authz.WorkItemReadInternal,
		authz.DocumentReadInternal, authz.AccountReadFields)
	for _, kind := range news.Subjects() {
		actions = actions.Union(authz.SetOf(newsRead(kind)))
	}
	return actions.List()
}()

// reachGroup is some actions that reach equally far. Most actors have only two or three.
type reachGroup struct {
	reach *authz.Reach
	keys  []string
}

func (v *Viewer) newsReaches() (groups []reachGroup) {
	for _, a := range newsActions {
		r := v.Reach(a)
		if r.Granted.Empty() {
			continue
		}
		i := slices.IndexFunc(groups, func(g reachGroup) bool {
			return g.reach.Barred.None() && r.Barred.None() && g.reach.Granted.Classes == r.Granted.Classes && slices.Equal(g.reach.Granted.IDs, r.Granted.IDs)
		})
		if i < 0 {
			i, groups = len(groups), append(groups, reachGroup{reach: r})
		}
		groups[i].keys = append(groups[i].keys, a.String())
	}
	return groups
}

// heldAtAnchor is the array of those actions that the viewer has where a row sits.
func heldAtAnchor(v *Viewer) clause.SQL {
	parts := []clause.SQL{clause.New("'{}'::text[]")}
	for _, g := range v.newsReaches() {
		parts = append(parts, clause.New("CASE WHEN ? THEN ?::text[] END", anchoredIn(g.reach), g.keys))
	}
	return clause.New("(?)", clause.Join(" || ", parts...))
}

// NewsSources says where all of the viewer's news lies, but for that of their channels: at some spots, or anywhere if it is of some subjects.
// It makes the feed quick, not safe.
func (v *Viewer) NewsSources() (spots []authz.ID, subjects []gid.Kind) {
	spots = []authz.ID{}
	var last []authz.ID
	for _, kind := range news.Subjects() {
		switch granted := v.Reach(newsRead(kind)).Granted; {
		case granted.Classes != 0:
			subjects = append(subjects, kind)
		case kind == gid.Account:
			for _, account := range granted.IDs {
				spots = append(spots, -account)
			}
		case !slices.Equal(last, granted.IDs):
			last, spots = granted.IDs, append(spots, granted.IDs...)
		}
	}
	slices.Sort(spots)
	return slices.Compact(spots), subjects
}

// Deliveries shows those who manage webhooks the deliveries of the activities that they may read.
func Deliveries(ctx context.Context, v *Viewer) clause.SQL {
	return clause.And(holds(v.CanInFirm(authz.WebhookManage)), clause.New(`EXISTS (SELECT FROM activities
		WHERE firm_id = ? AND created_at = webhook_deliveries.created_at AND id = webhook_deliveries.activity_id AND ? OFFSET 0)`, v.FirmID, Activities(ctx, v)))
}
