package measure

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"strings"
	"time"

	"privity/bench/firm"
	"privity/bench/load"
	"privity/bench/report"
	"privity/bench/stage"
	"privity/internal/transfer/lists/sheet"
)

const spreadsheetRows = 5000

// importer is a new small firm, with a spreadsheet to import and a colleague to disable.
type importer struct {
	owner     load.Caller
	path      string
	file      []byte
	colleague string
}

func newImporter(ctx context.Context, site *stage.Site, ref, list string) (*importer, error) {
	if _, err := site.AddFirm(ctx, firm.Small(ref)); err != nil {
		return nil, err
	}
	owner, ownerErr := site.As(ctx, "owner@"+ref+".example")
	colleague, err := site.As(ctx, "colleague@"+ref+".example")
	var data struct {
		Me struct{ Actor struct{ ID string } }
	}
	err = errors.Join(ownerErr, err, colleague.Ask(ctx, "{me{actor{id}}}", nil, &data))
	file, _ := firm.Rows(list, ref, spreadsheetRows)
	return &importer{owner, "/imports/" + list, file, data.Me.Actor.ID}, err
}

func (r *run) spreadsheets(ctx context.Context) error {
	site, err := r.Shared(ctx, "spreadsheets")
	if err != nil {
		return err
	}
	if err := r.besideOtherWork(ctx, site); err != nil {
		return err
	}
	return r.growth(ctx, site)
}

// growth imports every bulk list at the usual size and at the limit, and then the accounts again as a workbook.
func (r *run) growth(ctx context.Context, site *stage.Site) error {
	var costs [2][]importCost
	for i, rows := range []int{spreadsheetRows, sheet.MaxRows} {
		ref := fmt.Sprint("moving-", rows)
		if _, err := site.AddFirm(ctx, firm.Small(ref)); err != nil {
			return err
		}
		files := firm.MovingIn(ref, rows)
		workbook, err := asWorkbook(files[1].File)
		if err != nil {
			return err
		}
		for j, file := range append(files, firm.Spreadsheet{List: "accounts?existing=update", File: workbook}) {
			cost, err := importAfresh(ctx, site, "owner@"+ref+".example", file)
			if err != nil {
				return err
			}
			if j == len(files) {
				cost.what = "accounts that are there already, from a workbook"
			}
			log.Printf("%d %s: %v, %.0f MiB", rows, cost.what, cost.time.Round(100*time.Millisecond), cost.peak)
			costs[i] = append(costs[i], cost)
		}
	}
	inStep := report.AtMost(1.5 * sheet.MaxRows / spreadsheetRows)
	for i, most := range costs[1] {
		usual, what, beside := costs[0][i], fmt.Sprintf("%d %s", sheet.MaxRows, most.what), fmt.Sprint(spreadsheetRows, " rows")
		r.Add(report.Row{Measure: "Importing " + what, Beside: beside, Ours: report.Elapsed(most.time), Theirs: report.Elapsed(usual.time), Target: inStep})
		r.Add(report.Row{Measure: "The server's peak memory for " + what, Beside: beside, Ours: report.Quantity(most.peak, " MiB"), Theirs: report.Quantity(usual.peak, " MiB"), Target: inStep})
	}
	return nil
}

// stopServer lets the site be started again.
func stopServer(site *stage.Site) {
	site.Server.Stop()
	site.Server = nil
}

type importCost struct {
	what string
	time time.Duration
	peak float64
}

// importAfresh starts a server for the one file, so that its peak is that file's.
func importAfresh(ctx context.Context, site *stage.Site, email string, file firm.Spreadsheet) (cost importCost, err error) {
	if err := site.Start(ctx); err != nil {
		return cost, err
	}
	defer stopServer(site)
	owner, err := site.As(ctx, email)
	if err != nil {
		return cost, err
	}
	cost.what = file.List
	if cost.time, err = load.Time(ctx, func(ctx context.Context) error { return importPatiently(ctx, owner, file) }); err != nil {
		return cost, err
	}
	cost.peak, err = site.Server.PeakMemory()
	return cost, err
}

