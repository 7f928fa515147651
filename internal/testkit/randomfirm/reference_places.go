package randomfirm

import (
	"slices"

	"privity/internal/recordtype"
	"privity/internal/transfer/firmfile"
)

// anchor is an account, or an engagement with its account. The zero anchor is nowhere.
type anchor struct{ account, engagement string }

func (f *Firm) anchorOf(place recordtype.Place) anchor {
	if place.Engagement != "" {
		return anchor{f.Engagement(place.Engagement).Account, place.Engagement}
	}
	return anchor{account: place.Account}
}

func (f *Firm) anchorsOf(document *firmfile.Document) []anchor {
	if len(document.Links) == 0 {
		return []anchor{f.anchorOf(document.Intake)}
	}
	return each(document.Links, func(link firmfile.Link) anchor { return f.anchorOf(link.Place) })
}

// lineage runs from the engagement up to its root.
func (f *Firm) lineage(engagement string) []*firmfile.Engagement {
	if engagement == "" {
		return nil
	}
	record := f.Engagement(engagement)
	return append([]*firmfile.Engagement{record}, f.lineage(record.Parent)...)
}

func (f *Firm) isWithin(engagement, ancestor string) bool {
	return slices.ContainsFunc(f.lineage(engagement), func(e *firmfile.Engagement) bool { return e.Ref == ancestor })
}

func (f *Firm) isShielded(at anchor) bool {
	return f.Account(at.account).Visibility == "PRIVATE" ||
		slices.ContainsFunc(f.lineage(at.engagement), func(e *firmfile.Engagement) bool { return e.Visibility == "PRIVATE" })
}

// isOnShow does not ask whether the account is private: that keeps out staff, and not its own clients.
func (f *Firm) isOnShow(engagement string) bool {
	return !slices.ContainsFunc(f.lineage(engagement), func(e *firmfile.Engagement) bool { return e.Visibility == "PRIVATE" || !isOn(e.ClientVisible) })
}

func (f *Firm) covers(bound, engagement string) bool {
	for _, e := range f.lineage(engagement) {
		if e.Ref == bound {
			return true
		}
		if e.Visibility == "PRIVATE" {
			break
		}
	}
	return false
}
