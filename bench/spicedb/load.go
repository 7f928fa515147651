package spicedb

import (
	"context"
	"errors"
	"io"
	"log"
	"slices"

	v1 "github.com/authzed/authzed-go/proto/authzed/api/v1"
	"github.com/jackc/pgx/v5"

	"privity/bench/stage"
	"privity/internal/authz"
)

const batchSize = 5000

func (s *Server) load(ctx context.Context, site *stage.Site) error {
	log.Printf("loading %d documents into SpiceDB", site.Documents)
	if _, err := v1.NewSchemaServiceClient(s.conn).WriteSchema(ctx, &v1.WriteSchemaRequest{Schema: schema}); err != nil {
		return err
	}
	relationships, err := relationshipsOf(ctx, site)
	if err != nil {
		return err
	}
	stream, err := s.permissions.ImportBulkRelationships(ctx)
	if err != nil {
		return err
	}
	for batch := range slices.Chunk(relationships, batchSize) {
		// After an EOF, the cause comes from closing the stream.
		if err := stream.Send(&v1.ImportBulkRelationshipsRequest{Relationships: batch}); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
	}
	_, err = stream.CloseAndRecv()
	return err
}

func relationshipsOf(ctx context.Context, site *stage.Site) ([]*v1.Relationship, error) {
	g := &graph{Firm: site.Facts}
	for _, e := range g.Engagements {
		g.addEngagement(e)
	}
	for _, a := range g.Actors {
		g.addActor(a)
	}
	rows, _ := site.Admin.Query(ctx, "SELECT id FROM documents WHERE firm_id = $1", site.ID)
	ids, err := pgx.CollectRows(rows, pgx.RowTo[authz.ID])
	if err != nil {
		return nil, err
	}
	documents, err := g.Documents(ctx, ids)
	for _, d := range documents {
		g.addDocument(d)
	}
	return g.relationships, err
}
