package graph

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/recordtype"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
)

type editable interface {
	page.Row
	recordtype.Edited
}

// edited supplies updatedAt and revision.
type edited[T editable] struct{}

func (edited[T]) UpdatedAt(ctx context.Context, row T) (*time.Time, error) {
	s, err := stampOf(ctx, row)
	return &s.at, err
}

func (edited[T]) Revision(ctx context.Context, row T) (string, error) {
	s, err := stampOf(ctx, row)
	return s.revision(), err
}

// stamp is the last change to a row that its reader can know of.
type stamp struct {
	at time.Time
	// version is the newest that they see. An upload's time is that of its beginning, so it can precede an edit that it follows.
	version int
}

func (s stamp) revision() string {
	return strconv.FormatInt(s.at.UnixMicro(), 36) + "." + strconv.Itoa(s.version)
}

func (s *stamp) add(at time.Time, version int) {
	if s.version = max(s.version, version); at.After(s.at) {
		s.at = at.UTC()
	}
}

func stampOf(ctx context.Context, row editable) (stamp, error) {
	s := stamp{at: row.Created()}
	edits := slices.SortedFunc(slices.Values(row.Edited()), func(a, b recordtype.Edit) int { return b.At.Compare(a.At) })
	for _, edit := range edits {
		readable, err := mayRead(ctx, row, edit.Field)
		if err != nil {
			return s, err
		}
		if readable {
			s.add(edit.At, 0)
			break
		}
	}
	if record, ok := row.(batched); ok {
		values, err := storedValues(ctx, record)
		if err != nil {
			return s, err
		}
		for _, value := range values {
			s.add(value.UpdatedAt, 0)
		}
	}
	switch row := row.(type) {
	case *ent.Document:
		versions, err := document{}.Versions(ctx, row)
		for _, version := range versions {
			if version.Status != lifecycle.FileWithdrawn {
				s.add(version.CreatedAt, version.Number)
			}
		}
		return s, err
	case *ent.Role:
		versions, err := role{}.Versions(ctx, row)
		for _, version := range versions {
			s.add(version.CreatedAt, version.Version)
		}
		return s, err
	}
	return s, nil
}

func mayRead(ctx context.Context, row editable, field string) (bool, error) {
	if b, isBinding := row.(*ent.Binding); isBinding && (field == "participation" || field == "namedToClients") {
		said, err := ifReadsPart(ctx, b, &field)
		return said != nil, err
	}
	action := recordtype.Guard(row.GlobalID().Kind, field)
	if action == 0 {
		return true, nil
	}
	return passes(guard(ctx, row, action, nil))
}

var errStale = fault.Conflict.Errorf("it has been changed since that revision; read it again")

// unlessStale runs a mutation, and fails it if it has an ifRevision that its record did not have. Any other refusal comes first.
func unlessStale(ctx context.Context, op audit.Operation, next graphql.Resolver) (any, error) {
	wanted, _ := graphql.GetFieldContext(ctx).Args["ifRevision"].(*string)
	if wanted == nil {
		return next(ctx)
	}
	v, id := access.From(ctx), op.Target
	if op.Action == authz.FirmUpdate {
		id = gid.Firm.ID(v.FirmID)
	}
	if op.Action == authz.ProfileUpdate {
		id = gid.Actor.ID(v.ActorID())
	}
	if id.Kind == gid.Actor || id.Kind == gid.Team || id.Kind == gid.Folder {
		access.LockOwnRow(ctx, id)
	}
	found, err := orm.Rows(ctx, []gid.ID{id})
	var current stamp
	if row, seen := found[id].(editable); seen {
		current, err = stampOf(ctx, row)
	}
	if err != nil {
		return nil, err
	}
	result, err := next(ctx)
	if err == nil && current.revision() != *wanted {
		return nil, errStale
	}
	return result, err
}
