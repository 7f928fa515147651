package text

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"privity/internal/value/fault"
)

// MaxTags is how many one document can have.
const MaxTags = 20

var tagLimit = Limit{Max: 50}

// Tag is the stored form of a tag: in lower case, with single spaces.
func Tag(s string) (string, error) {
	return norm.NFC.String(strings.ToLower(strings.Join(strings.Fields(s), " "))), tagLimit.Require("a tag", s)
}

// Tags is Tag for a set of them, in order.
func Tags(given []string) ([]string, error) {
	tags := make([]string, len(given))
	for i, s := range given {
		var err error
		if tags[i], err = Tag(s); err != nil {
			return nil, err
		}
	}
	slices.Sort(tags)
	if tags = slices.Compact(tags); len(tags) > MaxTags {
		return nil, fault.LimitExceeded.Errorf("a document has at most %d tags", MaxTags)
	}
	return tags, nil
}
