package measure

import (
	"context"
	"fmt"

	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
	"privity/internal/authz"
	"privity/internal/value/gid"
)

const simulatorQuestions = 200

func (r *run) simulate(ctx context.Context) error {
	const query = `query($actor:ID!,$document:ID){simulate(input:{actorId:$actor,action:DOCUMENT_READ,resourceId:$document})` +
		`{decision{allowed} sentences remedies{mutation}}}`
	questions, err := r.Large.Questions(ctx, simulatorQuestions)
	if err != nil {
		return err
	}
	var denials, allows load.Side
	for _, q := range questions {
		side := &denials
		if q.Allowed {
			side = &allows
		}
		variables := load.Variables{"actor": gid.Actor.ID(q.Actor.ID), "document": gid.Document.ID(q.Document.ID)}
		side.Requests = append(side.Requests, r.Large.Owner.Request(query, variables, allowedField(q)))
	}
	results, err := r.Latency(ctx, denials, allows, r.ownersPage())
	if err != nil {
		return err
	}
	for i, answer := range []string{"a denial", "an allow"} {
		r.Add(report.Row{
			Measure: "`simulate` with remedies, " + answer, Beside: "the owner's plain page",
			Ours: report.Latency(results[i]), Theirs: report.Latency(results[2]), Target: report.AtMost(10),
		})
	}
	return nil
}

func (r *run) whoCan(ctx context.Context) error {
	const query = `query($document:ID!){whoCan(action:DOCUMENT_READ,resourceId:$document){totalCount edges{node{name} grant{sentence}}}}`
	questions, err := r.Large.Questions(ctx, simulatorQuestions)
	if err != nil {
		return err
	}
	var side load.Side
	for _, q := range questions {
		readers := 0
		for _, actor := range r.Large.Facts.Actors {
			if actor.Snapshot.Can(authz.DocumentRead, q.Document) {
				readers++
			}
		}
		variables := load.Variables{"document": gid.Document.ID(q.Document.ID)}
		side.Requests = append(side.Requests, r.Large.Owner.Request(query, variables, fmt.Sprintf(`"totalCount":%d,`, readers)))
	}
	row := report.Row{Measure: "`whoCan`, first page and count", Beside: "the owner's plain page", Target: report.AtMost(50)}
	return r.compareLatency(ctx, row, side, r.ownersPage())
}

func (r *run) ownersPage() load.Side {
	return stage.Kind{Members: []*stage.Member{r.Large.Owner}}.PlainPage()
}
