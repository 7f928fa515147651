package upload

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"privity/internal/value/text"
)

// index says which places a folder's name stands for, or might.
type index struct {
	byAnswer map[string]*place
	// children go by loose spelling, under what is directly above them; clients under nil. inClient has them at any depth.
	children, inClient map[under][]*place
	// numbered has the matters by those of their exact spellings that hold a ref.
	numbered map[string][]*place
	// beneath goes by stem, under everything above them; clients under nil. shielded has a client's matters that a private matter shields.
	beneath, shielded map[under][]*place
	// secrets has the shielded places by the spellings that could tell one anywhere, and under its client by its name too.
	secrets map[under][]*place
	// shapes are those of matters' refs, and longestShape the most words of one.
	shapes       map[string]bool
	longestShape int
}

type under struct {
	place *place
	key   string
}

func newIndex(places []*place) *index {
	x := &index{
		byAnswer: map[string]*place{}, children: map[under][]*place{}, inClient: map[under][]*place{}, numbered: map[string][]*place{},
		beneath: map[under][]*place{}, shielded: map[under][]*place{}, secrets: map[under][]*place{}, shapes: map[string]bool{},
	}
	for _, p := range places {
		x.add(p)
	}
	// Last, so that no ref can pass for another's id.
	for _, p := range places {
		x.byAnswer[p.kind+":"+p.ID] = p
	}
	return x
}

func enter[K comparable](in map[K][]*place, key K, p *place) {
	if list := in[key]; len(list) == 0 || list[len(list)-1] != p {
		in[key] = append(list, p)
	}
}

func (x *index) add(p *place) {
	if p.Ref != "" {
		x.byAnswer[p.kind+":"+p.Ref] = p
	}
	for i, spelling := range p.spellings() {
		if p.kind == kindClient || p.above != nil {
			enter(x.children, under{p.above, loose(spelling)}, p)
		}
		// A ref alone may be any number, and one word any subject.
		if key := loose(spelling); p.shield() != nil && i != 1 && (i > 1 || strings.Contains(key, " ")) {
			if i == 0 && p.kind == kindMatter {
				enter(x.secrets, under{p.client, key}, p)
			} else {
				enter(x.secrets, under{nil, key}, p)
			}
		}
		if p.kind == kindMatter {
			enter(x.inClient, under{p.client, loose(spelling)}, p)
			if i > 0 {
				enter(x.numbered, exact(spelling), p)
			}
		}
	}
	for _, stem := range stems(p.Name + " " + p.Ref) {
		if p.kind == kindClient {
			enter(x.beneath, under{nil, stem}, p)
		}
		for above := range p.above.lineage {
			enter(x.beneath, under{above, stem}, p)
		}
		if shield := p.shield(); shield != nil && shield.kind == kindMatter {
			enter(x.shielded, under{p.client, stem}, p)
		}
	}
	// With fewer digits, every "01 Pleadings" would look like a matter.
	if words := strings.Fields(loose(p.Ref)); p.kind == kindMatter && len(digit.FindAllString(p.Ref, 3)) == 3 {
		x.shapes[shape(words)], x.longestShape = true, max(x.longestShape, len(words))
	}
}

// spellings are the names that a place's folder may have. All but the first hold its ref.
func (p *place) spellings() []string {
	if p.Ref == "" {
		return []string{p.Name}
	}
	return []string{p.Name, p.Ref, p.Ref + " " + p.Name, p.Name + " " + p.Ref}
}

// exact leaves out case, and the marks that people put between words or that a file system forbids.
func exact(name string) string {
	return strings.Join(strings.FieldsFunc(norm.NFC.String(cases.Fold().String(norm.NFD.String(name))), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.Is(unicode.Pd, r) || strings.ContainsRune(`/\:*?"<>|_.,()[]`, r)
	}), " ")
}

// loose also leaves out accents and all other marks. Names that are alike only so may be different people's.
func loose(name string) string {
	return strings.Join(strings.FieldsFunc(text.Fold(name), func(r rune) bool { return !unicode.In(r, unicode.L, unicode.N, unicode.M) }), " ")
}

var (
	digit = regexp.MustCompile(`[0-9]`)
	year  = regexp.MustCompile(`^(19|20)[0-9]{2}$`)
)

// stems are the beginnings of a name's telling words, or else the whole of it.
func stems(name string) (all []string) {
	for word := range strings.FieldsSeq(loose(name)) {
		switch runes := []rune(word); {
		case len(word) < 3 || year.MatchString(word) || slices.Contains([]string{"and", "the", "for"}, word):
		case digit.MatchString(word):
			all = append(all, word)
		default:
			all = append(all, string(runes[:min(len(runes), 5)]))
		}
	}
	if all == nil {
		return []string{loose(name)}
	}
	return all
}

func shape(words []string) string { return digit.ReplaceAllString(strings.Join(words, " "), "9") }

// verdict is what a folder is. With neither a place nor a doubt, it is a plain sub-folder.
type verdict struct {
	place      *place
	doubt      string
	candidates []*place
}

