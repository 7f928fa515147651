package scene

import (
	"fmt"
	"slices"
	"strings"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// FieldOn spells defineField, with the key as its label.
func FieldOn(on, key, kind, classification string, more ...string) string {
	return fmt.Sprintf("defineField(input:{on:%s,key:%[2]q,label:%[2]q,kind:%s,classification:%s,%s})", on, key, kind, classification, strings.Join(more, ","))
}

func SetField(record, key, value string) string {
	return fmt.Sprintf("setField(id:$%s,key:%q,value:%q)", record, key, value)
}

func PartyTo(engagement, name string) string {
	return fmt.Sprintf("createParty(input:{engagementId:$%s,name:%q,side:ADVERSE})", engagement, name)
}

func ScreenOff(source, target string, more ...string) string {
	return fmt.Sprintf(`raiseScreen(input:{sourceId:$%s,targetId:$%s,reason:"Opposing sides",%s})`, source, target, strings.Join(more, ","))
}

func Lift(wall string) string { return `liftWall(id:$` + wall + `,reason:"Cleared")` }

func AskForRole(ref, role string) string {
	return fmt.Sprintf(`requestAccess(input:{engagementRef:%q,role:%q,reason:"To help"})`, ref, role)
}

func Propose(target string) string { return `proposeChange(targetId:$` + target + `,reason:"Agreed")` }

func PlaceHold(target string) string {
	return `placeHold(input:{targetId:$` + target + `,name:"Inquiry",reason:"A subpoena"})`
}

func Release(hold string) string { return `releaseHold(id:$` + hold + `,reason:"It is over")` }

// Lists checks some values of an answer, in any order. The query has no braces, and the path is gjson's.
func (o *Office) Lists(who, query, path string, expected ...string) {
	o.T.Helper()
	want.Equal(o.T, who+"'s "+query, apptest.Sorted(o.Asks(who, "{"+query+"}").Get(path)), slices.Sorted(slices.Values(expected)))
}

// Refuses checks that a query, given without its braces, fails with one error.
func (o *Office) Refuses(code fault.Code, who, query string) {
	o.T.Helper()
	o.Person(who).Fails(code, "{%s}", o.Fill(query))
}

// NamesWall names the newest wall that stands against an actor.
func (o *Office) NamesWall(name, actor string) {
	o.T.Helper()
	o.Names[name] = o.Asks("owner", "{walls(first:1,live:true,actorId:$"+actor+"){nodes{id}}}").Get("nodes.0.id").String()
}

// Simulates gives the reason of a simulated decision, or "" if it allows.
func (o *Office) Simulates(actor, action, resource, more string) string {
	o.T.Helper()
	return o.Asks("owner", fmt.Sprintf("{simulate(input:{actorId:$%s,action:%s,resourceId:$%s,%s}){decision{reason}}}", actor, action, resource, more)).Get("decision.reason").String()
}
