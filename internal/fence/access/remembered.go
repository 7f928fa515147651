package access

import (
	"context"

	"privity/internal/authz"
	"privity/internal/value/gid"
)

// A mutation asks for its record's facts to decide, again for privacy, and again for the audit log.
// Its locks keep them as they are until it changes them itself, so they are read once.
type rememberedKey struct{}

// Remembering returns a context for one attempt at a mutation, which runs in one goroutine.
func Remembering(ctx context.Context) context.Context {
	return context.WithValue(ctx, rememberedKey{}, map[gid.ID]authz.Resource{})
}

func remembered(ctx context.Context) map[gid.ID]authz.Resource {
	records, _ := ctx.Value(rememberedKey{}).(map[gid.ID]authz.Resource)
	return records
}

func forgetRecords(ctx context.Context) { clear(remembered(ctx)) }

// record is Resources for one row that keeps its anchor for good.
func (m Moment) record(ctx context.Context, id gid.ID) (*authz.Resource, error) {
	records := remembered(ctx)
	if r, known := records[id]; known && r.Firm == m.Firm {
		return &r, nil
	}
	found, err := m.load(ctx, id.Kind, []authz.ID{id.Row})
	if r := found[id.Row]; err == nil && r.ID != 0 {
		records[id] = *r
	}
	return found[id.Row], err
}
