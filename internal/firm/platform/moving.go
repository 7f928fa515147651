package platform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/identity"
	"privity/internal/caller/session"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	"privity/internal/storage/postgres"
	"privity/internal/value/text"
)

// MovePeople stores everyone of one issuer under another, all or none. Subjects, unless it is nil,
// gives the new subject of each who is to move; otherwise all keep theirs. It returns how many moved.
func MovePeople(ctx context.Context, sessions *session.Manager, from, to string, subjects map[string]string, merge bool, reason string) (moved int, err error) {
	if err := cmp.Or(text.Reason.Require("the reason", reason), text.Name.Require("the new issuer", to)); err != nil {
		return 0, err
	}
	if from == to && subjects == nil {
		return 0, errors.New("the two issuers are the same, and no subjects are given")
	}
	err = sessions.Act(ctx, session.Agent{Firm: audit.PlatformChain, Kind: session.Operator, Ordered: true}, "movePeople", func(ctx context.Context) error {
		persons, err := orm.Client.Person.Query().Where(clause.New("issuer IN (?, ?)", from, to).Where).All(inNoFirm(ctx))
		if err != nil {
			return err
		}
		stored := map[[2]string]*ent.Person{}
		for _, p := range persons {
			stored[[2]string{p.Issuer, p.Subject}] = p
		}
		if subjects == nil {
			subjects = map[string]string{}
			for _, p := range persons {
				if p.Issuer == from {
					subjects[p.Subject] = p.Subject
				}
			}
		} else {
			merge = true
		}
		if moved = len(subjects); moved == 0 {
			return fmt.Errorf("nobody has signed in through %q; spell it exactly as its tokens did", from)
		}
		if !merge && slices.ContainsFunc(persons, func(p *ent.Person) bool { return p.Issuer == to && stored[[2]string{from, p.Subject}] == nil }) {
			return fmt.Errorf("other people sign in through %q already; if these are to join them, add --merge", to)
		}
		var ids []authz.ID
		var renamed []string
		for _, old := range slices.Sorted(maps.Keys(subjects)) {
			person, next := stored[[2]string{from, old}], subjects[old]
			if person == nil {
				return fmt.Errorf("nobody has signed in through %q with the subject %q", from, old)
			}
			if err := cmp.Or(text.Name.Require("the new subject", next), makeWay(ctx, stored[[2]string{to, next}])); err != nil {
				return err
			}
			ids, renamed = append(ids, person.ID), append(renamed, next)
			audit.Record(ctx, audit.Event{Target: person.GlobalID(), Reason: reason, High: true, Changes: audit.Changes{
				"issuer": audit.Change(from, to), "subject": audit.Change(old, next),
			}})
		}
		_, err = door.Exec(ctx, clause.Raw(`UPDATE persons p SET issuer = $1, subject = moved.subject
			FROM unnest($2::bigint[], $3::text[]) moved (id, subject) WHERE p.id = moved.id`, to, ids, renamed))
		if postgres.Code(err) == postgres.UniqueViolation {
			return errors.New("two people would have the same new subject")
		}
		return err
	})
	return moved, err
}

// makeWay puts aside a person who is stored under a new name already, if they hold nothing there.
func makeWay(ctx context.Context, person *ent.Person) error {
	if person == nil {
		return nil
	}
	p, err := identity.Resolve(ctx, identity.Named(person.Issuer, person.Subject))
	if err != nil || len(p.Actors) > 0 || p.Platform != authz.PlatformUser {
		return cmp.Or(err, fmt.Errorf("the subject %q has an actor or a platform role at %s already; leave that person out with --subjects", person.Subject, person.Issuer))
	}
	_, err = door.Exec(ctx, clause.Raw("UPDATE persons SET issuer = 'replaced', subject = id::text WHERE id = $1", person.ID))
	return err
}

// CountPeopleBeyond counts those who are stored under none of some issuers.
func CountPeopleBeyond(ctx context.Context, sessions *session.Manager, issuers []string) (count int, err error) {
	err = sessions.Look(ctx, audit.PlatformChain, func(ctx context.Context) error {
		return door.Get(ctx, clause.Raw("SELECT count(*) FROM persons WHERE issuer <> ALL ($1) AND issuer <> 'replaced'", issuers), &count)
	})
	return count, err
}
