package access

import (
	"context"
	"sync"

	"privity/internal/authz"
	"privity/internal/value/gid"
)

// A mutation asks for its record's facts to decide, again for privacy, and again for the audit log.
// Its locks keep them as they are until it changes them itself, so they are read once.
type rememberedKey struct{}

// Remembering returns a context for one attempt at a mutation. The fields of its result are resolved side by side.
func Remembering(ctx context.Context) context.Context {
	return context.WithValue(ctx, rememberedKey{}, &sync.Map{})
}

func remembered(ctx context.Context) *sync.Map {
	records, _ := ctx.Value(rememberedKey{}).(*sync.Map)
	return records
}

func forgetRecords(ctx context.Context) {
	if records := remembered(ctx); records != nil {
		records.Clear()
	}
}

// record is Resources for one row that keeps its anchor for good.
func (m Moment) record(ctx context.Context, id gid.ID) (*authz.Resource, error) {
	records := remembered(ctx)
	kept, _ := records.Load(id)
	if r, known := kept.(authz.Resource); known && r.Firm == m.Firm {
		return &r, nil
	}
	found, err := m.load(ctx, id.Kind, []authz.ID{id.Row})
	if r := found[id.Row]; err == nil && r.ID != 0 {
		records.Store(id, *r)
	}
	return found[id.Row], err
}
