package agreement

import (
	"fmt"
	"slices"

	"github.com/tidwall/gjson"

	"privity/internal/recordtype"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/value/gid"
)

func (c drawnChange) probes() []Probe {
	actor := c.ids[gid.Actor]
	probes := []Probe{
		ProbeOf(actor, "DOCUMENT_READ", c.ids[gid.Document]), ProbeOf(actor, "ACCOUNT_READ", c.ids[gid.Account]),
		ProbeOf(actor, "ENGAGEMENT_READ", c.ids[gid.Engagement]), ProbeOf(actor, "ENGAGEMENT_UPDATE", c.ids[gid.Engagement]),
	}
	if item, ok := c.ids[recordtype.WorkItems.Kind]; ok {
		probes = append(probes, ProbeOf(actor, "WORK_ITEM_READ", item))
	}
	for _, version := range c.versions {
		probes = append(probes, ProbeOf(actor, "DOCUMENT_READ", version))
	}
	return probes
}

// observe answers probes as lines to compare. Names are left out, since they are what the user may read now. So are, unless
// exact, the ids of grants and links and the choice among equal grants, which a row that is only supposed cannot share.
func (l *laboratory) observe(probes []Probe, more string, exact bool) (lines []string, ok bool) {
	grant, link, decisive, reasons := "source role roleVersion team{id} at{id} expiresAt", "", "", ""
	if exact {
		grant += " id"
		link, decisive, reasons = "linkId", "decisive", "grant{"+grant+"}"
	}
	var fields []string
	for _, p := range probes {
		fields = append(fields,
			fmt.Sprintf("%s{decision{allowed reason} steps{outcome} cap{needed clearance} wallStands anchors{%s at{id} shared paths{fit %s grant{%s}}}}",
				p.Simulate(more), link, decisive, grant),
			fmt.Sprintf("whoCan(action:%s,resourceId:%q,%s){totalCount edges{node{id} %s}}", p.Action, p.Resource, more, reasons))
	}
	reply := l.owner.Send("{%s}", aliased(fields, ""))
	if len(reply.Codes()) > 0 {
		return []string{string(reply.Body)}, false
	}
	for i, p := range probes {
		simulation := reply.Get(fmt.Sprint("data.q", 2*i))
		lines = append(lines, fmt.Sprint(p, simulation.Get("[decision,steps,cap,wallStands]").Raw), fmt.Sprint(p, reply.Get(fmt.Sprint("data.q", 2*i+1)).Raw))
		lines = append(lines, anchorLines(p, simulation.Get("anchors"))...)
	}
	return lines, true
}

func anchorLines(p Probe, anchors gjson.Result) (lines []string) {
	for _, anchor := range anchors.Array() {
		lines = append(lines, fmt.Sprint(p, anchor.Get("[linkId,at,shared]").Raw, apptest.Sorted(anchor.Get("paths"))))
	}
	slices.Sort(lines)
	return lines
}
