package firmfile

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"privity/internal/authz"
	"privity/internal/money"
	"privity/internal/quota"
)

// Quote is an offer to a client. Its Recipients are those of all its versions.
type Quote struct {
	Ref string `json:"ref" is:"ref"`
	Place
	Title      string    `json:"title" is:"title"`
	Recipients []string  `json:"recipients,omitzero" names:"actor" column:"recipients"`
	CreatedAt  time.Time `json:"createdAt,omitzero"`
}

type knownQuote struct {
	versions int
	// delivered says, for each recipient, whether a version has named them yet.
	delivered map[authz.ID]bool
}

var quotes = declare(declaration{name: "quote", table: "quotes"}, func(im *importer, quote *Quote, r row) error {
	im.notePlace(r)
	recipients, known := r.ids("recipients"), &knownQuote{delivered: map[authz.ID]bool{}}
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

// QuoteVersion is one set of terms. A quote's versions are numbered in file order.
type QuoteVersion struct {
	Ref        string       `json:"ref" is:"ref"`
	Quote      string       `json:"quote" names:"quote"`
	Amount     money.Amount `json:"amount"`
	Currency   string       `json:"currency" is:"currency"`
	Terms      string       `json:"terms" is:"notes"`
	ValidUntil time.Time    `json:"validUntil,omitzero"`
	IssuedAt   time.Time    `json:"issuedAt,omitzero"`
	Recipients []string     `json:"recipients,omitzero" names:"actor" column:"recipients"`
	AcceptedAt time.Time    `json:"acceptedAt,omitzero"`
	AcceptedBy string       `json:"acceptedBy,omitzero" names:"actor" column:"accepted_by"`
	CreatedAt  time.Time    `json:"createdAt,omitzero"`
}

var quoteVersions = declare(declaration{name: "quoteVersion", table: "quote_versions", depth: "t.number"}, prepareQuoteVersion)

func prepareQuoteVersion(im *importer, version *QuoteVersion, r row) error {
	quote, accepted := im.quotes[r.id("quote_id")], !version.AcceptedAt.IsZero()
	quote.versions++
	r["number"] = quote.versions
	switch {
	case quote.versions > quota.QuoteVersions:
		return fmt.Errorf("a quote has at most %d versions", quota.QuoteVersions)
	case version.IssuedAt.IsZero() && (accepted || len(version.Recipients) > 0):
		return errors.New("a version that was delivered or accepted needs issuedAt")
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
