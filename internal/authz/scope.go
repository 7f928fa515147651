package authz

import "slices"

// PortalScope is one thing that a portal grant opens.
type PortalScope string

// The scopes of the core. A record type spells its own where it registers its actions.
const (
	ScopeMessageRead      PortalScope = "portal:message:read"
	ScopeMessageSend      PortalScope = "portal:message:send"
	ScopeDocumentList     PortalScope = "portal:document:list"
	ScopeDocumentDownload PortalScope = "portal:document:download"
	ScopeDocumentUpload   PortalScope = "portal:document:upload"
	ScopeEngagementRead   PortalScope = "portal:engagement:read"
)

var (
	// DefaultPortalScopes is what a grant gets when none are named.
	DefaultPortalScopes = []PortalScope{
		ScopeMessageRead, ScopeMessageSend, ScopeDocumentList, ScopeDocumentDownload, ScopeDocumentUpload,
	}
	// PortalScopes lists every scope: those that the registered actions need.
	PortalScopes = slices.Clone(DefaultPortalScopes)
)

// PortalActions returns what a grant with these scopes lists.
func PortalActions(scopes []PortalScope) ActionSet {
	return actionsWhere(func(spec *Spec) bool {
		return spec.Portal != nil &&
			!slices.ContainsFunc(spec.Portal, func(needed PortalScope) bool { return !slices.Contains(scopes, needed) })
	})
}
