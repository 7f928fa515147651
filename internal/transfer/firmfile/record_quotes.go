package firmfile

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
)

type knownQuote struct {
	versions  int
	deletedAt time.Time
	// delivered says, for each recipient, whether a version has named them yet.
	delivered map[authz.ID]bool
}

var _ = refine(declaration{}, func(im *importer, quote *recordtype.Quote, r row) error {
	im.notePlace(r)
	recipients, known := r.ids("recipients"), &knownQuote{deletedAt: quote.DeletedAt, delivered: map[authz.ID]bool{}}
	for _, recipient := range recipients {
		known.delivered[recipient] = false
	}
	im.quotes[r.id("id")] = known
	im.atEnd("quote", quote.Ref, func() error {
		if slices.ContainsFunc(recipients, func(id authz.ID) bool { return !known.delivered[id] }) {
			return errors.New("one of its recipients is the recipient of none of its versions")
		}
		return nil
	})
	return im.requireKinds(authz.Portal, "receiving a quote", recipients...)
})

var _ = refine(declaration{depth: "t.number"}, prepareQuoteVersion)

func prepareQuoteVersion(im *importer, version *recordtype.QuoteVersion, r row) error {
	quote, accepted := im.quotes[r.id("quote_id")], !version.AcceptedAt.IsZero()
	quote.versions++
	r["number"] = quote.versions
	setOptional(r, "deleted_at", quote.deletedAt)
	switch {
	case quote.versions > recordtype.MaxQuoteVersions:
		return fmt.Errorf("a quote has at most %d versions", recordtype.MaxQuoteVersions)
	case version.IssuedAt.IsZero() && (accepted || len(version.Recipients) > 0):
		return errors.New("a version that was delivered or accepted needs issuedAt")
	case !version.IssuedAt.IsZero() && !quote.deletedAt.IsZero():
		return fmt.Errorf("quote %q is deleted, so none of its versions can be issued", version.Quote)
	case version.AcceptedBy != "" && !accepted:
		return errors.New("acceptedBy needs acceptedAt")
	}
	for _, recipient := range r.ids("recipients") {
		if _, listed := quote.delivered[recipient]; !listed {
			return fmt.Errorf("each of its recipients must be among those of quote %q", version.Quote)
		}
		quote.delivered[recipient] = true
	}
	if err := im.placeBeside(r, r.id("quote_id")); err != nil || !accepted {
		return err
	}
	return im.claim(claim{rule: "another version of the quote is accepted", place: r.id("quote_id")})
}