// importPatiently has no time limit of its own, since on a slow machine a file at the limit takes longer than any other request may.
func importPatiently(ctx context.Context, as load.Caller, file firm.Spreadsheet) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, strings.TrimSuffix(as.URL, "/graphql")+"/imports/"+file.List, bytes.NewReader(file.File))
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+as.Token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("importing %s answered %s: %.500s", file.List, response.Status, answer)
	}
	return err
}

func asWorkbook(plain []byte) ([]byte, error) {
	var file bytes.Buffer
	out, err := sheet.XLSX.Start(&file, "accounts")
	if err != nil {
		return nil, err
	}
	for line := range strings.Lines(string(plain)) {
		err = errors.Join(err, out.Write(strings.Split(strings.TrimSpace(line), ",")...))
	}
	err = errors.Join(err, out.Close())
	return file.Bytes(), err
}

// besideOtherWork times an import beside the same rows in a firm file, and other requests while one runs.
func (r *run) besideOtherWork(ctx context.Context, site *stage.Site) error {
	if err := site.Start(ctx); err != nil {
		return err
	}
	defer stopServer(site)
	neighbour, err := newImporter(ctx, site, "neighbour", "accounts")
	if err != nil {
		return err
	}
	page := neighbour.owner.Request(stage.PageQuery, nil, "Letter")
	var idle, dry, written probes
	for _, list := range firm.Lists {
		if err := r.besideFirmFile(ctx, site, list); err != nil {
			return err
		}
		i, err := newImporter(ctx, site, "probed-"+list, list)
		if err != nil {
			return err
		}
		err = errors.Join(
			idle.during(ctx, page, i, func() error { time.Sleep(r.Round); return nil }),
			dry.during(ctx, page, i, func() error { return i.owner.Import(ctx, i.path+"?dryRun=true", i.file) }),
			written.during(ctx, page, i, func() error { return i.owner.Import(ctx, i.path, i.file) }))
		if err != nil {
			return err
		}
	}
	for i, p := range []probes{dry, written} {
		during := fmt.Sprintf(" during a %s of %d rows", []string{"dry run", "real import"}[i], spreadsheetRows)
		r.Add(report.Row{Measure: "Another firm's page" + during, Beside: "idle", Ours: latency(p.pages), Theirs: latency(idle.pages), Target: report.AtMost(3)})
		r.Add(report.Row{Measure: "`disableActor`" + during, Beside: "idle", Ours: latency(p.revocations), Theirs: latency(idle.revocations), Target: report.AtMost(20)})
	}
	return nil
}

func latency(times []time.Duration) report.Figure { return report.Latency(load.Summarize(times)) }

func (r *run) besideFirmFile(ctx context.Context, site *stage.Site, list string) error {
	_, records := firm.Rows(list, "filed-"+list, spreadsheetRows)
	theirs, err := site.AddFirm(ctx, append(firm.Small("filed-"+list), records...))
	if err != nil {
		return err
	}
	i, err := newImporter(ctx, site, "timed-"+list, list)
	if err != nil {
		return err
	}
	ours, err := load.Time(ctx, func(ctx context.Context) error { return i.owner.Import(ctx, i.path, i.file) })
	if err == nil {
		r.Add(report.Row{
			Measure: fmt.Sprintf("Importing a spreadsheet of %d %s", spreadsheetRows, list), Beside: "`privity import` of the same rows",
			Ours: report.Elapsed(ours), Theirs: report.Elapsed(theirs), Target: report.AtMost(10),
		})
	}
	return err
}

type probes struct{ pages, revocations []time.Duration }

// during times another firm's page, and a revocation in the importer's, in turn for as long as some work runs.
func (p *probes) during(ctx context.Context, page load.Request, i *importer, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	change := func(mutation string) load.Request {
		return i.owner.Request("mutation($id:ID!){"+mutation+"(id:$id){id}}", load.Variables{"id": i.colleague}, `"id":`)
	}
	for {
		reading, readErr := load.Time(ctx, page)
		revoking, revokeErr := load.Time(ctx, change("disableActor"))
		if err := errors.Join(readErr, revokeErr, change("enableActor")(ctx)); err != nil {
			return errors.Join(err, <-done)
		}
		p.pages, p.revocations = append(p.pages, reading), append(p.revocations, revoking)
		select {
		case err := <-done:
			return err
		default:
		}
	}
}
