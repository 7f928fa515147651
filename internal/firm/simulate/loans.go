package simulate

import (
	"cmp"
	"slices"

	"privity/internal/authz"
)

// loanBook implements authz.LoanBook on a world, so that a supposed revocation ends what a real one would.
type loanBook struct{ *world }

func (k loanBook) Facts(actor authz.ID) (*authz.Facts, error) {
	return cmp.Or(k.facts[actor], &authz.Facts{}), nil
}

func (k loanBook) Loans(sources []authz.ID) (loans []authz.Loan, err error) {
	for actor, facts := range k.facts {
		for _, b := range facts.Bindings {
			if b.Team == 0 {
				loans = append(loans, b.Loans()...)
			}
		}
		for team, seat := range facts.Seats {
			loans = append(loans, seat.Loan(actor, team, k.teams[team]))
		}
	}
	for _, held := range k.teams {
		for _, b := range held {
			loans = append(loans, b.Loans()...)
		}
	}
	return slices.DeleteFunc(loans, func(loan authz.Loan) bool { return !slices.Contains(sources, loan.Source) }), nil
}

func (k loanBook) Pass(loan authz.Loan, source authz.ID) error {
	if loan.Kind == authz.LentSeat {
		seats := k.edit(loan.Borrower).Seats
		seat := seats[loan.Of]
		seat.DerivedFrom = source
		seats[loan.Of] = seat
		return nil
	}
	k.change(loan.Of, func(b *authz.Binding) {
		if loan.Kind == authz.LentBinding {
			b.DerivedFrom = source
		} else {
			b.Upgrade = new(*b.Upgrade)
			b.Upgrade.DerivedFrom = source
		}
	})
	return nil
}

func (k loanBook) End(loan authz.Loan) (losses []authz.Loss, err error) {
	if loan.Kind == authz.LentSeat {
		return k.reseat(loan.Borrower, loan.Of, ""), nil
	}
	if loan.Kind == authz.LentUpgrade {
		k.change(loan.Of, func(b *authz.Binding) {
			if left := b.Fallback(); !left.Empty() {
				losses = []authz.Loss{{Was: *b, Left: left}}
				b.Role.Version, b.Role.Actions, b.Upgrade = b.Upgrade.Given.Version, left, nil
			}
		})
	}
	if losses == nil {
		for _, b := range k.unbind(func(b authz.Binding) bool { return b.ID == loan.Of }) {
			losses = append(losses, authz.Loss{Was: b})
		}
	}
	return losses, nil
}

func (k loanBook) change(binding authz.ID, change func(*authz.Binding)) {
	k.eachBinding(func(b authz.Binding) bool { return b.ID == binding }, func(list []authz.Binding, i int) []authz.Binding {
		change(&list[i])
		return list
	})
}
