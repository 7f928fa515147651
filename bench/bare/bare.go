// Package bare serves the page of documents, and takes messages, with gqlgen and ent alone: no sign-in and no authorization.
package bare

import (
	"context"
	"database/sql"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"net/http"
	"strconv"
	"time"

	"entgo.io/ent/dialect"
	entsql "entgo.io/ent/dialect/sql"
	"github.com/99designs/gqlgen/graphql/handler"
	"github.com/99designs/gqlgen/graphql/handler/lru"
	"github.com/99designs/gqlgen/graphql/handler/transport"
	"github.com/vektah/gqlparser/v2/ast"

	"privity/bench/bare/ent"
	"privity/bench/bare/ent/document"
	"privity/bench/bare/graph"
)

// Handler serves one firm's documents to anyone.
func Handler(db *sql.DB, firm int64) http.Handler {
	client := ent.NewClient(ent.Driver(entsql.OpenDB(dialect.Postgres, db)))
	server := handler.New(graph.NewExecutableSchema(graph.Config{Resolvers: resolver{client, firm}}))
	server.AddTransport(transport.POST{})
	server.SetQueryCache(lru.New[*ast.QueryDocument](100))
	return server
}

type resolver struct {
	client *ent.Client
	firm   int64
}

func (r resolver) Query() graph.QueryResolver { return r }

// Documents pages by hand, since entgql would count the table for each pageInfo.
func (r resolver) Documents(ctx context.Context, first int, after *string) (*graph.DocumentConnection, error) {
	if first < 1 {
		return nil, errors.New("first must be at least 1")
	}
	query := r.client.Document.Query().Where(document.FirmID(r.firm), document.DeletedAtIsNil()).
		Order(ent.Desc(document.FieldCreatedAt, document.FieldID)).Limit(first + 1)
	if after != nil {
		createdAt, id, err := parseCursor(*after)
		if err != nil {
			return nil, err
		}
		query.Where(func(s *entsql.Selector) {
			s.Where(entsql.CompositeLT([]string{document.FieldCreatedAt, document.FieldID}, createdAt, id))
		})
	}
	rows, err := query.Select(document.FieldTitle, document.FieldClassification, document.FieldCreatedAt).All(ctx)
	if err != nil {
		return nil, err
	}
	page := &graph.DocumentConnection{Edges: make([]*graph.DocumentEdge, 0, len(rows)), PageInfo: &graph.PageInfo{HasNextPage: len(rows) > first}}
	for _, row := range rows[:min(first, len(rows))] {
		edge := &graph.DocumentEdge{Cursor: cursor(row), Node: &graph.Document{
			ID: strconv.FormatInt(row.ID, 10), Title: row.Title,
			Classification: graph.AllClassification[row.Classification], CreatedAt: row.CreatedAt,
		}}
		page.Edges, page.PageInfo.EndCursor = append(page.Edges, edge), &edge.Cursor
	}
	return page, nil
}

func cursor(row *ent.Document) string {
	var raw [16]byte
	binary.BigEndian.PutUint64(raw[:], uint64(row.CreatedAt.UnixMicro()))
	binary.BigEndian.PutUint64(raw[8:], uint64(row.ID))
	return base64.RawURLEncoding.EncodeToString(raw[:])
}

func parseCursor(text string) (createdAt time.Time, id int64, err error) {
	raw, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil || len(raw) != 16 {
		return time.Time{}, 0, errors.New("that is not a cursor")
	}
	return time.UnixMicro(int64(binary.BigEndian.Uint64(raw))), int64(binary.BigEndian.Uint64(raw[8:])), nil
}
