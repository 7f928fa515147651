package orm

import (
	"context"
	"reflect"
	"slices"
	"strings"

	"privity/internal/recordtype"
	"privity/internal/value/gid"
)

var coreLabels = map[gid.Kind]string{
	gid.Actor: "name", gid.Team: "name", gid.Firm: "name", gid.Account: "name", gid.Engagement: "name", gid.Document: "title", gid.DocumentVersion: "file_name",
	gid.Hold: "name",
}

func labelColumn(kind gid.Kind) string {
	if t := recordtype.Of(kind); t != nil {
		return t.Label
	}
	return coreLabels[kind]
}

// Labels gives the names by which people know those of some rows that the viewer may see, and that have one.
func Labels(ctx context.Context, ids []gid.ID) (map[gid.ID]string, error) {
	rows, err := Rows(ctx, slices.DeleteFunc(slices.Clone(ids), func(id gid.ID) bool { return id.Row == 0 || labelColumn(id.Kind) == "" }))
	labels := make(map[gid.ID]string, len(rows))
	for id, row := range rows {
		field := strings.ReplaceAll(labelColumn(id.Kind), "_", "")
		label := reflect.Indirect(reflect.ValueOf(row).Elem().FieldByNameFunc(func(name string) bool { return strings.EqualFold(name, field) }))
		if label.IsValid() {
			labels[id] = label.String()
		}
	}
	return labels, err
}
