package scene

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

// AskFor spells createDocumentRequest.
func AskFor(target string, more ...string) string {
	return fmt.Sprintf(`createDocumentRequest(input:{targetId:$%s,title:"Papers",%s})`, target, strings.Join(more, ","))
}

// Requests makes a request, and names its items after themselves.
func (o *Office) Requests(name, who, target string, items ...string) {
	o.T.Helper()
	o.Makes(name, who, AskFor(target, `items:["`+strings.Join(items, `","`)+`"]`))
	for _, item := range o.Asks(who, "{node(id:$"+name+"){... on DocumentRequest{items{id name}}}}").Get("items").Array() {
		o.Names[item.Get("name").String()] = item.Get("id").String()
	}
}

// NameOf is the name that the test has for an id, or else its kind.
func (o *Office) NameOf(id string) string {
	for _, name := range slices.Sorted(maps.Keys(o.Names)) {
		if o.Names[name] == id {
			return name
		}
	}
	return string(gid.Parse(id).Kind)
}

// Hears checks what someone's feed has gained since this was last asked of them, each as a verb and its subject's name.
func (o *Office) Hears(who string, expected ...string) {
	o.T.Helper()
	want.Equal(o.T, who+"'s news", o.CatchUp(who), expected)
}

// CatchUp is Hears without the check. Its pages are short, so that it goes on from many cursors.
func (o *Office) CatchUp(who string) (heard []string) {
	o.T.Helper()
	for more := true; more; {
		after := "null"
		if o.Names[who+"Cursor"] != "" {
			after = "$" + who + "Cursor"
		}
		p := o.Asks(who, "{activity(oldestFirst:true,first:3,after:"+after+"){nodes{kind subjectId cursor} pageInfo{hasNextPage}}}")
		for _, a := range p.Get("nodes").Array() {
			_, verb, _ := strings.Cut(a.Get("kind").String(), ".")
			heard, o.Names[who+"Cursor"] = append(heard, verb+" "+o.NameOf(a.Get("subjectId").String())), a.Get("cursor").String()
		}
		more = p.Get("pageInfo.hasNextPage").Bool()
	}
	return heard
}
