package authz

import "slices"

// PortalScope is one thing that a portal grant opens.
type PortalScope string

// The portal scopes.
const (
	ScopeMessageRead       PortalScope = "portal:message:read"
	ScopeMessageSend       PortalScope = "portal:message:send"
	ScopeDocumentList      PortalScope = "portal:document:list"
	ScopeDocumentDownload  PortalScope = "portal:document:download"
	ScopeDocumentUpload    PortalScope = "portal:document:upload"
	ScopeAppointmentBook   PortalScope = "portal:appointment:book"
	ScopeAppointmentRead   PortalScope = "portal:appointment:read"
	ScopeAppointmentCancel PortalScope = "portal:appointment:cancel"
	ScopeInvoiceRead       PortalScope = "portal:invoice:read"
	ScopeInvoicePay        PortalScope = "portal:invoice:pay"
	ScopeWorkRead          PortalScope = "portal:work:read"
	ScopeEngagementRead    PortalScope = "portal:engagement:read"
	ScopeContactRead       PortalScope = "portal:contact:read"
	ScopeContactUpdate     PortalScope = "portal:contact:update"
	ScopeQuoteRead         PortalScope = "portal:quote:read"
	ScopeQuoteAccept       PortalScope = "portal:quote:accept"
)

var (
	// DefaultPortalScopes is what a grant gets when none are named.
	DefaultPortalScopes = []PortalScope{
		ScopeMessageRead, ScopeMessageSend, ScopeDocumentList, ScopeDocumentDownload, ScopeDocumentUpload,
	}
	// PortalScopes lists every scope.
	PortalScopes = slices.Concat(DefaultPortalScopes, []PortalScope{
		ScopeAppointmentBook, ScopeAppointmentRead, ScopeAppointmentCancel, ScopeInvoiceRead, ScopeInvoicePay,
		ScopeWorkRead, ScopeEngagementRead, ScopeContactRead, ScopeContactUpdate, ScopeQuoteRead, ScopeQuoteAccept,
	})
)

// PortalActions returns what a grant with these scopes lists.
func PortalActions(scopes []PortalScope) ActionSet {
	return actionsWhere(func(spec *Spec) bool {
		return spec.Portal != nil &&
			!slices.ContainsFunc(spec.Portal, func(needed PortalScope) bool { return !slices.Contains(scopes, needed) })
	})
}
