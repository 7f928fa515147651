package agreement

import "privity/internal/value/gid"

func (tr trial) liesIn(account string, kind gid.Kind, ref string) bool {
	if kind == gid.Account {
		return ref == account
	}
	if kind == gid.Engagement {
		return tr.Engagement(ref).Account == account
	}
	d := tr.Document(ref)
	for _, link := range d.Links {
		if tr.accountOf(link.Place) == account {
			return true
		}
	}
	return len(d.Links) == 0 && tr.accountOf(d.Intake) == account
}
