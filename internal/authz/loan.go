package authz

import (
	"cmp"
	"slices"
)

// LoanKind is a route by which an actor confers access on themselves.
type LoanKind string

// The kinds of loan.
const (
	LentBinding LoanKind = "binding"
	LentSeat    LoanKind = "seat"
	LentUpgrade LoanKind = "upgrade"
)

// Loan is access that an actor conferred on themselves. It lasts only while the binding that
// allowed it, its source, still lists what was taken and the authority to take it.
type Loan struct {
	Kind LoanKind
	// Of is the binding or, for a seat, the team.
	Of               ID
	Borrower, Source ID
	Took             ActionSet
}

// Loss is a binding that has ended or has come to list less.
type Loss struct {
	// Was is the binding before.
	Was Binding
	// Member is set where only one member of its team is the loser.
	Member ID
	Left   ActionSet
}

var lendingAuthority = map[LoanKind]ActionSet{
	LentBinding: SetOf(RoleAssign, EngagementAssign),
	LentUpgrade: SetOf(RoleAssign, EngagementAssign, FirmManageRoles, EngagementManageRoles),
	LentSeat:    SetOf(RoleAssign, EngagementAssign, TeamManage),
}

func (l Loan) endsWith(loss Loss) bool {
	if l.Source != loss.Was.ID || (loss.Member != 0 && loss.Member != l.Borrower) {
		return false
	}
	restsOn := l.Took.Union(lendingAuthority[l.Kind]).Union(reachings)
	return loss.Left.Empty() || restsOn.Meets(loss.Was.Role.Actions.Without(loss.Left))
}

// LoanBook is where loans are kept: the database, or a simulation's copy of it.
type LoanBook interface {
	// Loans lists the live loans from some sources.
	Loans(sources []ID) ([]Loan, error)
	Facts(actor ID) (*Facts, error)
	// Pass gives a loan another source.
	Pass(loan Loan, source ID) error
	// End ends a loan, unless that has happened meanwhile, and says what was lost by it.
	End(loan Loan) ([]Loss, error)
}

// Settle ends the loans that rested on what was lost, and those that rested on them in turn.
// After a promotion they pass to the new role instead.
func Settle(book LoanBook, losses ...Loss) error {
	for len(losses) > 0 {
		bySource, sources := map[ID][]Loss{}, []ID{}
		for _, loss := range losses {
			bySource[loss.Was.ID], sources = append(bySource[loss.Was.ID], loss), append(sources, loss.Was.ID)
		}
		loans, err := book.Loans(sources)
		if err != nil {
			return err
		}
		losses = nil
		heirs := map[ID]ID{}
		for _, loan := range loans {
			i := slices.IndexFunc(bySource[loan.Source], loan.endsWith)
			if i < 0 {
				continue
			}
			heir, known := heirs[loan.Source]
			if !known {
				if heir, err = heirOf(book, bySource[loan.Source][i].Was); err != nil {
					return err
				}
				heirs[loan.Source] = heir
			}
			var lost []Loss
			if heir != 0 {
				err = book.Pass(loan, heir)
			} else {
				lost, err = book.End(loan)
			}
			if losses = append(losses, lost...); err != nil {
				return err
			}
		}
	}
	return nil
}

// heirOf finds another firm role of a firm role's holder that lists as much and lasts as long, or zero.
func heirOf(book LoanBook, former Binding) (ID, error) {
	if former.Engagement != 0 {
		return 0, nil
	}
	facts, err := book.Facts(former.Actor)
	if err != nil {
		return 0, err
	}
	for _, b := range facts.Bindings {
		// One that is itself on loan could descend from the former.
		given := b.ID != former.ID && b.DerivedFrom == 0 && b.Upgrade == nil && !b.BreakGlass && b.Role.Stops.IsZero()
		if given && b.Engagement == 0 && Earliest(b.Expires, former.Expires).Equal(former.Expires) && b.Role.Actions.Contains(former.Role.Actions) {
			return b.ID, nil
		}
	}
	return 0, nil
}

// Loans lists those that rest in the binding: itself, and its upgrade.
func (b *Binding) Loans() (loans []Loan) {
	if b.DerivedFrom != 0 {
		loans = append(loans, Loan{LentBinding, b.ID, cmp.Or(b.Actor, b.GrantedBy), b.DerivedFrom, b.Role.Actions})
	}
	if u := b.Upgrade; u != nil {
		loans = append(loans, Loan{LentUpgrade, b.ID, u.By, u.DerivedFrom, b.Role.Actions.Without(u.Given.Actions)})
	}
	return loans
}

// Loan is that of a seat which an actor took in a team with these bindings.
func (s Seating) Loan(actor, team ID, held []Binding) Loan {
	loan := Loan{Kind: LentSeat, Of: team, Borrower: actor, Source: s.DerivedFrom}
	for _, b := range held {
		loan.Took = loan.Took.Union(s.Role.Gets(b.Role.Actions))
	}
	return loan
}

// Reseated is what a member loses of a team's bindings when they get another seat or, for "", none.
func Reseated(member ID, to Seat, held []Binding) (losses []Loss) {
	for _, b := range held {
		loss := Loss{Was: b, Member: member}
		if to != "" {
			if loss.Left = to.Gets(b.Role.Actions); loss.Left == b.Role.Actions {
				continue
			}
		}
		losses = append(losses, loss)
	}
	return losses
}
