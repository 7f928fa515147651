package measure

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"privity/bench/firm"
	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
)

// The orders of each list, besides that of creation.
var orders = [][2]string{
	{"engagements", "NAME REF DUE_AT"}, {"accounts", "NAME REF"}, {"contacts", "NAME"}, {"workItems", "TITLE DUE_AT"},
	{"invoices", "REF DUE_AT ISSUED_AT"}, {"conversations", "LAST_MESSAGE_AT"}, {"appointments", "STARTS_AT"},
}

func listPage(caller load.Caller, list, arguments string) load.Side {
	return load.Side{Requests: []load.Request{caller.Request("{"+list+"(first:50 "+arguments+"){edges{cursor node{id ref createdAt}}}}", nil, "cursor")}}
}

// lists measures type-ahead and the orders in a firm with a fifth as many matters as the large one has documents.
func (r *run) lists(ctx context.Context) error {
	matters := r.Large.Documents / 5
	site, err := r.Kept(ctx, "matters", func() []any { return firm.Matters(matters) })
	if err != nil {
		return err
	}
	if err := site.Start(ctx); err != nil {
		return err
	}
	for _, who := range [][2]string{{"wide", "a partner"}, {"assigned", "staff on 100"}} {
		caller, err := site.As(ctx, who[0]+"@matters.example")
		if err != nil {
			return err
		}
		among := fmt.Sprintf(", %s of %d matters", who[1], matters)
		if err := cmp.Or(r.typeAhead(ctx, caller, among), r.slowestOrder(ctx, caller, among)); err != nil {
			return err
		}
	}
	return nil
}

// typeAhead types each of some matters' names, a letter at a time, as far as the second word.
func (r *run) typeAhead(ctx context.Context, caller load.Caller, among string) error {
	var data struct {
		Engagements struct{ Nodes []struct{ Name string } }
	}
	if err := caller.Ask(ctx, "{engagements(last:12){nodes{name}}}", nil, &data); err != nil {
		return err
	}
	var everywhere, inList load.Side
	for _, matter := range data.Engagements.Nodes {
		for end := 1; end <= strings.IndexByte(matter.Name, ' ')+3; end++ {
			typed := load.Variables{"text": matter.Name[:end]}
			everywhere.Requests = append(everywhere.Requests, caller.Request(`query($text:String!){search(text:$text,namesOnly:true,first:10){nodes{snippet node{id}}}}`, typed, "snippet"))
			inList.Requests = append(inList.Requests, caller.Request(`query($text:String){engagements(search:$text,first:10){nodes{id name}}}`, typed, "name"))
		}
	}
	results, err := r.Latency(ctx, everywhere, inList, listPage(caller, "engagements", ""))
	for i := 0; err == nil && i < 2; i++ {
		r.Add(report.Row{
			Measure: []string{"Type-ahead over every type", "Type-ahead in the list of matters"}[i] + among, Beside: "their plain page",
			Ours: report.Latency(results[i]), Theirs: report.Latency(results[2]), Target: report.AtMost(3),
		})
	}
	return err
}

func (r *run) slowestOrder(ctx context.Context, caller load.Caller, among string) error {
	var worst report.Row
	quick := load.Plan{Rounds: r.Rounds, Round: r.Round / 10}
	for _, list := range orders {
		sides, names := []load.Side{listPage(caller, list[0], "")}, []string{""}
		if err := sides[0].Requests[0](ctx); err != nil {
			r.Notef("%s: no %s to sort.", among[2:], list[0])
			continue
		}
		for field := range strings.FieldsSeq(list[1]) {
			for _, direction := range []string{"ASC", "DESC"} {
				sides, names = append(sides, listPage(caller, list[0], "orderBy:{field:"+field+",direction:"+direction+"}")), append(names, list[0]+" by "+field+" "+direction)
			}
		}
		results, err := quick.Latency(ctx, sides...)
		if err != nil {
			return err
		}
		for i := 1; i < len(results); i++ {
			if ours, theirs := report.Latency(results[i]), report.Latency(results[0]); ours.Value*worst.Theirs.Value >= worst.Ours.Value*theirs.Value {
				worst = report.Row{Measure: "Slowest order (" + names[i] + ")" + among, Beside: "newest first", Ours: ours, Theirs: theirs, Target: report.AtMost(3)}
			}
		}
	}
	r.Add(worst)
	return nil
}

func (r *run) naturalTitles(ctx context.Context) error {
	for _, kind := range r.Large.Kinds {
		var sorted load.Side
		for _, m := range kind.Members {
			sorted.Requests = append(sorted.Requests, m.Request(`{documents(first:50,orderBy:{field:NATURAL_TITLE})`+stage.PageSelection+`}`, nil, `"hasNextPage":true`))
		}
		row := report.Row{Measure: "All documents by `NATURAL_TITLE`, " + kind.Name, Beside: "their plain page", Target: report.AtMost(3)}
		if err := r.compareLatency(ctx, row, sorted, kind.PlainPage()); err != nil {
			return err
		}
	}
	return nil
}
