// Package money holds amounts and the kinds of ledger entry.
package money

import (
	current "github.com/bojanz/currency"
	"golang.org/x/text/currency"

	"privity/internal/value/fault"
)

// Amount is a number of a currency's minor units, such as cents.
type Amount int64

// Max keeps one amount, and the sum of hundreds, exact in a JavaScript number.
const Max Amount = 10_000_000_000_000

// Check refuses an amount below the least allowed, or beyond Max.
func (a Amount) Check(field string, least Amount) error {
	if a < least || a > Max {
		return fault.Invalid(field, "%s must be from %d to %d minor units", field, least, Max)
	}
	return nil
}

const maxQuantity = 1_000_000

// CheckPrice refuses a quantity out of range, or a total beyond Max.
func CheckPrice(quantity int, unitPrice Amount) error {
	if quantity < 1 || quantity > maxQuantity {
		return fault.Invalid("quantity", "quantity must be from 1 to %d", maxQuantity)
	}
	if unitPrice > Max/Amount(quantity) {
		return fault.Invalid("unitPrice", "the line's total must be at most %d minor units", Max)
	}
	return unitPrice.Check("unitPrice", 0)
}

// CheckCurrency refuses what is not an ISO 4217 code. One list is kept up to date, and the other has the codes that were withdrawn.
func CheckCurrency(code string) error {
	if unit, err := currency.ParseISO(code); (err != nil || unit.String() != code) && (code == "" || !current.IsValid(code)) {
		return fault.Invalid("currency", "%.20q is not a currency code such as EUR", code)
	}
	return nil
}

// Account is one of the ledger's accounts.
type Account string

// The ledger's accounts.
const (
	Cash       Account = "CASH"
	Receivable Account = "RECEIVABLE"
	Retainer   Account = "RETAINER"
	Revenue    Account = "REVENUE"
)

// Posting is a kind of ledger entry.
type Posting string

// The kinds of entry.
const (
	InvoiceIssued    Posting = "INVOICE_ISSUED"
	Payment          Posting = "PAYMENT"
	RetainerReceived Posting = "RETAINER_RECEIVED"
	RetainerApplied  Posting = "RETAINER_APPLIED"
	InvoiceVoided    Posting = "INVOICE_VOIDED"
	PaymentReversed  Posting = "PAYMENT_REVERSED"
	RetainerReversed Posting = "RETAINER_REVERSED"
	RetainerRestored Posting = "RETAINER_RESTORED"
)

var sides = map[Posting][2]Account{
	InvoiceIssued: {Receivable, Revenue}, Payment: {Cash, Receivable}, RetainerReceived: {Cash, Retainer},
	RetainerApplied: {Retainer, Receivable}, InvoiceVoided: {Revenue, Receivable},
	PaymentReversed: {Receivable, Cash}, RetainerReversed: {Retainer, Cash}, RetainerRestored: {Receivable, Retainer},
}

var contraries = map[Posting]Posting{Payment: PaymentReversed, RetainerReceived: RetainerReversed, RetainerApplied: RetainerRestored}

// Contrary is the kind of entry that reverses such a one, or empty if none does.
func (p Posting) Contrary() Posting { return contraries[p] }

// Debit is the account that such an entry debits.
func (p Posting) Debit() Account { return sides[p][0] }

// Credit is the account that such an entry credits.
func (p Posting) Credit() Account { return sides[p][1] }
