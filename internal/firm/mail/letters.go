package mail

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"entgo.io/ent/dialect/sql"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/feed"
	"privity/internal/firm/practice"
	"privity/internal/storage/clause"
	"privity/internal/value/news"
)

// letter is plain text, of which only the firm's name was typed by anyone.
type letter struct{ id, to, firm, subject, body string }

// compose decides, as its recipient, what some mail says. It gives nil if none is owed.
func compose(ctx context.Context, m owed, link string) (*letter, error) {
	v := access.From(ctx)
	member, _ := session.From(ctx).Member()
	self, err := orm.One(ctx, orm.Client.Actor.Query(), v.ActorID())
	if err != nil || self.Email == nil {
		return nil, err
	}
	l := &letter{id: fmt.Sprintf("%s.%s.%x", strings.ToLower(m.Kind), self.GlobalID(), sha256.Sum224(fmt.Append(nil, self.ID, m.Until.UnixMicro())))}
	l.to, l.firm = *self.Email, strings.Join(strings.Fields(member.FirmName), " ")
	if m.Kind == "INVITATION" {
		return l.inviting(v, self, link), nil
	}
	if !self.Digests || self.PersonID == 0 {
		return nil, nil
	}
	topics, err := waiting(ctx, m.Since, m.Until)
	if err != nil || len(topics) == 0 {
		return nil, err
	}
	l.subject = "Something waits for you at " + l.firm
	l.body = fmt.Sprintf("This waits for you at %s:\n\n- %s\n\n%s\n\nYou can turn these messages off once you have signed in.\n", l.firm, strings.Join(topics, "\n- "), signIn(link, "see it"))
	return l, nil
}

func signIn(link, purpose string) string {
	if link == "" {
		return "Sign in to " + purpose + "."
	}
	return "Sign in to " + purpose + ":\n\n" + link
}

// inviting goes by grants alone. A policy asks how someone has signed in, which they have yet to do.
func (l *letter) inviting(v *access.Viewer, self *ent.Actor, link string) *letter {
	isClient := self.Kind == authz.Portal
	switch {
	case isClient && v.WithoutPolicies().Reach(authz.AccountRead).Granted.Empty():
		return nil
	case isClient && self.PersonID != 0:
		l.subject = l.firm + " has given you access"
		l.body = fmt.Sprintf("%s has given you access in its client portal.\n\n%s\n", l.firm, signIn(link, "see it"))
	case self.PersonID != 0 || self.InvitationExpiresAt == nil || !self.InvitationExpiresAt.After(v.Now):
		return nil
	default:
		l.subject = l.firm + " has invited you"
		l.body = fmt.Sprintf("%s has invited you, at this address.\n\n%s\n\nThe invitation lasts until %s. If you did not expect it, you need do nothing.\n",
			l.firm, signIn(link, "accept"), self.InvitationExpiresAt.UTC().Format("2 January 2006, 15:04 MST"))
	}
	return l
}

// waiting lists the topics of what others did in a span, that the viewer may read now and that concerns them.
func waiting(ctx context.Context, since, until time.Time) (topics []string, err error) {
	v := access.From(ctx)
	isClient, topicOf := v.Actor().Kind == authz.Portal, map[news.Kind]news.Topic{}
	for _, kind := range news.All() {
		spec, _ := kind.Spec()
		if topicOf[kind] = spec.ForStaff; isClient {
			topicOf[kind] = spec.ForClient
		}
	}
	maps.DeleteFunc(topicOf, func(_ news.Kind, topic news.Topic) bool { return topic == "" })
	// What is for nobody in particular concerns those who were put on the matter, not all who could look.
	engagements, accounts := v.Assignments()
	concerns := clause.New(`(concerns_id = ? OR concerns_id IS NULL AND kind NOT IN ('binding.created', 'work_item.assigned')
		AND (account_id IS NULL OR scope && ? OR place = ANY (?)))`, v.ActorID(), engagements, accounts)
	var kinds []string
	err = orm.Client.Activity.Query().Aggregated(ctx, &kinds, clause.And(
		clause.New("created_at > ? AND created_at <= ? AND actor_id IS DISTINCT FROM ? AND kind = ANY (?::text[])", since, until, v.ActorID(), slices.Collect(maps.Keys(topicOf))),
		clause.If(!isClient, concerns), feed.Near(v),
		clause.New("(subject_kind <> 'message' OR EXISTS (SELECT FROM messages WHERE firm_id = ? AND id = activities.subject_id AND ? OFFSET 0))",
			v.FirmID, practice.Unread(v, "messages.conversation_id")),
	).Where, func(s *sql.Selector) { s.Select("kind").Distinct() })
	for _, kind := range kinds {
		topics = append(topics, string(topicOf[news.Kind(kind)]))
	}
	slices.Sort(topics)
	return slices.Compact(topics), err
}