// judge says what a folder is that lies within a place, or above all clients. If direct, no plain folder is between the two.
func (x *index) judge(name string, within *place, direct bool) verdict {
	var alike []*place
	if direct {
		alike = slices.Clone(x.children[under{within, loose(name)}])
	}
	// A ref is unique in the firm, so it tells a matter at any depth.
	for _, p := range x.numbered[exact(name)] {
		if p != within && (within == nil || p.isWithin(within)) && !slices.Contains(alike, p) {
			alike = append(alike, p)
		}
	}
	// A matter's folder may have been put straight under its client.
	if len(alike) == 1 && within != nil && within.kind == kindClient {
		for _, p := range x.inClient[under{within, loose(name)}] {
			if p.shield() != alike[0].shield() {
				alike = append(alike, p)
			}
		}
	}
	switch {
	case len(alike) > 1:
		return verdict{doubt: "its name fits more than one", candidates: alike}
	case len(alike) == 1 && exact(name) != "" && slices.ContainsFunc(alike[0].spellings(), func(s string) bool { return exact(s) == exact(name) }):
		return verdict{place: alike[0]}
	case len(alike) == 1:
		return verdict{doubt: "its name is spelled differently", candidates: alike}
	case within == nil:
		return verdict{doubt: "no client that you see has this name or ref", candidates: x.likeliest(name, nil)}
	case within.kind == kindClient && direct:
		return verdict{doubt: "no matter that you see directly under this client has this name or ref", candidates: x.likeliest(name, within)}
	}
	return x.judgeSubFolder(name, within)
}

// judgeSubFolder doubts a folder that could be another matter than the one which it lies in.
func (x *index) judgeSubFolder(name string, within *place) verdict {
	for _, p := range x.inClient[under{within.client, loose(name)}] {
		if p != within {
			return verdict{doubt: "another matter of this client has this name or ref", candidates: []*place{p}}
		}
	}
	for _, stem := range stems(name) {
		if nested := x.beneath[under{within, stem}]; len(nested) > 0 {
			return verdict{doubt: "its name is like that of a matter within this one", candidates: x.likeliest(name, within)}
		}
		for _, p := range x.shielded[under{within.client, stem}] {
			if !within.isWithin(p.shield()) {
				return verdict{doubt: "its name is like that of a matter that may be private", candidates: []*place{p}}
			}
		}
	}
	if x.holdsStrangeRef(name, within) {
		return verdict{doubt: "its name holds what looks like another matter's ref"}
	}
	return x.judgeMention(name, within)
}

// The most words of a private place's name and ref that are looked for in another name.
const longestMention = 12

// judgeMention doubts a file or a folder whose name holds that of a private client or matter, outside it.
func (x *index) judgeMention(name string, within *place) verdict {
	words := strings.Fields(loose(name))
	for start := 0; len(x.secrets) > 0 && start < len(words); start++ {
		for end := start + 2; end <= min(len(words), start+longestMention); end++ {
			key := strings.Join(words[start:end], " ")
			for _, p := range slices.Concat(x.secrets[under{nil, key}], x.secrets[under{within.client, key}]) {
				if !within.isWithin(p.shield()) {
					return verdict{doubt: "its name holds that of a client or a matter that may be private", candidates: []*place{p}}
				}
			}
		}
	}
	return verdict{}
}

var saysPrivate = regexp.MustCompile(`\b(private|confidential|restricted|(partners|eyes) only)\b`)

// holdsStrangeRef reports whether a name has words in the shape of the firm's refs, other than the refs of the places that it lies in.
func (x *index) holdsStrangeRef(name string, within *place) bool {
	words := strings.Fields(loose(name))
	for start := 0; start < len(words); start++ {
		own := 0
		for p := range within.lineage {
			if ref := strings.Fields(loose(p.Ref)); slices.Equal(words[start:min(len(words), start+len(ref))], ref) {
				own = max(own, len(ref))
			}
		}
		if own > 0 {
			// 1042.3 may be a matter within 1042.
			if start += own - 1; start+1 < len(words) && strings.Trim(words[start+1], "0123456789") == "" && !year.MatchString(words[start+1]) {
				return true
			}
			continue
		}
		for end := start + 1; end <= min(len(words), start+x.longestShape); end++ {
			if run := words[start:end]; x.shapes[shape(run)] && (len(run) > 1 || !year.MatchString(run[0])) {
				return true
			}
		}
	}
	return false
}

// A word that more places than this have tells little, and would make each question cost as much as the firm is large.
const commonStem = 50

// likeliest lists the places beneath one that share the most words with a name.
func (x *index) likeliest(name string, within *place) (found []*place) {
	shared := map[*place]int{}
	for _, stem := range stems(name) {
		if places := x.beneath[under{within, stem}]; len(places) <= commonStem {
			for _, p := range places {
				if shared[p]++; shared[p] == 1 {
					found = append(found, p)
				}
			}
		}
	}
	slices.SortFunc(found, func(a, b *place) int { return cmp.Or(shared[b]-shared[a], cmp.Compare(a.answer(), b.answer())) })
	return found[:min(len(found), 3)]
}
