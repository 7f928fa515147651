package model

import "privity/internal/fence/page"

// The enums of every order.
type (
	OrderDirection string
	OrderField     string
)

// Order is how a list is sorted. The schema says which fields each list has.
type Order struct {
	Field     OrderField
	Direction OrderDirection
}

var orders = map[OrderField]struct {
	by  func(key string, descending bool) page.Order
	key string
}{
	"CREATED_AT":      {page.ByTime, "created_at"},
	"NAME":            {page.ByText, "sort_name"},
	"TITLE":           {page.ByText, "sort_name"},
	"NATURAL_TITLE":   {page.ByText, "sort_name"},
	"REF":             {page.ByOptionalText, "sort_ref"},
	"DUE_AT":          {page.ByOptionalTime, "due_at"},
	"ISSUED_AT":       {page.ByOptionalTime, "issued_at"},
	"STARTS_AT":       {page.ByTime, "starts_at"},
	"LAST_MESSAGE_AT": {page.ByTime, "CASE WHEN last_message_at IS NULL THEN created_at ELSE last_message_at END"},
}

// Order gives the page order; with none asked for, newest first.
func (o *Order) Order() page.Order {
	if o == nil {
		return page.Newest
	}
	return orders[o.Field].by(orders[o.Field].key, o.Direction == "DESC")
}

// OfDocuments is Order for documents, whose TITLE takes digits one by one.
func (o *Order) OfDocuments() page.Order {
	if o != nil && o.Field == "TITLE" {
		return page.ByText("sort_title", o.Direction == "DESC")
	}
	return o.Order()
}
